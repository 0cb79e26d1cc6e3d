"""The course of a K-controlled step by a growth law."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from analysis.arrays import Floats
from analysis.crack.laws import GrowthLaw, opening_range
from rig.plan.forecast.curve import GrowthCurve, bounded_rate, final_lengths, first_true
from rig.plan.forecast.loads import LoadSample
from rig.plan.forecast.outcome import StepForecast, ending, never
from rig.plan.steps.ends import RATE_SPAN
from rig.plan.steps.programme import Programme, Progress

_NODES = 4001
_MOST_VALUES = 400_000
_FEWEST_NODES = 200
_SWING_CLASSES = 64


class ControlledLoads:
    """The loads against crack length, in a step that begins at `start`."""

    def __init__(self, programme: Programme, start: float) -> None:
        assert programme.k_control is not None
        self.start, self._programme, self._control = start, programme, programme.k_control
        self.sample = LoadSample.of(programme, start)
        self._classes = self.sample.classes()
        self._geometry = self._control.plan.geometry
        nodes = min(max(_MOST_VALUES // len(self._classes[0]), _FEWEST_NODES), _NODES)
        self.lengths = np.linspace(start, max(self._geometry.valid_range[1], start), nodes)
        peak, ratio = self._control.plan.at(np.array([start]), start)
        self._first_peak = min(float(peak[0]), self._control.bounds.ceiling)
        self._first_ratio = float(ratio[0])
        self._first_range = self._first_peak * (1 - max(self._first_ratio, 0.0)) or 1.0

    def highest(self, lengths: Floats) -> Floats:
        """The largest force that recurs."""
        peak = self._control.plan.at(lengths, self.start)[0]
        return np.asarray(peak / self._first_peak * self.sample.peak.max())

    def scale(self, lengths: Floats) -> Floats:
        """The force range over that of the sample."""
        peak, ratio = self._control.plan.at(lengths, self.start)
        return np.asarray(opening_range(ratio * peak, peak) / self._first_range)

    def scale_applied(self, length: float, progress: Progress) -> float:
        """The same in a run, where the force may be held below the plan."""
        start = progress.start_crack_length or length
        peak, ratio = self._control.plan.at(np.array([length]), start)
        applied = progress.memory.get("peak", peak[0])
        return float(opening_range(ratio[0] * applied, applied)) / self._first_range

    def curve(self, law: GrowthLaw) -> GrowthCurve:
        lengths = self.lengths
        opening, ratio, share = self._classes
        delta_k = np.outer(self._geometry.k_per_force(lengths) * self.scale(lengths), opening)
        shift = self._control.plan.at(lengths, self.start)[1] - self._first_ratio
        ratios = np.minimum(np.add.outer(shift, ratio), 1 - 1e-9)
        return GrowthCurve(lengths, bounded_rate(self._geometry, law, delta_k, ratios) @ share)

    def own_ends(self, toughness: float) -> dict[str, float]:
        """The lengths at which the force leaves its bounds, and K the toughness."""
        lengths = self.lengths
        passed = self._control.out_of_bounds(*self._control.plan.at(lengths, self.start))
        passed["fracture"] = (
            self.highest(lengths) * self._geometry.k_per_force(lengths) >= toughness
        )
        rows = {reason: first_true(flags) for reason, flags in passed.items()}
        return {reason: float(lengths[row]) for reason, row in rows.items() if row is not None}

    def seconds_per_cycle(self, lengths: Floats) -> Floats:
        shape = self._programme.cycle_shape
        if not shape.is_timed_by_size:
            return np.full(len(lengths), shape.period)
        top = np.minimum(
            self._control.plan.at(lengths, self.start)[0], self._control.bounds.ceiling
        )
        top, scale = top[:, None], self.scale(lengths)[:, None]
        # Each force keeps its share of the way down from the largest ordinary peak.
        before, after, valley, peak = (top - scale * (self._first_peak - x) for x in self._swings)
        moving = shape.times(before, after, after)[0] + shape.times(valley, valley, peak)[1]
        return np.asarray(shape.dwell + shape.valley_dwell + moving.mean(axis=1))

    @cached_property
    def _swings(self) -> list[Floats]:
        """Where the sample's falls begin and end, and then its rises: means of classes by size."""
        valley, peak, means = self.sample.valley, self.sample.peak, []
        edges = np.linspace(0, len(peak), _SWING_CLASSES + 1)
        for start, end in ((np.roll(peak, 1), valley), (valley, peak)):
            by_size = np.argsort(abs(end - start), kind="stable")
            for forces in (start, end):
                totals = np.append(0.0, np.cumsum(forces[by_size]))
                means.append(np.diff(np.interp(edges, np.arange(len(totals)), totals)) / edges[1])
        return means

    def elapsed(self, curve: GrowthCurve, cycles: float) -> float:
        """Seconds for the step's first `cycles`."""
        lengths = curve.length_after(self.start, (np.arange(64) + 0.5) / 64 * cycles)
        return cycles * float(self.seconds_per_cycle(lengths).mean())

    def by_law(self, toughness: float, law: GrowthLaw) -> StepForecast:
        start, curve, own = self.start, self.curve(law), self._programme.ends
        finals = final_lengths(own, start, curve) | self.own_ends(toughness)
        ends = {reason: curve.cycles_between(start, final) for reason, final in finals.items()}
        ends |= self.sample.counted_ends(own)
        if "time" in ends and self._programme.cycle_shape.is_timed_by_size:
            for _ in range(8):
                ends["time"] *= own.seconds / self.elapsed(curve, ends["time"])
        if own.falling_rate is not None:
            ends["rate"] = curve.cycles_to_slow(start, own.falling_rate, RATE_SPAN)
        reason = min(ends, key=ends.__getitem__)
        cycles = ends[reason]
        if math.isinf(cycles):
            where = curve.arrest if curve.grows_at(start) else start
            return never(
                start,
                f"By the material's law the crack does not grow beyond {where:.4g} mm. Raise ΔK, "
                "check the law, add a rate to until",
            )
        end = max(finals.get(reason) or float(curve.length_after(start, cycles)), start)
        outcome = ending(own, reason, cycles, self.elapsed(curve, cycles), (start, end))
        return replace(outcome, course=curve.course(start, end, cycles))

    def without_law(self, toughness: float, start: float | None) -> StepForecast:
        """With no rate, a counted end is taken to come before any that needs growth."""
        ends = self._programme.ends
        if counted := self.sample.counted_ends(ends):
            reason = min(counted, key=counted.__getitem__)
            cycles = counted[reason]
            return ending(ends, reason, cycles, self.sample.seconds(cycles), (start, None))
        if ends.has_rate:
            return ending(ends, "rate", None, None, (start, None))
        finals = final_lengths(ends, self.start)
        finals |= self.own_ends(toughness)
        reason = min(finals, key=finals.__getitem__)
        return ending(ends, reason, None, None, (start, max(finals[reason], self.start)))
