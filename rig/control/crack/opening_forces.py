"""The forces at which the crack is open, out of those that the present step applies anyway."""

import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from rig.control.force.low_loads import LOW_SHARE, coming_peak
from rig.plan.testfile.model import FatigueTest
from rig.record.checkpoint import Checkpoint

_ABOVE_THE_VALLEYS = 0.35  # of the range
_COMES_WITHIN_S = 8.0
_MOST_CYCLES = 100_000


def repeats_its_loads(test: FatigueTest, checkpoint: Checkpoint) -> bool:
    """Whether the present step's coming cycles are like those that it has applied."""
    programme = test.programmes()[checkpoint.step - 1]
    return programme.is_regular and not programme.is_static


@dataclass(frozen=True)
class OpeningForces:
    peak: float
    """The largest ordinary one."""
    frequent_peak: float
    """One that is reached every few seconds."""
    valley: float
    """The median."""

    @classmethod
    def of(cls, test: FatigueTest, checkpoint: Checkpoint) -> Self:
        peak = coming_peak(test, checkpoint)
        if not repeats_its_loads(test, checkpoint):
            return cls(peak, peak, 0.0)
        programme = test.programmes()[checkpoint.step - 1]
        count = min(programme.block_length or 1, _MOST_CYCLES)
        cycles = programme.cycles(copy.deepcopy(checkpoint.progress), count)
        share = min(1 / (_COMES_WITHIN_S * programme.envelope.frequency), 0.5)
        frequent = float(np.quantile(cycles.peak, 1 - share))
        valley = float(np.median(cycles.valley))
        return cls(peak, min(frequent, peak) if frequent > 0 else peak, min(valley, peak))

    @property
    def usual(self) -> float:
        """A crack that is open at the valleys, or in most of a cycle, is open here."""
        return max(
            LOW_SHARE * self.peak,
            self.valley + _ABOVE_THE_VALLEYS * (self.peak - self.valley),
        )

    @property
    def highest(self) -> float:
        """The most at which the load can wait for a reading."""
        return 0.95 * self.frequent_peak
