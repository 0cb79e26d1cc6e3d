"""Cuts a programme into stretches that the kernel can play, repeating those that repeat."""

import math
from dataclasses import dataclass, replace

import numpy as np

from analysis.arrays import Floats
from rig.plan.steps.programme import Programme, Progress


@dataclass(frozen=True)
class Stretch:
    """Cycles from the step's cycle `first` on. They go round and round until its cycle `last`."""

    valley: Floats
    peak: Floats
    elapsed: Floats
    """Seconds after 0, 1, 2 ... cycles."""
    first: int
    last: float

    def __len__(self) -> int:
        return len(self.peak)

    def row(self, cycle: int) -> int:
        return (cycle - self.first) % len(self)

    def seconds_to(self, cycle: int) -> float:
        return (cycle - self.first) // len(self) * float(self.elapsed[-1]) + float(
            self.elapsed[self.row(cycle)]
        )


def next_stretch(programme: Programme, progress: Progress, wanted: int) -> Stretch:
    """One whole period if it is no longer than `wanted`; otherwise up to so many cycles."""
    period, last = programme.repetition(progress.cycles)
    count = int(min(period or math.inf, wanted, last - progress.cycles))
    ahead, parts = replace(progress), []
    while (missing := progress.cycles + count - ahead.cycles) > 0:
        cycles = programme.cycles(ahead, missing)
        parts.append([cycles.valley, cycles.peak, cycles.seconds])
        ahead.cycles += len(cycles)
        if not len(cycles) or programme.spectrum is None:
            break
        ahead.force = float(cycles.peak[-1])
    valley, peak, seconds = (np.concatenate(each) for each in zip(*parts, strict=True))
    last = last if len(peak) == period else progress.cycles + len(peak)
    if last > progress.cycles + len(peak) and _depends_on_force_before(programme, progress, peak):
        last = progress.cycles + len(peak)
    return Stretch(valley, peak, np.append(0.0, np.cumsum(seconds)), progress.cycles, last)


def _depends_on_force_before(programme: Programme, progress: Progress, peak: Floats) -> bool:
    """Where a swing's size sets its time, the step's first fall takes a time of its own."""
    is_first = not progress.cycles
    return bool(programme.cycle_shape.is_timed_by_size and is_first and progress.force != peak[-1])
