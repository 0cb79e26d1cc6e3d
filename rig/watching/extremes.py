"""The least and the most of a quantity, by spans of cycles. No single value is lost from view."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats

_MOST_SPANS = 1 << 15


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

    def __getitem__(self, chosen: slice) -> Self:
        return type(self)(*(column[chosen] for column in self._columns))

    @property
    def centre(self) -> Floats:
        return (self.first + self.last) / 2

    @property
    def middle(self) -> Floats:
        return (self.low + self.high) / 2

    def between(self, first: float, last: float) -> Self:
        return self[np.searchsorted(self.last, first) : np.searchsorted(self.first, last, "right")]

    def merged(self, width: float) -> Self:
        """One span for every `width` cycles that hold any."""
        if not len(self):
            return self
        places = np.floor(self.first / width)
        starts = np.append(0, np.flatnonzero(places[1:] != places[:-1]) + 1)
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

    def __init__(self, width: int = 1) -> None:
        self.spans = Spans()
        self.width = width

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
            self.spans = self.spans.merged(self.width)
        added = Spans(cycle, cycle, low, high).merged(self.width)
        self.spans = self.spans[:-1].followed_by(
            self.spans[-1:].followed_by(added).merged(self.width)
        )
