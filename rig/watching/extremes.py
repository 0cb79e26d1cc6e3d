"""The least and the most of a quantity, by spans of cycles. No single value is lost from view."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats

_MOST_SPANS = 1 << 14


def _nothing() -> Floats:
    return np.empty(0)


@dataclass(frozen=True)
class Spans:
    """From cycle first[i] to last[i], the quantity lay between low[i] and high[i]."""

    first: Floats = field(default_factory=_nothing)
    last: Floats = field(default_factory=_nothing)
    low: Floats = field(default_factory=_nothing)
    high: Floats = field(default_factory=_nothing)

    def __len__(self) -> int:
        return len(self.first)

    @property
    def centre(self) -> Floats:
        return (self.first + self.last) / 2

    @property
    def middle(self) -> Floats:
        return (self.low + self.high) / 2

    def between(self, first: float, last: float) -> Self:
        chosen = (self.last >= first) & (self.first <= last)
        return type(self)(*(column[chosen] for column in self._columns))

    def merged(self, width: float) -> Self:
        """One span for every `width` cycles that hold any."""
        if not len(self):
            return self
        starts = np.flatnonzero(np.diff(self.first // width, prepend=-1))
        return type(self)(
            np.minimum.reduceat(self.first, starts),
            np.maximum.reduceat(self.last, starts),
            np.minimum.reduceat(self.low, starts),
            np.maximum.reduceat(self.high, starts),
        )

    def followed_by(self, other: Self) -> Self:
        return type(self)(*map(np.append, self._columns, other._columns))

    @property
    def _columns(self) -> tuple[Floats, ...]:
        return self.first, self.last, self.low, self.high


class Extremes:
    """Takes values in the order of their cycles. Its spans widen, so that its size is bounded."""

    def __init__(self) -> None:
        self.spans = Spans()
        self.width = 1

    def add(self, cycle: NDArray[Any], low: NDArray[Any], high: NDArray[Any]) -> None:
        known = np.isfinite(low) & np.isfinite(high)
        if not known.all():
            cycle, low, high = cycle[known], low[known], high[known]
        if not len(cycle):
            return
        while cycle[-1] - (self.spans.first[0] if len(self.spans) else cycle[0]) > (
            self.width * _MOST_SPANS
        ):
            self.width *= 2
        added = Spans(cycle, cycle, low, high).merged(self.width)
        self.spans = self.spans.followed_by(added).merged(self.width)
