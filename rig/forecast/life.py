"""What a test should do by the material's expected law, worked out before anything moves."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Flags, Floats
from analysis.crack.laws import GrowthLaw
from analysis.crack.specimens import Geometry
from rig.forecast.curve import GrowthCurve, bounded_rate, critical_length, first_true
from rig.forecast.loads import LoadSample, cycles_to_total
from rig.steps.programme import Envelope
from rig.testfile.model import FatigueTest
from rig.testfile.steps import Until

NO_GROWTH = "no-growth"
NOT_STARTED = "not-started"


@dataclass(frozen=True)
class StepForecast:
    """One step. A figure is None where it needs a growth law and there is none, or has no end."""

    cycles: int | None
    seconds: float | None
    start_crack_length: float | None
    end_crack_length: float | None
    reason: str
    """The `until` key reached first; else "fracture", "no-growth" or "not-started"."""
    problem: str | None = None
    """Why the step cannot reach its end, with the remedy."""

    @property
    def reachable(self) -> bool:
        return self.problem is None


@dataclass(frozen=True)
class Forecast:
    steps: tuple[StepForecast, ...]
    cycles: int | None
    seconds: float | None
    crack_length: float | None
    """At the end of the test."""
    ligament_fails_at: float | None
    """The first crack length at which a step's largest force breaks the ligament rule."""


def forecast(test: FatigueTest) -> Forecast:
    """Each step's length and end by the material's law. The simulator's law is never read."""
    geometry, law = test.geometry(), test.expected_law()
    steps: list[StepForecast] = []
    length: float | None = test.specimen.crack_length
    at_least = test.specimen.crack_length
    ligament_fails_at = None
    for step, programme in zip(test.steps, test.programmes(), strict=True):
        if steps and steps[-1].reason in ("fracture", NO_GROWTH, NOT_STARTED):
            steps.append(_not_started(steps[-1]))
            continue
        loads = LoadSample.of(programme, at_least)
        plan = _Step(geometry, test.material.toughness, loads, programme.envelope, step.until)
        if law is None or length is None:
            steps.append(plan.without_law(length, at_least))
        else:
            steps.append(plan.by_law(law, length))
        length = steps[-1].end_crack_length
        if ligament_fails_at is None and test.material.yield_strength is not None:
            passed = np.linspace(at_least, length or at_least, 4001)
            valid = geometry.ligament_valid(
                passed, programme.envelope.highest, test.material.yield_strength
            )
            ligament_fails_at = None if (row := first_true(~valid)) is None else float(passed[row])
        at_least = length or at_least
    known = all(step.cycles is not None for step in steps)
    return Forecast(
        steps=tuple(steps),
        cycles=sum(step.cycles or 0 for step in steps) if known else None,
        seconds=sum(step.seconds or 0.0 for step in steps) if known else None,
        crack_length=length,
        ligament_fails_at=ligament_fails_at,
    )


def _not_started(before: StepForecast) -> StepForecast:
    length = before.end_crack_length
    problem = "An earlier step breaks the specimen or never ends. Change that one, or remove this."
    return StepForecast(0, 0.0, length, length, NOT_STARTED, problem)


@dataclass(frozen=True)
class _Step:
    geometry: Geometry
    toughness: float | None
    loads: LoadSample
    envelope: Envelope
    until: Until

    def by_law(self, law: GrowthLaw, start: float) -> StepForecast:
        curve = GrowthCurve(self.geometry, law, self.loads, start)
        growth = _OrderedGrowth(self.geometry, law, self.loads, curve, start)
        ends = self.loads.counted_ends(self.until)
        if self.until.crack_length is not None:
            ends["crack_length"] = growth.cycles_to(self.until.crack_length)
        fracture = self._cycles_to_fracture(growth, min(ends.values(), default=math.inf))
        # First in the table, so that it wins a tie: the cycle that breaks it is one too many.
        ends = {"fracture": fracture} | ends
        reason = min(ends, key=ends.__getitem__)
        cycles = ends[reason]
        if math.isinf(cycles):
            return self._without_growth(law, start)
        if reason == "crack_length":
            return self._ending(cycles, start, max(self.until.crack_length or 0.0, start), reason)
        grown = cycles - 1 if reason == "fracture" else cycles
        return self._ending(cycles, start, float(growth.lengths(np.array([grown]))[0]), reason)

    def without_law(self, start: float | None, at_least: float) -> StepForecast:
        """With no rate, a counted end is taken to come before any that needs growth."""
        critical = self._critical_length()
        ends = self.loads.counted_ends(self.until)
        target = self.until.crack_length
        if target is not None and target <= at_least:
            return self._ending(0, start, start, "crack_length")
        breaking = first_true(self._breaks(np.array([at_least]), self.loads.peak))
        if breaking is not None and breaking < min(ends.values(), default=math.inf):
            return self._ending(breaking + 1, start, at_least, "fracture")
        if ends:
            reason = min(ends, key=ends.__getitem__)
            return self._ending(ends[reason], start, None, reason)
        if self.envelope.highest <= 0:
            return self._never(start, "No cycle opens the crack. Raise the peak force above zero")
        if target is not None and target <= critical:
            return self._ending(None, start, target, "crack_length")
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
        return self._never(
            start,
            f"By the material's law the crack does not grow from {start:.4g} mm, where the largest "
            f"ΔK is {k_per_force * sampled:.3g} MPa·m^0.5. Raise the force, check the law",
        )

    def _never(self, start: float | None, cause: str) -> StepForecast:
        problem = f"{cause}, or end the step by cycles or time."
        return StepForecast(None, None, start, start, NO_GROWTH, problem)

    def _ending(
        self, cycles: float | None, start: float | None, end: float | None, reason: str
    ) -> StepForecast:
        problem = None
        if reason == "fracture" and not self.until.fracture:
            where = "" if end is None else f" at a crack length of {end:.4g} mm"
            when = "" if cycles is None else f" in cycle {cycles:,.0f} of the step"
            problem = (
                f"The specimen is expected to break{where}{when}, before the step's end. "
                "Lower the force, end the step sooner, or add fracture = true to until."
            )
        if cycles is None:
            return StepForecast(None, None, start, end, reason, problem)
        return StepForecast(
            math.ceil(cycles), self.loads.seconds(cycles), start, end, reason, problem
        )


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
