"""The notch factor of a hole in a strip, if surface elements fail independently (Takai, 1986).

The stress field is a stand-in: Kirsch's infinite plate, scaled to the strip's Kt.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from analysis.arrays import Floats
from analysis.life.psn import PsnCurve, allowable_amplitude
from analysis.life.stress_strain import StressStrain

LARGEST_HOLE = 0.07
"""Diameter over width, up to which `hole_kt` has been compared with Howland's solution."""
_ZONE_RADII = 3.0
_POINTS = 120


@dataclass(frozen=True)
class YieldCorrection:
    """Keeps the elastic strain, and reads the stress from the tensile curve."""

    curve: StressStrain
    elastic_limit: float

    def __call__(self, elastic: Floats) -> Floats:
        plastic = np.maximum(self.curve.stress(elastic / self.curve.modulus), self.elastic_limit)
        return np.where(elastic > self.elastic_limit, plastic, elastic)


def hole_kt(diameter_over_width: float) -> float:
    """On the gross section, for a small central hole."""
    return 3 + 3.54 * diameter_over_width**2


def notch_factor(
    curve: PsnCurve,
    cycles: float,
    diameter: float,
    width: float,
    smooth_area: float,
    correction: YieldCorrection | None = None,
) -> float:
    """Smooth over notched median strength. `smooth_area` is the stressed surface behind `curve`."""
    concentration, area = _hole_field(diameter / 2)
    concentration *= hole_kt(diameter / width) / 3
    smooth = allowable_amplitude(curve, cycles, 0.0)

    def excess_failures(nominal: float) -> float:
        local = nominal * concentration
        around = curve.hazard(cycles, correction(local) if correction else local) @ area
        hazard = float(curve.hazard(cycles, nominal) + around / smooth_area)
        return 0.5 - math.exp(-hazard)

    return smooth / float(brentq(excess_failures, smooth * 1e-6, smooth * 1.01, rtol=1e-7))


def _hole_field(radius: float) -> tuple[Floats, Floats]:
    """The largest principal stress for a nominal stress of 1, and the area of each element."""
    places, weights = np.polynomial.legendre.leggauss(_POINTS)
    distance = 1 + (_ZONE_RADII - 1) * (places[:, None] + 1) / 2
    double_angle = np.pi * (places + 1) / 2
    q2, cosine, sine = distance**-2.0, np.cos(double_angle), np.sin(double_angle)
    radial = (1 - q2 + (1 - 4 * q2 + 3 * q2**2) * cosine) / 2
    hoop = (1 + q2 - (1 + 3 * q2**2) * cosine) / 2
    shear = -(1 + 2 * q2 - 3 * q2**2) * sine / 2
    principal = (radial + hoop) / 2 + np.hypot((radial - hoop) / 2, shear)
    area = np.outer(weights, weights) * distance * radius**2 * (_ZONE_RADII - 1) * np.pi / 2
    return np.maximum(principal, 0).ravel(), area.ravel()
