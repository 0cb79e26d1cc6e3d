"""The least and the most of a quantity, by spans of cycles. No single value is lost from view."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats

MOST_SPANS = 1 << 17


def _nothing() -> Floats:
    return np.empty(0)


@dataclass(frozen=True)
class Spans:
    """From cycle first[i] to last[i], the quantity lay between low[i] and high[i]."""

    first: Floats = field(default_factory=_nothing)
    last: Floats = field(default_factory=_nothing)
    low: Floats = field(default_factory=_nothing)
    high: Floats = field(default_factory=_nothing)

    @classmethod
    def of(cls, cycle: NDArray[Any], low: NDArray[Any], high: NDArray[Any]) -> Self:
        """One for each value that is not missing."""
        known = np.isfinite(low) & np.isfinite(high)
        if not known.all():
            cycle, low, high = cycle[known], low[known], high[known]
        return cls(cycle, cycle, low, high)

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
        places = np.arange(self.first[0] // width + 1, self.first[-1] // width + 1)
        starts = np.append(0, np.searchsorted(self.first, places * width))
        ends = np.append(starts[1:], len(self))
        starts, ends = starts[starts < ends], ends[starts < ends]
        return type(self)(
            self.first[starts],
            self.last[ends - 1],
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

    def add(self, added: Spans) -> None:
        if not len(added):
            return
        first = (self.spans if len(self.spans) else added).first[0]
        while added.last[-1] - first > self.width * MOST_SPANS:
            self.width *= 2
            self.spans = self.spans.merged(self.width)
        joint = self.spans[-1:].followed_by(added.merged(self.width)).merged(self.width)
        self.spans = self.spans[:-1].followed_by(joint)
