"""A user's own shape factor g in K = P·g / (B·√W), as a table or a polynomial."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Polynomial

from analysis.arrays import Floats
from analysis.crack.shapes import Shape
from analysis.crack.specimens import Geometry
from analysis.errors import InputError

_SLACK = 1e-9


def with_k_table(
    geometry: Geometry, lengths: Sequence[float], factors: Sequence[float]
) -> Geometry:
    """g at each crack length, joined by a smooth curve that does not overshoot."""
    from scipy.interpolate import PchipInterpolator

    if len(factors) != len(lengths):
        raise InputError(
            f"factors has {len(factors)} values for {len(lengths)} lengths. Give one for each."
        )
    fractions = _fractions(geometry, lengths)
    _require_sound("factors", np.asarray(lengths), np.asarray(factors))
    return _with_shape(
        geometry, _Exponential(PchipInterpolator(fractions, np.log(factors))), fractions
    )


def with_k_polynomial(
    geometry: Geometry, lengths: Sequence[float], coefficients: Sequence[float]
) -> Geometry:
    """g = c0 + c1·x + ... in the cracked fraction x, from the first of `lengths` to the last."""
    fractions, polynomial = _fractions(geometry, lengths), Polynomial(coefficients)
    between = np.linspace(fractions[0], fractions[-1], 257)
    _require_sound("coefficients", between * geometry.full_length, polynomial(between))
    return _with_shape(geometry, polynomial, fractions)


@dataclass(frozen=True)
class _Exponential:
    logarithm: Shape

    def __call__(self, x: Floats) -> Floats:
        return np.exp(self.logarithm(x))


@dataclass(frozen=True)
class _CarriedOn:
    """Beyond its range, the user's curve goes on in proportion to the standard one."""

    own: Shape
    standard: Shape
    lowest: float
    highest: float

    def __call__(self, x: Floats) -> Floats:
        inside = np.asarray(np.clip(x, self.lowest, self.highest))
        return np.asarray(self.own(inside) * self.standard(x) / self.standard(inside))


def _with_shape(geometry: Geometry, own: Shape, fractions: Floats) -> Geometry:
    lowest, highest, full = float(fractions[0]), float(fractions[-1]), geometry.full_length
    return replace(
        geometry,
        k_formula="own",
        valid_range=(lowest * full * (1 - _SLACK), highest * full * (1 + _SLACK)),
        shape=_CarriedOn(own, geometry.shape, lowest, highest),
        span_factor=1.0,
    )


def _fractions(geometry: Geometry, lengths: Sequence[float]) -> Floats:
    fractions = np.asarray(lengths, dtype=np.float64) / geometry.full_length
    if len(fractions) < 2 or not (np.diff([0.0, *fractions, 1.0]) > 0).all():
        raise InputError(
            f"lengths must be two or more, rising, and between 0 and {geometry.full_length:g} mm."
        )
    return fractions


def _require_sound(key: str, lengths: Floats, factors: Floats) -> None:
    # K-control bounds its force beforehand by the shortest crack, which needs a g that never falls.
    sound = np.isfinite(factors) & (factors > 0) & (np.diff(factors, prepend=0.0) >= 0)
    if not sound.all():
        row = int(sound.argmin())
        raise InputError(
            f"{key} give g = {factors[row]:.5g} at {lengths[row]:.5g} mm. In K = P·g / (B·√W), g "
            "must be above zero and must not fall as the crack grows. Check the values."
        )
