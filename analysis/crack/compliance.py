"""Crack length from compliance: a polynomial in a function of the normalised compliance."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval

from analysis.arrays import Floats
from analysis.errors import InputError

# (specimen, gauge position): coefficients from the constant up, and the range of the result.
_FITS: dict[tuple[str, str], tuple[tuple[float, ...], tuple[float, float]]] = {
    ("ct", "front-face"): ((1.0010, -4.6695, 18.460, -236.82, 1214.9, -2143.6), (0.2, 0.975)),
    ("ct", "load-line"): ((1.0002, -4.0632, 11.242, -106.04, 464.33, -650.68), (0.2, 0.975)),
    ("ct", "back-face"): ((1.0033, -2.35, 1.3694, -15.294, 63.182, -74.42), (0.2, 0.95)),
    ("eset", "front-face"): (
        (1.00132, -3.58451, 6.599541, -19.22577, 41.54678, -31.75871),
        (0.1, 0.84),
    ),
    ("bend3", "front-face"): (
        (0.999748, -3.9504, 2.9821, -3.21408, 51.51564, -113.031),
        (0.2, 0.8),
    ),
    ("mt", "centre"): ((0.0, 1.06905, 0.588106, -1.01885, 0.361691), (0.0, 0.95)),
}
_CENTRE_CRACK_DECAY = 2.141


@dataclass(frozen=True)
class ComplianceFit:
    """The cracked share of the section against E·B·v/P, or E·B·W·ε/P for a back-face strain."""

    coefficients: tuple[float, ...]
    valid_range: tuple[float, float] = (0.0, 1.0)
    centre_gauge: float | None = None
    """For M(T): the gauge length over the width."""

    @classmethod
    def of(cls, specimen: str, position: str, centre_gauge: float = 0.0) -> "ComplianceFit":
        if (specimen, position) not in _FITS:
            known = [f'"{place}"' for kind, place in _FITS if kind == specimen]
            choice = f"Use {' or '.join(known)}, or give" if known else "Give"
            raise InputError(
                f"there is no compliance formula for a {position} gauge on {specimen}. "
                f"{choice} your own coefficients."
            )
        return cls(*_FITS[specimen, position], centre_gauge if specimen == "mt" else None)

    def cracked_share(self, normalised: float | Floats) -> Floats:
        """Never clamped: compare it with `valid_range`."""
        if self.centre_gauge is None:
            variable = 1 / (np.sqrt(normalised) + 1)
        else:
            opening = np.sqrt(np.maximum(np.square(normalised) - self.centre_gauge**2, 0.0))
            variable = 1 - np.exp(-opening / _CENTRE_CRACK_DECAY)
        return np.asarray(polyval(variable, self.coefficients))

    def normalised(self, cracked_share: float | Floats) -> Floats:
        """The inverse of `cracked_share`, over the part where that rises."""
        grid = np.geomspace(1e-3, 1e5, 20_000)
        shares = self.cracked_share(grid)
        falls = np.flatnonzero(np.diff(shares) < 0)
        first = int(falls[-1]) + 1 if len(falls) and self.centre_gauge is None else 0
        return np.asarray(np.exp(np.interp(cracked_share, shares[first:], np.log(grid[first:]))))


def compliance_thickness(thickness: float, net_thickness: float) -> float:
    """The thickness that counts in the compliance of a side-grooved specimen."""
    return thickness - (thickness - net_thickness) ** 2 / thickness


def slope_between(force: Floats, opening: Floats, lowest: float, highest: float) -> float:
    """The least-squares compliance of the samples between two forces; nan with too few."""
    inside = (force >= lowest) & (force <= highest)
    if np.count_nonzero(inside) < 3:
        return math.nan
    centred = force[inside] - force[inside].mean()
    spread = float(centred @ centred)
    return float(centred @ opening[inside]) / spread if spread > 0 else math.nan
