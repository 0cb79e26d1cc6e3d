"""The peaks and valleys of a signal."""

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Floats, Ints
from analysis.errors import InputError


def turning_points(signal: ArrayLike) -> Ints:
    """The indices of the first point, each reversal and the last point.

    A flat stretch counts once, at its first point.

    >>> turning_points([0, 1, 2, 2, -1, 3]).tolist()
    [0, 2, 4, 5]
    """
    values = as_signal(signal)
    require_finite(values)
    if not len(values):
        return np.empty(0, np.int64)
    moved = np.flatnonzero(values[1:] != values[:-1])
    rising = (values[1:] > values[:-1])[moved]
    reversals = moved[:-1][rising[1:] != rising[:-1]]
    return np.concatenate([[0], reversals + 1, moved[-1:] + 1]).astype(np.int64, copy=False)


def as_signal(signal: ArrayLike) -> Floats:
    """One row of real numbers, as contiguous floats."""
    remedy = "Give one list or one-dimensional array of real numbers."
    if np.ma.is_masked(signal):
        raise InputError("The signal has masked values. Remove them or fill them in.")
    try:
        values = np.asarray(signal)
        if values.dtype.kind not in "biufO":
            raise TypeError(f"it holds {values.dtype.name}")
        values = values.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"The signal cannot be read: {error}. {remedy}") from error
    if values.ndim != 1:
        raise InputError(f"The signal has the shape {values.shape}. {remedy}")
    return np.ascontiguousarray(values)


def require_finite(values: Floats, offset: int = 0) -> None:
    finite = np.isfinite(values)
    if not finite.all():
        index = int(finite.argmin())
        raise InputError(
            f"The signal is {values[index]} at index {offset + index}. Remove or replace the value."
        )
