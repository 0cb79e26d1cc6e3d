"""Loads as levels of like cycles, in the order in which a notch meets them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from analysis.arrays import Floats
from analysis.flights import FlightSpectrum
from analysis.life.damage import PowerCurve
from analysis.life.notch_kernels import lowest_since_higher


@dataclass(frozen=True)
class Levels:
    """`count` cycles between `low` and `high` nominal stress, level after level."""

    low: Floats = field(default_factory=lambda: np.empty(0))
    high: Floats = field(default_factory=lambda: np.empty(0))
    count: Floats = field(default_factory=lambda: np.empty(0))
    entry: Floats | None = None
    """Of a history: the valley before each peak. Otherwise a level runs from `low` back to it."""

    @classmethod
    def of_cycles(cls, valley: Floats, peak: Floats) -> Self:
        """With runs of like cycles gathered."""
        changes = (np.diff(valley, prepend=np.nan) != 0) | (np.diff(peak, prepend=np.nan) != 0)
        starts = np.flatnonzero(changes)
        return cls(valley[starts], peak[starts], np.diff(starts, append=len(peak)).astype(float))

    @classmethod
    def of_flights(cls, spectrum: FlightSpectrum, flights: int) -> Self:
        """Each flight's own cycles, and then its ground-air-ground cycle."""
        own, swing = spectrum.cycles(flights), spectrum.ground_air_ground(flights)
        ends = np.searchsorted(own.flight, swing.flight, side="right")
        return cls.of_cycles(
            np.insert(own.valley, ends, swing.valley), np.insert(own.peak, ends, swing.peak)
        )

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        columns = [np.empty((3, 0)), *((each.low, each.high, each.count) for each in parts)]
        return cls(*(np.concatenate(column) for column in zip(*columns, strict=True)))

    def __len__(self) -> int:
        return len(self.count)

    @property
    def cycles(self) -> float:
        return float(self.count.sum())

    @cached_property
    def packed(self) -> tuple[Floats, Floats, Floats, Floats]:
        entry = self.low if self.entry is None else self.entry
        columns = entry, self.low, self.high, self.count
        entry, low, high, count = (np.require(each, float, ["C", "W"]) for each in columns)
        return entry, low, high, count

    def damage(self, curve: PowerCurve) -> Floats:
        return self.count * curve.damage(self.high - self.low)


def as_history(first: Levels, repeated: Levels) -> tuple[Levels, Levels]:
    """Read both as valleys and the peaks after them, and give each peak its rainflow valley.

    That is the higher of the lowest points on its two sides before a higher peak (Rychlik, 1987).
    Unlike a list of counted cycles, this keeps every peak in its place in the sequence.
    """
    first, repeated = _ends_apart(first), _ends_apart(repeated)
    whole = Levels.joined([first, repeated, repeated, repeated])
    before = lowest_since_higher(whole.low, whole.high, True)
    after = lowest_since_higher(np.roll(whole.low[::-1], 1), whole.high[::-1].copy(), False)[::-1]
    low = np.minimum(np.maximum(before, after), whole.high)
    middle = len(first) + len(repeated)
    return (
        Levels(low[: len(first)], first.high, first.count, first.low),
        Levels(low[middle : middle + len(repeated)], repeated.high, repeated.count, repeated.low),
    )


def _ends_apart(levels: Levels) -> Levels:
    """Only the first and the last cycle of a run can pair with a valley outside it."""
    parts = np.minimum(levels.count, 3).astype(np.int64)
    count = np.ones(parts.sum())
    count[(np.cumsum(parts) - 2)[parts == 3]] = levels.count[parts == 3] - 2
    return Levels(np.repeat(levels.low, parts), np.repeat(levels.high, parts), count)
