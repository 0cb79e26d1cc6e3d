"""Counted cycles, and the matrix, exceedances and damage that follow from them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError

MAX_BINS = 1024


class Matrix(NamedTuple):
    """`cycles[i, j]` lie in range bin i and mean bin j.

    A bin holds its lower edge, and the last one its upper edge too.
    """

    range_edges: Floats
    mean_edges: Floats
    cycles: Floats


class Exceedances(NamedTuple):
    """How many cycles reach or exceed each range, from the largest range down."""

    range: Floats
    cycles: Floats


@dataclass(frozen=True, eq=False)
class Counted:
    """One entry a range, in the signal's unit. Its count is 1 for a cycle and 0.5 for half."""

    range: Floats
    mean: Floats
    count: Floats

    @classmethod
    def joined(cls, pieces: Iterable["Counted"]) -> "Counted":
        columns = [np.empty((3, 0)), *((each.range, each.mean, each.count) for each in pieces)]
        return cls(*(np.concatenate(parts) for parts in zip(*columns, strict=True)))

    def __len__(self) -> int:
        return len(self.count)

    @property
    def cycles(self) -> float:
        return float(self.count.sum())

    def matrix(self, bins: int = 32) -> Matrix:
        """Equal bins that span all ranges, from zero, and all means: no count falls outside."""
        if not (isinstance(bins, int | np.integer) and 1 <= bins <= MAX_BINS):
            raise InputError(f"{bins} bins cannot be used. Give a whole number, 1 to {MAX_BINS}.")
        largest = float(self.range.max()) if len(self) else 1.0
        low, high = (self.mean.min(), self.mean.max()) if len(self) else (0.0, 0.0)
        if high - low < 1e-9 * largest:
            low, high = low - largest / 2, high + largest / 2
        edges = np.linspace(0.0, largest, bins + 1), np.linspace(low, high, bins + 1)
        row = np.searchsorted(edges[0][1:-1], self.range, side="right")
        column = np.searchsorted(edges[1][1:-1], self.mean, side="right")
        cycles = np.bincount(row * bins + column, self.count, bins * bins)
        return Matrix(*edges, cycles.astype(np.float64).reshape(bins, bins))

    def exceedances(self) -> Exceedances:
        ranges, which = np.unique(self.range, return_inverse=True)
        cycles = np.bincount(which, self.count)[::-1].cumsum(dtype=np.float64)
        return Exceedances(ranges[::-1], cycles)

    def damage(self, slope: float, sn_range: float = 1.0, sn_cycles: float = 1.0) -> float:
        """Miner's sum on the S-N line through `sn_cycles` at `sn_range`, with no fatigue limit.

        Without that point it is the sum of count × range^slope.
        """
        for name, value in (("slope", slope), ("range", sn_range), ("life", sn_cycles)):
            if not 0 < value < math.inf:
                raise InputError(f"The S-N line's {name} is {value:g}. Give a number above zero.")
        with np.errstate(over="ignore"):
            return float((self.count * (self.range / sn_range) ** slope).sum() / sn_cycles)

    def equivalent_range(self, slope: float) -> float:
        """The constant range that does the same damage in as many cycles."""
        largest = float(self.range.max()) if len(self) else 1.0
        share = self.damage(slope, largest, self.cycles or 1.0)
        return float(largest * share ** (1 / slope))
