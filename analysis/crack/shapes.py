"""Shape factors g in K = P·g / (B·√W), against x, the cracked fraction of the section.

The bend factors hold for a span of 4W (three-point) and for outer − inner span = 2W (four-point).
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.polynomial import polyval

from analysis.arrays import Floats

Shape = Callable[[Floats], Floats]

BROWN_SRAWLEY_LIMIT = 0.6


def compact_tension(x: Floats) -> Floats:
    return (2 + x) * _series(x, 0.886, 4.64, -13.32, 14.72, -5.6) / (1 - x) ** 1.5


def middle_tension(x: Floats) -> Floats:
    angle = np.pi * x / 2
    return np.sqrt(angle / np.cos(angle))


def eccentric_tension(x: Floats) -> Floats:
    series = _series(x, 3.97, -10.88, 26.25, -38.9, 30.15, -9.27)
    return np.sqrt(x) * (1.4 + x) * series / (1 - x) ** 1.5


def pinned_tension(x: Floats) -> Floats:
    return np.asarray(_edge_term(x) * (0.752 + 2.02 * x + 0.37 * (1 - np.sin(np.pi * x / 2)) ** 3))


def clamped_tension(x: Floats) -> Floats:
    """For grips 4W apart."""
    series = _series(x, 1.9878, -2.9726, 6.9503, -14.4476, 10.0548, 3.4047, -8.7143, 3.7417)
    return np.sqrt(x) * series / (1 - x) ** 1.5


def three_point_wide_range(x: Floats) -> Floats:
    series = 1.99 - x * (1 - x) * _series(x, 2.15, -3.93, 2.7)
    return np.asarray(6 * np.sqrt(x) * series / ((1 + 2 * x) * (1 - x) ** 1.5))


def four_point_wide_range(x: Floats) -> Floats:
    return np.asarray(3 * _edge_term(x) * (0.923 + 0.199 * (1 - np.sin(np.pi * x / 2)) ** 4))


def three_point_brown_srawley(x: Floats) -> Floats:
    return 6 * _brown_srawley(x, three_point_wide_range, 1.93, -3.07, 14.53, -25.11, 25.80)


def four_point_brown_srawley(x: Floats) -> Floats:
    return 3 * _brown_srawley(x, four_point_wide_range, 1.99, -2.47, 12.97, -23.17, 24.80)


def _brown_srawley(x: Floats, wide_range: Shape, *coefficients: float) -> Floats:
    """Past its limit the polynomial falls far short, so the wide-range curve carries it on."""
    fitted = np.minimum(x, BROWN_SRAWLEY_LIMIT)
    beyond = wide_range(np.maximum(x, BROWN_SRAWLEY_LIMIT))
    at_limit = wide_range(np.asarray(BROWN_SRAWLEY_LIMIT))
    return np.sqrt(fitted) * _series(fitted, *coefficients) * beyond / at_limit


def _edge_term(x: Floats) -> Floats:
    angle = np.pi * x / 2
    return np.asarray(np.sqrt(2 * np.tan(angle)) / np.cos(angle))


def _series(x: Floats, *coefficients: float) -> Floats:
    return np.asarray(polyval(x, coefficients), dtype=np.float64)
