"""From any source of ranges to the blocks that are applied: clip, omission, level, repetition."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.arrays import Floats
from rig.loads.block import Block, RangeSource


@dataclass(frozen=True)
class Spectrum:
    source: RangeSource
    clip: float
    """A larger range is applied at this one."""
    omit_below: float = 0.0
    """A smaller range is left out."""
    base_force: float = 0.0
    """Every valley, unless there is a ratio."""
    ratio: float | None = None
    """Every valley over its peak."""
    repeat: bool = True
    """The first block again and again, or else a new one each time."""

    @cached_property
    def first_block(self) -> Block:
        return self._draw(0)

    def block(self, number: int) -> Block:
        """Block `number`, from 0. All are as long as the first, so any cycle is found at once."""
        first = self.first_block
        if self.repeat or number == 0:
            return first
        block = self._draw(number, len(first))
        return block if len(block) else first

    def extremes(self) -> Block:
        """Cycles between which all others lie. Blocks yet to be drawn may reach the clip."""
        if self.repeat:
            return self.first_block
        return Block(*self._valleys_and_peaks(np.array([self.omit_below, self.clip])))

    def _draw(self, number: int, length: int | None = None) -> Block:
        drawn = self.source.ranges(number)
        kept = drawn[drawn >= self.omit_below]
        omitted = len(drawn) - len(kept)
        if length is not None and len(kept):
            # Omission leaves a few cycles more or fewer each time: cut the end, or begin again.
            kept = np.resize(kept, length)
        valley, peak = self._valleys_and_peaks(np.minimum(kept, self.clip))
        return Block(valley, peak, int(np.count_nonzero(kept > self.clip)), omitted)

    def _valleys_and_peaks(self, ranges: Floats) -> tuple[Floats, Floats]:
        if self.ratio is None:
            return np.full(len(ranges), self.base_force), self.base_force + ranges
        peak = ranges / (1 - self.ratio)
        return self.ratio * peak, peak
