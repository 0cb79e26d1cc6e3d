"""What each step asked for and what it got, summed over the record a chunk at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from analysis.arrays import Floats, Ints
from rig.core.text import once_each, percentage
from rig.record.run import Run
from rig.record.tables import Columns
from rig.results.reduction.readings import without_holds

# A peak or valley is on target within the larger of these shares: of its own cycle's range, and
# of the step's largest range.
TOLERANCE_OF_OWN_RANGE = 0.01
TOLERANCE_OF_LARGEST_RANGE = 0.002
# A step is warned of beyond these.
LEAST_WITHIN = 0.95
MOST_DAMAGE_ERROR = 0.03

# Both sets of bins begin at these values; the outermost also take whatever lies beyond them.
RANGE_LEVELS = np.linspace(0.0, 1.25, 1000, endpoint=False)
"""As shares of the step's largest target range."""
ERROR_LEVELS = np.linspace(-2.0, 2.0, 160, endpoint=False)
"""As shares of the tolerance."""

_TARGETS = ("step", "confirmed", "target_min_N", "target_max_N")


@dataclass
class RangeTally:
    """Ranges, as shares of `scale`, so that no exponent overflows."""

    scale: float
    exponent: float
    counts: Ints = field(default_factory=lambda: np.zeros(len(RANGE_LEVELS), np.int64))
    power_sum: float = 0.0
    largest: float = 0.0
    smallest: float = np.inf
    highest_peak: float = -np.inf

    def add(self, valleys: Floats, peaks: Floats) -> None:
        # Noise can put a tiny cycle's measured peak below its valley.
        ranges = np.maximum(peaks - valleys, 0.0)
        self.counts += _binned(ranges / self.scale, RANGE_LEVELS)
        self.power_sum += float(np.sum((ranges / self.scale) ** self.exponent))
        self.largest = max(self.largest, float(ranges.max()))
        self.smallest = min(self.smallest, float(ranges.min()))
        self.highest_peak = max(self.highest_peak, float(peaks.max()))

    @property
    def equivalent_range(self) -> float:
        return float(self.scale * (self.power_sum / self.counts.sum()) ** (1 / self.exponent))

    def exceedance(self) -> tuple[Ints, Floats]:
        """How many cycles reached each range, for the ranges that any reached."""
        reached = np.cumsum(self.counts[::-1])[::-1]
        levels = RANGE_LEVELS[reached > 0] * self.scale
        reached = reached[reached > 0]
        return np.append(reached, 1), np.append(levels, self.largest)


@dataclass
class ErrorTally:
    """Measured minus target, of peaks or of valleys."""

    counts: Ints = field(default_factory=lambda: np.zeros(len(ERROR_LEVELS), np.int64))
    within: int = 0
    square_sum: float = 0.0
    worst: float = 0.0

    def add(self, errors: Floats, tolerances: Floats) -> None:
        self.counts += _binned(errors / tolerances, ERROR_LEVELS)
        self.within += int(np.count_nonzero(np.abs(errors) <= tolerances))
        self.square_sum += float(np.sum(errors**2))
        self.worst = max(self.worst, float(errors.min()), float(errors.max()), key=abs)

    @property
    def share_within(self) -> float:
        return self.within / int(self.counts.sum())

    @property
    def rms(self) -> float:
        return float(np.sqrt(self.square_sum / self.counts.sum()))


