"""Numbers that are no measurement: an instrument's codes for an overload or for no data."""

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.tables.sequences import alternates

_OVERLOAD = 1e19  # Meters send 9.9e37 or 1e38, and programs fill gaps with 1e20 or more.
_NINES = [10.0**digits - rest for digits in range(3, 10) for rest in (1, 0.1, 0.01, 0.001)]
_CODES = np.array(
    [*_NINES, 999.25, 7999, 6999, 8888, 32767, 32768, 65535, 2**31 - 1, 2**31, 2**32 - 1]
)
_CODES = np.append(_CODES, -_CODES)
_APART = 3.0
_LOOKED_AT = 100_000


def coded_rows(values: Floats) -> Ints:
    """The rows that hold an overload, or a code such as -9999 that stands apart from the rest."""
    least, most = np.fmin.reduce(values, initial=0.0), np.fmax.reduce(values, initial=0.0)
    if max(most, -least) < 999:
        return np.empty(0, np.int64)
    is_code = (values >= _OVERLOAD) | (values <= -_OVERLOAD)
    is_round = np.isin(values, _CODES[(least <= _CODES) & (most >= _CODES)])
    if is_round.any():
        rest = values[~(is_code | is_round | np.isnan(values))]
        for code in np.unique(values[is_round]) if len(rest) > 1 and np.ptp(rest) else ():
            rows = values == code
            if np.count_nonzero(rows) < len(rest) and _stands_apart(
                code, rows.argmax(), values, rest
            ):
                is_code |= rows
    return np.flatnonzero(is_code)


def describe(code: float) -> str:
    return f"{code:.10g} is an instrument's code for an overload or for no data"


def describe_outlier(value: float) -> str:
    return (
        f"{value:g} lies far beyond all other values. If this outlier is a glitch, a no-data code "
        "or part of the header, delete it."
    )


def outlying_rows(values: Floats) -> Ints:
    """Values far beyond all the others: a glitch, a number of the header or an unknown code."""
    if len(values) < 12:
        return np.empty(0, np.int64)
    rows = _few_and_far(values)
    return rows if len(rows) else _alike_and_far(values)


def _alike_and_far(values: Floats) -> Ints:
    """One value, however often it comes, that is several times the size of any other."""
    least, most = values.min(), values.max()
    largest = most if most > -least else least
    is_other = values != largest
    low, high = (x(values, where=is_other, initial=y) for x, y in ((np.min, most), (np.max, least)))
    is_far = low < high and abs(largest) > _APART * max(high, -low) and is_other.mean() > 0.6
    return np.flatnonzero(~is_other) if is_far else np.empty(0, np.int64)


def _few_and_far(values: Floats) -> Ints:
    sample = np.sort(values[:: len(values) // _LOOKED_AT * 6 + 1])
    spare = max(len(sample) // 50, 2)
    low, high = sample[spare], sample[-spare - 1]
    reach = 8 * max(high - low, min(abs(low), abs(high)) / 4)
    is_far = (values > high + reach) | (values < low - reach)
    rows = np.flatnonzero(is_far)
    if not reach or not 0 < len(rows) <= spare:
        return rows[:0]
    rest = values[~is_far]
    gaps = np.maximum(values[rows] - rest.max(), rest.min() - values[rows])
    return rows if gaps.min() > _APART * np.ptp(rest) else rows[:0]


def _stands_apart(code: float, row: np.intp, values: Floats, rest: Floats) -> bool:
    """Far beyond the other values, or reached by a jump that the signal makes nowhere else."""
    if (rest.max() < code / _APART) if code > 0 else (rest.min() > code / _APART):
        return True
    if alternates(values[max(int(row) - 20, 0) : row + 20]):
        return False  # Among peaks and valleys, an overload or an underload is such a jump.
    jump = abs(code - values[row - 1]) if row else abs(code - rest[0])
    return bool(len(rest) > 20 and jump > _APART * np.abs(np.diff(rest)).max())
