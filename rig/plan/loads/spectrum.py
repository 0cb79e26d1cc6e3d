"""From a source of cycles to the blocks that are applied: omission, clipping and repetition."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analysis.arrays import Floats
from rig.plan.loads.block import Block, HistorySource, RangeSource
from rig.plan.loads.history import as_cycles, without_small_cycles


class Spectrum(ABC):
    repeat: bool
    """The first block again and again, or else a new one each time."""
    omit_below: float
    """A cycle of smaller range is left out."""

    @cached_property
    def first_block(self) -> Block:
        return self._draw(0)

    def block(self, number: int) -> Block:
        """Block `number`, from 0. All are as long as the first, so any cycle is found at once."""
        first = self.first_block
        if self.repeat or number == 0:
            return first
        block = self._draw(number)
        if not len(block):
            return first
        # Each draw has a few cycles more or fewer: cut the end, or begin again.
        valley, peak = (np.resize(forces, len(first)) for forces in (block.valley, block.peak))
        return replace(block, valley=valley, peak=peak)

    def extremes(self) -> Block:
        """Cycles between which all others lie, those yet to be drawn included."""
        return self.first_block if self.repeat else self._bounds()

    @abstractmethod
    def unedited(self, *, omitting: bool = False) -> Block:
        """The first block with no clipping, and with no omission unless `omitting`."""

    @abstractmethod
    def _draw(self, number: int) -> Block: ...

    @abstractmethod
    def _bounds(self) -> Block: ...


@dataclass(frozen=True)
class RangeSpectrum(Spectrum):
    """Ranges, each set on a base force, at a ratio or about a mean."""

    source: RangeSource
    clip: float
    """A larger range is applied at this one."""
    omit_below: float = 0.0
    base_force: float = 0.0
    """Every valley, unless there is a ratio or a mean."""
    ratio: float | None = None
    """Every valley over its peak."""
    repeat: bool = True
    mean_force: float | None = None

    def unedited(self, *, omitting: bool = False) -> Block:
        drawn = self.source.ranges(0)
        # A draw of exactly zero has no finite range.
        drawn = np.where(np.isfinite(drawn), drawn, self.clip)
        return Block(*self._placed(drawn[drawn >= self.omit_below] if omitting else drawn))

    def _draw(self, number: int) -> Block:
        drawn = self.source.ranges(number)
        kept = drawn[drawn >= self.omit_below]
        valley, peak = self._placed(np.minimum(kept, self.clip))
        return Block(valley, peak, int(np.count_nonzero(kept > self.clip)), len(drawn) - len(kept))

    def _bounds(self) -> Block:
        return Block(*self._placed(np.array([self.omit_below, self.clip])))

    def _placed(self, ranges: Floats) -> tuple[Floats, Floats]:
        if self.mean_force is not None:
            return self.mean_force - ranges / 2, self.mean_force + ranges / 2
        if self.ratio is None:
            return np.full(len(ranges), self.base_force), self.base_force + ranges
        peak = ranges / (1 - self.ratio)
        return self.ratio * peak, peak


@dataclass(frozen=True)
class HistorySpectrum(Spectrum):
    """Forces in order. It is clipped at levels, and thinned by rainflow cycles."""

    source: HistorySource
    clip_below: float = -math.inf
    clip_above: float = math.inf
    omit_below: float = 0.0
    repeat: bool = True

    def unedited(self, *, omitting: bool = False) -> Block:
        forces = self.source.forces(0)
        return as_cycles(without_small_cycles(forces, self.omit_below) if omitting else forces)

    def _draw(self, number: int) -> Block:
        forces = self.source.forces(number)
        drawn = kept = as_cycles(forces)
        if self.omit_below:
            kept = as_cycles(without_small_cycles(forces, self.omit_below))
        clipped = np.count_nonzero((kept.peak > self.clip_above) | (kept.valley < self.clip_below))
        applied = as_cycles(self._clipped(kept.points)) if clipped else kept
        return Block(applied.valley, applied.peak, int(clipped), len(drawn) - len(kept))

    def _bounds(self) -> Block:
        lowest, highest = self._clipped(np.array(self.source.bounds()))
        return Block(np.array([lowest]), np.array([highest]))

    def _clipped(self, forces: Floats) -> Floats:
        return np.clip(forces, self.clip_below, self.clip_above)


class ScaledSpectrum(Spectrum):
    """Another spectrum, with every force multiplied."""

    def __init__(self, spectrum: Spectrum, factor: float) -> None:
        self._spectrum, self._factor = spectrum, factor
        self.repeat, self.omit_below = spectrum.repeat, factor * spectrum.omit_below

    def unedited(self, *, omitting: bool = False) -> Block:
        return self._scaled(self._spectrum.unedited(omitting=omitting))

    def _draw(self, number: int) -> Block:
        return self._scaled(self._spectrum.block(number))

    def _bounds(self) -> Block:
        return self._scaled(self._spectrum.extremes())

    def _scaled(self, block: Block) -> Block:
        return replace(block, valley=self._factor * block.valley, peak=self._factor * block.peak)