@dataclass
class StepForces:
    step: int
    asked: RangeTally
    applied: RangeTally
    peaks: ErrorTally = field(default_factory=ErrorTally)
    valleys: ErrorTally = field(default_factory=ErrorTally)
    within: int = 0
    """The cycles whose peak and valley are both within tolerance."""
    timed_cycles: int = 0
    seconds: float = 0.0

    @property
    def frequency(self) -> float | None:
        """As it was applied, without holds."""
        return self.timed_cycles / self.seconds if self.seconds else None

    @property
    def share_within(self) -> float:
        return self.within / self.cycles

    @property
    def damage_ratio(self) -> float:
        return self.applied.power_sum / self.asked.power_sum

    @property
    def cycles(self) -> int:
        return int(self.asked.counts.sum())

    @property
    def is_spectrum(self) -> bool:
        return self.asked.smallest < 0.99 * self.asked.largest

    def add(self, cycles: Columns) -> None:
        low, high = cycles["target_min_N"], cycles["target_max_N"]
        valleys, peaks = cycles["min_N"].astype(float), cycles["max_N"].astype(float)
        self.asked.add(low, high)
        self.applied.add(valleys, peaks)
        tolerances = np.maximum(
            TOLERANCE_OF_OWN_RANGE * (high - low), TOLERANCE_OF_LARGEST_RANGE * self.asked.scale
        )
        self.peaks.add(peaks - high, tolerances)
        self.valleys.add(valleys - low, tolerances)
        worse = np.maximum(np.abs(peaks - high), np.abs(valleys - low))
        self.within += int(np.count_nonzero(worse <= tolerances))
        periods = without_holds(np.diff(cycles["time_s"]))
        self.timed_cycles += len(periods)
        self.seconds += float(periods.sum())


@dataclass(frozen=True)
class Forces:
    steps: list[StepForces]
    """Those with a measured cycle."""
    engine_cycles: int
    """Of step 0, such as tuning. They are in no statistic."""
    unmeasured_cycles: int
    """Of the test's steps, but unconfirmed or without a measured force. Nor are these."""

    @property
    def share_within(self) -> float:
        return sum(step.within for step in self.steps) / sum(step.cycles for step in self.steps)

    @property
    def damage_ratio(self) -> float:
        largest = max(step.asked.scale for step in self.steps)
        asked = [
            s.asked.power_sum * (s.asked.scale / largest) ** s.asked.exponent for s in self.steps
        ]
        return float(np.average([step.damage_ratio for step in self.steps], weights=asked))

    def warnings(self) -> list[str]:
        found = [
            f"In step {step.step}, only {percentage(step.share_within)} of the cycles are within "
            "tolerance."
            for step in self.steps
            if step.share_within < LEAST_WITHIN
        ]
        found += [
            f"In step {step.step}, the damage applied is {100 * step.damage_ratio:.1f} % of that "
            "asked for."
            for step in self.steps
            if abs(step.damage_ratio - 1) > MOST_DAMAGE_ERROR
        ]
        return once_each(found)


def tally_forces(run: Run, exponent: float) -> Forces:
    largest: dict[int, float] = {}
    engine_cycles = 0
    for chunk in run.cycles.chunks(_TARGETS):
        engine_cycles += int(np.count_nonzero(chunk["step"] == 0))
        for step, cycles in _by_step(chunk, _TARGETS[2:]):
            ranges = cycles["target_max_N"] - cycles["target_min_N"]
            largest[step] = max(largest.get(step, 0.0), float(ranges.max()))
    steps = {
        step: StepForces(step, RangeTally(scale, exponent), RangeTally(scale, exponent))
        for step, scale in sorted(largest.items())
        if scale > 0
    }
    measured = (*_TARGETS[2:], "min_N", "max_N", "time_s")
    for chunk in run.cycles.chunks((*_TARGETS[:2], *measured)):
        for step, cycles in _by_step(chunk, measured):
            if step in steps:
                steps[step].add(cycles)
    counted = [step for step in steps.values() if step.asked.power_sum]
    unmeasured = len(run.cycles) - engine_cycles - sum(step.cycles for step in counted)
    return Forces(counted, engine_cycles, unmeasured)


def _by_step(chunk: Columns, names: Sequence[str]) -> Iterator[tuple[int, Columns]]:
    """Each step's confirmed cycles that have all of these values."""
    usable = (chunk["confirmed"] == 1) & (chunk["step"] > 0)
    for name in names:
        usable &= np.isfinite(chunk[name])
    for step in np.flatnonzero(np.bincount(chunk["step"][usable])):
        chosen = usable & (chunk["step"] == step)
        yield int(step), {name: chunk[name][chosen] for name in names}


def _binned(values: Floats, levels: Floats) -> Ints:
    places = (values - levels[0]) / (levels[1] - levels[0])
    return np.bincount(np.clip(places, 0, len(levels) - 1).astype(int), minlength=len(levels))
