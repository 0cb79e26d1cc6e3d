"""Growth rates from crack lengths and cycles."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.arrays import Floats, Ints
from analysis.errors import InputError

LEAST_SPACING_MM = 0.25
_SPACING_OVER_PRECISION = 10
_POLYNOMIAL_POINTS = 7
_SIGMA_OVER_MEDIAN = 1.4826
_SPARE_SPACING = 0.2  # So that a force level of just two spacings, read a little short, has a rate.

WINDOW_POINTS = {"secant": 2, "polynomial": _POLYNOMIAL_POINTS}


@dataclass(frozen=True)
class Rates:
    """Rate i, in mm/cycle, comes from the points i to i + points - 1.

    It belongs to the crack length `length[i]`. Rates that are not positive are kept.
    """

    cycle: Floats
    length: Floats
    rate: Floats
    weights: Floats
    """Row i, multiplied by the lengths of its points and summed, gives rate i."""

    @property
    def points(self) -> int:
        return int(self.weights.shape[1])

    def slope_of(self, values: Floats) -> Floats:
        """The rate at which something else, known at the same points, grows with the cycles."""
        windows = sliding_window_view(values, self.points)
        return np.asarray((self.weights * (windows - windows[:, :1])).sum(axis=1))

    def sigma(self, sigmas: Floats) -> Floats:
        """Each rate's standard deviation, from independent errors in the lengths."""
        return np.asarray(
            np.linalg.norm(self.weights * sliding_window_view(sigmas, self.points), axis=1)
        )


def secant_rates(cycles: Floats, lengths: Floats) -> Rates:
    """The slope between each point and the next, at the mean of their lengths."""
    cycles, lengths = _checked(cycles, lengths, 2, "secant")
    rate = np.diff(lengths) / np.diff(cycles)
    weights = np.outer(1 / np.diff(cycles), [-1.0, 1.0])
    return Rates((cycles[1:] + cycles[:-1]) / 2, (lengths[1:] + lengths[:-1]) / 2, rate, weights)


def polynomial_rates(cycles: Floats, lengths: Floats) -> Rates:
    """The slope of a parabola through each point and three on each side, at the fitted length."""
    cycles, lengths = _checked(cycles, lengths, _POLYNOMIAL_POINTS, "polynomial")
    windows = sliding_window_view(cycles, _POLYNOMIAL_POINTS)
    middle = windows[:, _POLYNOMIAL_POINTS // 2]
    half_span = (windows[:, -1] - windows[:, 0]) / 2
    # With x zero at the middle point, the first two coefficients are the length and the slope.
    x = (windows - middle[:, None]) / half_span[:, None]
    powers = x[:, :, None] ** np.arange(3)
    solver = np.linalg.pinv(powers)
    # From the middle length, so that a crack at rest has a rate of exactly zero.
    measured = lengths[_POLYNOMIAL_POINTS // 2 : -(_POLYNOMIAL_POINTS // 2)]
    offsets = sliding_window_view(lengths, _POLYNOMIAL_POINTS) - measured[:, None]
    fit = (solver @ offsets[:, :, None])[:, :, 0]
    weights = solver[:, 1] / half_span[:, None]
    return Rates(middle.copy(), measured + fit[:, 0], fit[:, 1] / half_span, weights)


def rates_by(method: str, cycles: Floats, lengths: Floats) -> Rates:
    return {"secant": secant_rates, "polynomial": polynomial_rates}[method](cycles, lengths)


def length_scatter(cycles: Floats, lengths: Floats) -> float:
    """The standard deviation of a length, from how far each lies off the cubic through its four
    neighbours. Real unevenness of growth counts as scatter too. NaN for under seven points.
    """
    if len(cycles) < _POLYNOMIAL_POINTS:
        return float("nan")
    x = sliding_window_view(cycles, 5)
    x = (x - x[:, 2:3]) / (x[:, -1:] - x[:, :1])
    # A fourth divided difference is zero for any cubic.
    weights = 1 / (x[:, :, None] - x[:, None, :] + np.eye(5)).prod(axis=2)
    off = (weights * sliding_window_view(lengths, 5)).sum(axis=1) / np.linalg.norm(weights, axis=1)
    return _SIGMA_OVER_MEDIAN * float(np.median(np.abs(off)))


def sound_spacing(precision: float) -> float:
    """The least growth between points, in mm, for lengths of this standard deviation."""
    return max(LEAST_SPACING_MM, _SPACING_OVER_PRECISION * precision)


def group_starts(cycles: Floats, lengths: Floats, spacing: float) -> Ints:
    """Where each group of dense readings begins, so that each covers about `spacing` or more.

    Readings of one cycle stay together. Growth well under two spacings is one group.
    """
    if not spacing > 0:
        raise InputError(f"The spacing is {spacing:g} mm. Give a length above zero.")
    if not len(lengths):
        return np.empty(0, np.int64)
    reached = np.maximum.accumulate(lengths)
    count = max(1, int((reached[-1] - reached[0]) / spacing + _SPARE_SPACING))
    levels = np.linspace(reached[0], reached[-1], count, endpoint=False)
    crossings = np.searchsorted(reached, levels)
    return np.unique(np.searchsorted(cycles, cycles[crossings])).astype(np.int64)


def group_means(values: Floats, starts: Ints) -> Floats:
    return np.asarray(np.add.reduceat(values, starts) / np.diff(starts, append=len(values)))


def _checked(cycles: Floats, lengths: Floats, least: int, method: str) -> tuple[Floats, Floats]:
    cycles, lengths = np.asarray(cycles, np.float64), np.asarray(lengths, np.float64)
    if cycles.ndim != 1 or cycles.shape != lengths.shape:
        raise InputError("Cycles and crack lengths must be two columns with the same rows.")
    if len(cycles) < least:
        raise InputError(f"The {method} method needs {least} points or more, not {len(cycles)}.")
    if len(missing := np.flatnonzero(~np.isfinite(cycles + lengths))):
        raise InputError(f"Point {missing[0] + 1} lacks its cycle or its length. Leave it out.")
    if len(backwards := np.flatnonzero(np.diff(cycles) <= 0)):
        point = backwards[0] + 1
        raise InputError(
            f"Point {point + 1} is at cycle {cycles[point]:.10g}, which is not after the "
            f"{cycles[point - 1]:.10g} before it. Give cycles that rise."
        )
    return cycles, lengths
