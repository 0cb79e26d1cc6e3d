"""The cycles of a step, sampled from its programme, to stand for the whole step."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from analysis.arrays import Floats
from analysis.crack.laws import opening_range
from rig.plan.steps.constant import ConstantProgramme
from rig.plan.steps.ends import Ends
from rig.plan.steps.programme import Programme, Progress

MAX_SAMPLE = 1_000_000
_SAMPLE_OF_LIKE_CYCLES = 1024
_SAMPLE_OF_SHORT_STEP = 10_000

_RANGE_CLASS = 0.01  # Relative width; a Paris rate from class means is then good to 0.01 %.
_RANGE_CLASSES = 700  # Down to a thousandth of the largest range; smaller ones share a class.
_RATIO_CLASS = 0.1
_LOWEST_RATIO = -2.0


@dataclass(frozen=True)
class LoadSample:
    """One block, or the first cycles of a step without blocks, taken to repeat."""

    valley: Floats
    peak: Floats
    opening: Floats
    """The part of each range that opens the crack."""
    ratio: Floats
    elapsed: Floats
    """Seconds after 0, 1, 2 ... cycles."""

    @classmethod
    def of(cls, programme: Programme, crack_length: float) -> Self:
        cycle_shape = programme.cycle_shape
        if not programme.is_regular:
            # A script's first cycles say nothing of the rest. Its bounds stand in, for the timing.
            bounds = programme.envelope
            programme = ConstantProgramme(bounds.lowest, bounds.highest, cycle_shape, Ends())
        first, period = cycle_shape.inserts.steady_stretch(programme.block_length or 1)
        if period == 1 and not programme.is_static and programme.spectrum is None:
            period = _SAMPLE_OF_LIKE_CYCLES
        # Overloads may take millions of cycles to fall in step with the block again.
        enough = max(programme.ends.last_cycle, programme.block_length or 1, _SAMPLE_OF_SHORT_STEP)
        wanted = first + int(min(period, MAX_SAMPLE, enough))
        progress = Progress(
            first, start_crack_length=crack_length, crack_length=crack_length, crack_is_fresh=True
        )
        if cycle_shape.is_timed_by_size:
            # The first fall is from the last peak of the turn before.
            last = programme.cycles(replace(progress, cycles=wanted - 1, memory={}), 1)
            progress.force = float(last.peak[0])
        valleys, peaks, periods = [], [], []
        while progress.cycles < wanted:
            cycles = programme.cycles(progress, wanted - progress.cycles)
            valleys.append(cycles.valley)
            peaks.append(cycles.peak)
            periods.append(cycles.seconds)
            progress.cycles += len(cycles)
            progress.seconds += float(periods[-1].sum())
            progress.force = float(cycles.peak[-1])
        valley, peak = np.concatenate(valleys), np.concatenate(peaks)
        ratio = np.divide(valley, peak, out=np.zeros(len(peak)), where=peak > 0)
        elapsed = np.concatenate([[0.0], np.cumsum(np.concatenate(periods))])
        opening = opening_range(valley, peak)
        return cls(valley, peak, opening, ratio, elapsed)

    def __len__(self) -> int:
        return len(self.peak)

    def seconds(self, cycles: float) -> float:
        """How long the step's first `cycles` take."""
        repeats, rest = divmod(cycles, len(self))
        return float(repeats * self.elapsed[-1] + self.elapsed[int(rest)])

    def counted_ends(self, ends: Ends) -> dict[str, float]:
        """The cycle of the step at which each end falls that does not depend on the crack."""
        counts = {**ends.counts, "time": ends.cycles_in_time(self.elapsed)}
        return {reason: count for reason, count in counts.items() if math.isfinite(count)}

    def classes(self) -> tuple[Floats, Floats, Floats]:
        """Mean opening range, mean ratio and share of the cycles, for classes of like cycles."""
        largest = self.opening.max() or 1.0
        # Rounding up leaves the largest range in a class of its own: it decides whether a crack
        # just at its threshold grows at all.
        with np.errstate(divide="ignore"):
            below_largest = np.ceil(-np.log(self.opening / largest) / _RANGE_CLASS)
        range_class = np.minimum(below_largest, _RANGE_CLASSES)
        ratio_class = (np.clip(self.ratio, _LOWEST_RATIO, 1.0) - _LOWEST_RATIO) // _RATIO_CLASS
        key = (ratio_class * (_RANGE_CLASSES + 1) + range_class).astype(np.int64)
        counts = np.bincount(key)
        used = counts > 0
        opening, ratio = (
            np.bincount(key, values)[used] / counts[used] for values in (self.opening, self.ratio)
        )
        return opening, ratio, counts[used] / len(self)


def cycles_to_total(running_total: Floats, total: float) -> float:
    """The first cycle at which a sum that repeats with the sample reaches `total`."""
    if math.isinf(total):
        return total
    # A hair less, so that rounding in the sum does not cost a cycle.
    repeats, rest = divmod(total * (1 - 1e-10), float(running_total[-1]))
    return repeats * (len(running_total) - 1) + int(np.searchsorted(running_total, rest))
