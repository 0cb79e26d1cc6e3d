"""Overloads, underloads and marker bands, and where they fall among a step's ordinary cycles."""

import bisect
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis.arrays import Flags, Floats, Ints

Kind = Literal["overload", "underload", "marker"]

_LONGEST_PERIOD = 2_000_000
_SHORTEST_PERIOD_LISTED = 100


@dataclass(frozen=True)
class Overload:
    """Its forces are multiples of the ordinary peak. One that is None stays as it is."""

    kind: Kind
    after: int
    cycles: int
    every: int | None
    valley: float | None = None
    peak: float | None = None

    def covers(self, first: int, count: int) -> Flags:
        since = np.arange(first, first + count) - self.after
        return (since >= 0) & ((since % self.every if self.every else since) < self.cycles)

    def next_change(self, cycle: int) -> float:
        if cycle < self.after:
            return self.after
        since = (cycle - self.after) % (self.every or math.inf)
        return cycle - since + (self.cycles if since < self.cycles else self.every or math.inf)

    @property
    def is_frequent(self) -> bool:
        return (self.every or math.inf) < _SHORTEST_PERIOD_LISTED

    def __str__(self) -> str:
        name = {"marker": "A marker band"}.get(self.kind, f"An {self.kind}")
        what = (
            f"R = {self.valley:g}" if self.valley is not None else f"{self.peak:g} times the peak"
        )
        words = f"{name} begins: {self.cycles:,} cycle{'s' * (self.cycles > 1)} at {what}."
        if self.is_frequent:
            words += f" It comes every {self.every} cycles, and only this first one is listed."
        return words


@dataclass(frozen=True)
class Overloads:
    """Among cycles that are all alike, where they take the place of ordinary ones."""

    each: tuple[Overload, ...] = ()

    def __iter__(self) -> Iterator[Overload]:
        return iter(self.each)

    def __len__(self) -> int:
        return len(self.each)

    @property
    def factor(self) -> float:
        """The highest peak over the ordinary one."""
        return max((each.peak or 1.0 for each in self), default=1.0)

    def of_kind(self, kind: Kind) -> Overload | None:
        return next((each for each in self if each.kind == kind), None)

    def places(self, first: int, count: int) -> tuple[Ints, list[Flags]]:
        """For cycles of the step: the ordinary cycle that each is made of, and which cover it."""
        return np.arange(first, first + count), [each.covers(first, count) for each in self]

    def applied(
        self, valley: Floats, peak: Floats, ordinary_peak: Floats | float, covered: list[Flags]
    ) -> tuple[Floats, Floats]:
        for each, flags in zip(self, covered, strict=True):
            if each.valley is not None:
                valley = np.where(flags, each.valley * ordinary_peak, valley)
            if each.peak is not None:
                peak = np.where(flags, each.peak * ordinary_peak, peak)
        return valley, peak

    def beginning_in(self, first: int, count: int) -> list[tuple[int, Overload]]:
        """Those that begin in these cycles of the step, each with its first cycle, from 0."""
        found = []
        for each, flags in zip(self, self.places(first - 1, count + 1)[1], strict=True):
            cycles = first + np.flatnonzero(flags[1:] & ~flags[:-1])
            if each.is_frequent:
                cycles = cycles[cycles <= self.cycles_for(each.after + 1) - 1][:1]
            found += [(cycle, each) for cycle in cycles.tolist()]
        return sorted(found, key=lambda pair: pair[0])

    def cycles_for(self, ordinary: int) -> int:
        """The cycles of the step in which it gets through so many ordinary ones."""
        return ordinary

    def steady_stretch(self, block: int) -> tuple[int, int]:
        """The cycle from which they only repeat, and the period of them and the block together."""
        firsts = (each.after + (0 if each.every else each.cycles) for each in self)
        return max(firsts, default=0), math.lcm(block, *(each.every or 1 for each in self))

    def repetition(self, cycle: int, block: int) -> tuple[int | None, float]:
        """A period of the cycles from this one on, if any, and the cycle where it ends."""
        period, last = block, math.inf
        for each in self:
            together = math.lcm(period, each.every or 1)
            if each.every and cycle >= each.after and together <= _LONGEST_PERIOD:
                period = together
            else:
                last = min(last, each.next_change(cycle))
        return period, last


class SpectrumOverloads(Overloads):
    """The spectrum waits while they are applied, so that it loses none of its own cycles.

    Each keeps its place in the spectrum, whatever the others add.
    """

    def places(self, first: int, count: int) -> tuple[Ints, list[Flags]]:
        if not self:
            return super().places(first, count)
        done = bisect.bisect_left(range(max(first, 0)), first, key=self._cycle_of)
        ordinary = np.arange(done, done + count + 1)
        added = [self._added(each, ordinary) for each in self]
        own_cycles, cycles = ordinary + sum(added), np.arange(first, first + count)
        row = np.searchsorted(own_cycles, cycles)
        ahead, covered = own_cycles[row] - cycles, []
        for each, so_far in zip(self, added, strict=True):
            here = (so_far - self._added(each, ordinary - 1))[row]
            covered.append((ahead > 0) & (ahead <= here))
            ahead = ahead - here
        return ordinary[row], covered

    def cycles_for(self, ordinary: int) -> int:
        return self._cycle_of(ordinary - 1) + 1

    def steady_stretch(self, block: int) -> tuple[int, int]:
        start = max((each.after + 1 for each in self), default=0)
        ordinary = math.lcm(block, *(each.every - each.cycles for each in self if each.every))
        added = (
            each.cycles * ordinary // (each.every - each.cycles) for each in self if each.every
        )
        return self.cycles_for(start), ordinary + sum(added)

    def repetition(self, cycle: int, block: int) -> tuple[int | None, float]:
        first, period = self.steady_stretch(block)
        if cycle >= first and period <= max(_LONGEST_PERIOD, block):
            return period, math.inf
        undisturbed = min(each.after for each in self)
        return (block, undisturbed) if cycle < undisturbed else (None, math.inf)

    def _cycle_of(self, ordinary: int) -> int:
        return ordinary + sum(int(self._added(each, np.array(ordinary))) for each in self)

    @staticmethod
    def _added(each: Overload, ordinary: Ints) -> Ints:
        """Its cycles that come before each of these ordinary ones."""
        since = ordinary - each.after
        times = 1 + (since // (each.every - each.cycles) if each.every else 0)
        return np.asarray(each.cycles * times * (since >= 0))
