"""Weibull's four-parameter S-N curve, S − Se = A (N + B)^−C."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from analysis.arrays import Floats
from analysis.life.lives import NotDetermined

FEWEST_POINTS = 4
# The best Se or B can lie at infinity, where the curve hardly changes any more.
_WIDEST_GAP = 100.0
_LARGEST_SHIFT = 1000.0


@dataclass(frozen=True)
class WeibullCurve:
    """Data fix these poorly, and they are no material constants: Se is no fatigue limit."""

    se: float
    b: float
    log10_a: float
    """A itself can pass 1e308."""
    c: float

    def life(self, stress: float | Floats) -> Floats:
        """Infinite at or below Se; nan where the stress is above the curve's range."""
        with np.errstate(divide="ignore", over="ignore"):
            gap = np.log10(np.maximum(stress - self.se, 0.0))
            cycles = 10 ** ((self.log10_a - gap) / self.c) - self.b
        return np.where(cycles > 0, cycles, np.nan)

    def stress(self, cycles: float | Floats) -> Floats:
        """The stress that gives this life; nan where N + B is not above zero."""
        shifted = np.where(cycles + self.b > 0, cycles + self.b, np.nan)
        with np.errstate(over="ignore"):
            return np.asarray(self.se + 10 ** (self.log10_a - self.c * np.log10(shifted)))

    def misfit(self, stress: Floats, cycles: Floats) -> float:
        """The sum of squared errors in log10 N."""
        return float(np.sum(np.log10(self.life(stress) / cycles) ** 2))


def curve_with(se: float, b: float, stress: Floats, cycles: Floats) -> WeibullCurve:
    """A and C by regression of log(N + B) on log(S − Se)."""
    x, y = np.log10(stress - se), np.log10(cycles + b)
    gradient = float((x - x.mean()) @ (y - y.mean()) / np.sum((x - x.mean()) ** 2))
    c = -1 / gradient if gradient else math.nan
    return WeibullCurve(se, b, float(y.mean() * c + x.mean()), c)


def fit_weibull_curve(stress: Floats, cycles: Floats) -> WeibullCurve:
    """The curve of least misfit through one life for each stress."""
    if len(stress) < FEWEST_POINTS:
        raise NotDetermined(
            f"the four-parameter curve takes {FEWEST_POINTS} stress levels with a median life, "
            f"and there are {len(stress)}"
        )
    lowest, shortest = float(stress.min()), float(cycles.min())

    def curve(point: Floats) -> WeibullCurve:
        gap, shift = np.expm1(point)
        return curve_with(float(-lowest * gap), float(shortest * shift), stress, cycles)

    def errors(point: Floats) -> Floats:
        found = np.log10(curve(point).life(stress) / cycles)
        return np.where(np.isfinite(found), found, 100.0)

    low = np.array([-9.0, -9.0])
    high = np.log([_WIDEST_GAP, _LARGEST_SHIFT * cycles.max() / shortest])
    grid = np.array(list(itertools.product(*np.linspace(low, high, 18)[1:-1].T)))
    start = min(grid, key=lambda point: float(np.sum(errors(point) ** 2)))
    found = least_squares(
        errors, start, jac="3-point", bounds=(low, high), xtol=1e-13, ftol=1e-13, gtol=1e-13
    )
    best = curve(found.x)
    if not (best.c > 0 and math.isfinite(best.misfit(stress, cycles))):
        raise NotDetermined("the median lives do not fall as the stress rises")
    return best
