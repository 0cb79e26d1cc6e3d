"""Rainflow counting by ASTM E1049, of a whole signal or piece by piece."""

from collections.abc import Iterable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Floats
from analysis.counting.counted import Counted
from analysis.counting.kernel import count_reversals, count_samples
from analysis.counting.turning_points import as_signal, require_finite, turning_points
from analysis.errors import InputError

Residue = Literal["half", "repeat"]

_LARGEST = 1e300  # Beyond it a range or a mean could overflow.


def rainflow(signal: ArrayLike, residue: Residue = "half") -> Counted:
    """The cycles of a signal, in the order in which they close.

    What is left open at the end is counted as half cycles, or with `residue="repeat"` as the
    whole cycles that it gives when the signal is one block of many.

    >>> rainflow([-2, 1, -3, 5, -1, 3, -4, 4, -2]).range.tolist()
    [3.0, 4.0, 4.0, 8.0, 9.0, 8.0, 6.0]
    """
    counter = RainflowCounter(residue)
    return _extended(counter.feed(signal), counter.residue())


class RainflowCounter:
    """Counts a signal that arrives in pieces, and keeps only the reversals that are still open.

    The results of every `feed`, then that of `residue`, are together those of `rainflow`.
    """

    def __init__(self, residue: Residue = "half") -> None:
        if residue not in ("half", "repeat"):
            raise InputError(f'The residue "{residue}" is not known. Give "half" or "repeat".')
        self._repeats = residue == "repeat"
        self._stack: Floats = np.empty(0)
        self._depth = self._direction = self._samples = 0
        self._tip = 0.0

    def feed(self, signal: ArrayLike) -> Counted:
        """The cycles that this piece closes. A refused piece leaves the counter as it was."""
        samples = as_signal(signal)
        if not len(samples):
            return Counted.joined([])
        if not -_LARGEST < samples.min() <= samples.max() < _LARGEST:
            require_finite(samples, self._samples)
            raise InputError(f"The signal has values beyond {_LARGEST:g}. Scale it down.")
        if not self._samples:
            self._tip = float(samples[0])
        room = self._depth + len(samples)
        if room > len(self._stack):
            open_points = self._stack[: self._depth]
            self._stack = np.empty(room + self._depth)
            self._stack[: self._depth] = open_points
        columns = _blank_columns(room)
        self._tip, self._direction, self._depth, written = count_samples(
            samples, self._tip, self._direction, self._stack, self._depth, self._repeats, *columns
        )
        self._samples += len(samples)
        return _trimmed(columns, written)

    def residue(self) -> Counted:
        """What remains to be counted if the signal ends here. More may still be fed."""
        if not self._direction:
            return Counted.joined([])
        closed, points = _count(np.append(self._stack[: self._depth], self._tip), self._repeats)
        if not self._repeats:
            return Counted.joined([closed, _ranges_between(points, 0.5)])
        highest = int(points.argmax())
        loop = np.concatenate([points[highest:], points[: highest + 1]])
        inner, outermost = _count(loop[turning_points(loop)], keep_start=True)
        return Counted.joined([closed, inner, _ranges_between(outermost, 1.0, every=2)])


def _count(reversals: Floats, keep_start: bool) -> tuple[Counted, Floats]:
    """The cycles among the reversals, and the points that stay open."""
    stack, columns = np.empty(len(reversals)), _blank_columns(len(reversals))
    depth, written = count_reversals(reversals, stack, 0, keep_start, *columns, 0)
    return _trimmed(columns, written), stack[:depth]


def _ranges_between(points: Floats, count: float, every: int = 1) -> Counted:
    first, second = points[:-1:every], points[1::every]
    return Counted(np.abs(second - first), 0.5 * (first + second), np.full(len(first), count))


def _blank_columns(rows: int) -> tuple[Floats, Floats, Floats]:
    return np.empty(rows), np.empty(rows), np.empty(rows)


def _trimmed(columns: Iterable[Floats], rows: int) -> Counted:
    """Shrinking in place gives the spare memory back without a copy."""
    kept = list(columns)
    for column in kept:
        column.resize(rows, refcheck=False)
    return Counted(*kept)


def _extended(counted: Counted, more: Counted) -> Counted:
    """Append in place, to arrays that nothing else refers to."""
    rows = len(counted)
    columns = (counted.range, counted.mean, counted.count)
    for column, tail in zip(columns, (more.range, more.mean, more.count), strict=True):
        column.resize(rows + len(tail), refcheck=False)
        column[rows:] = tail
    return counted
