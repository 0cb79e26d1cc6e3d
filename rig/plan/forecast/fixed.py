"""The forecast of a step whose forces do not depend on the crack."""

import math
from dataclasses import dataclass, replace

import numpy as np

from analysis.arrays import Flags, Floats
from analysis.crack.laws import GrowthLaw
from analysis.crack.specimens import Geometry
from rig.plan.forecast.curve import (
    GrowthCurve,
    bounded_rate,
    critical_length,
    final_lengths,
    first_true,
)
from rig.plan.forecast.loads import LoadSample, cycles_to_total
from rig.plan.forecast.outcome import StepForecast, ending, never
from rig.plan.steps.ends import Ends
from rig.plan.steps.programme import Envelope


@dataclass(frozen=True)
class FixedStep:
    geometry: Geometry
    toughness: float | None
    loads: LoadSample
    envelope: Envelope
    ends: Ends

    def by_law(self, law: GrowthLaw, start: float) -> StepForecast:
        curve = GrowthCurve.under(self.geometry, law, self.loads, start)
        growth = _OrderedGrowth(self.geometry, law, self.loads, curve, start)
        ends = self.loads.counted_ends(self.ends)
        finals = final_lengths(self.ends, start, curve)
        ends |= {reason: growth.cycles_to(final) for reason, final in finals.items()}
        fracture = self._cycles_to_fracture(growth, min(ends.values(), default=math.inf))
        # First in the table, so that it wins a tie: the cycle that breaks it is one too many.
        ends = {"fracture": fracture} | ends
        reason = min(ends, key=ends.__getitem__)
        cycles = ends[reason]
        if math.isinf(cycles):
            return self._without_growth(law, start)
        if reason in finals:
            end = max(finals[reason], start)
        else:
            end = float(growth.lengths(np.array([cycles - (reason == "fracture")]))[0])
        course = curve.course(start, end, cycles)
        return replace(self._ending(cycles, start, end, reason), course=course)

    def without_law(self, start: float | None, at_least: float) -> StepForecast:
        """With no rate, a counted end is taken to come before any that needs growth."""
        critical = self._critical_length()
        ends = self.loads.counted_ends(self.ends)
        finals = final_lengths(self.ends, at_least)
        nearest = min(finals, key=finals.__getitem__, default="rate")
        target = finals.get(nearest)
        if target is not None and target <= at_least:
            return self._ending(0, start, start, nearest)
        breaking = first_true(self._breaks(np.array([at_least]), self.loads.peak))
        if breaking is not None and breaking < min(ends.values(), default=math.inf):
            return self._ending(breaking + 1, start, at_least, "fracture")
        if ends:
            reason = min(ends, key=ends.__getitem__)
            return self._ending(ends[reason], start, None, reason)
        if self.envelope.highest <= 0:
            return never(start, "No cycle opens the crack. Raise the peak force above zero")
        if target is not None and target <= critical:
            return self._ending(None, start, target, nearest)
        if self.ends.has_rate:
            return self._ending(None, start, None, "rate")
        return self._ending(None, start, critical, "fracture")

    def _cycles_to_fracture(self, growth: "_OrderedGrowth", other_end: float) -> float:
        """The specimen outlasts the critical length until a peak comes that is high enough."""
        critical = growth.cycles_to(self._critical_length())
        if critical >= other_end:
            return math.inf
        following = np.arange(len(self.loads), dtype=np.float64)
        peaks = np.roll(self.loads.peak, -int(critical % len(self.loads)))
        breaking = first_true(self._breaks(growth.lengths(critical + following), peaks))
        return critical + 1 + (breaking or 0)

    def _breaks(self, lengths: Floats, peaks: Floats) -> Flags:
        too_high = self.geometry.k_per_force(lengths) * peaks >= (self.toughness or math.inf)
        return np.asarray(too_high | (lengths >= self.geometry.full_length))

    def _critical_length(self) -> float:
        return critical_length(self.geometry, float(self.loads.peak.max()), self.toughness)

    def _without_growth(self, law: GrowthLaw, start: float) -> StepForecast:
        largest = min(self.envelope.largest_range, max(self.envelope.highest, 0.0))
        k_per_force = self.geometry.k_per_force(start)
        sampled = float(self.loads.opening.max())
        if largest > sampled * (1 + 1e-9) and law.rate(k_per_force * largest) > 0:
            # Only cycles beyond the sample would grow it: there is an end, but no telling when.
            return self.without_law(start, start)
        return never(
            start,
            f"By the material's law the crack does not grow from {start:.4g} mm, where the largest "
            f"ΔK is {k_per_force * sampled:.3g} MPa·m^0.5. Raise the force, check the law",
        )

    def _ending(
        self, cycles: float | None, start: float | None, end: float | None, reason: str
    ) -> StepForecast:
        seconds = None if cycles is None else self.loads.seconds(cycles)
        return ending(self.ends, reason, cycles, seconds, (start, end))


@dataclass(frozen=True)
class _OrderedGrowth:
    """The mean curve, corrected for the order of the cycles in the last, unfinished block."""

    geometry: Geometry
    law: GrowthLaw
    loads: LoadSample
    curve: GrowthCurve
    start: float

    def cycles_to(self, length: float) -> float:
        mean_cycles = self.curve.cycles_between(self.start, length)
        if not 0 < mean_cycles < math.inf:
            return mean_cycles
        return cycles_to_total(self._worth(mean_cycles), mean_cycles)

    def lengths(self, cycles: Floats) -> Floats:
        """The crack length after each of these counts, which lie within a block of the first."""
        repeats, rest = np.divmod(cycles, len(self.loads))
        worth = self._worth(float(cycles[0]))[rest.astype(np.int64)]
        return self.curve.length_after(self.start, repeats * len(self.loads) + worth)

    def _worth(self, cycles: float) -> Floats:
        """How many mean cycles the block's first 0, 1, 2 ... are worth, around this count."""
        middle = cycles - cycles % len(self.loads) / 2
        k_per_force = self.geometry.k_per_force(self.curve.length_after(self.start, middle))
        delta_k = k_per_force * self.loads.opening
        total = np.cumsum(bounded_rate(self.geometry, self.law, delta_k, self.loads.ratio))
        if total[-1] == 0:
            return np.arange(len(self.loads) + 1.0)
        return np.append(0.0, total / total[-1] * len(self.loads))
