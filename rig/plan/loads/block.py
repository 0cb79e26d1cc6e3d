"""A block of cycles, and what the kinds of load have in common."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from analysis.arrays import Floats


@dataclass(frozen=True)
class Block:
    """Cycles in order, each a valley and the peak after it, in N."""

    valley: Floats
    peak: Floats
    clipped_cycles: int = 0
    omitted_cycles: int = 0

    def __post_init__(self) -> None:
        # Blocks are cached and handed out as slices: a write would change later cycles.
        self.valley.flags.writeable = False
        self.peak.flags.writeable = False

    @property
    def range(self) -> Floats:
        return self.peak - self.valley

    @property
    def points(self) -> Floats:
        """Valley, peak, valley, peak ..."""
        return np.column_stack((self.valley, self.peak)).ravel()

    def __len__(self) -> int:
        return len(self.peak)


class RangeSource(Protocol):
    def ranges(self, number: int) -> Floats:
        """The force ranges of block `number`, from 0, unclipped. The same at every call."""


class HistorySource(Protocol):
    def forces(self, number: int) -> Floats:
        """The forces of block `number`, from 0, in order. The same at every call."""

    def bounds(self) -> tuple[float, float]:
        """The lowest and the highest force of any block."""
