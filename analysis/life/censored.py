"""Linear regression by maximum likelihood, where some values are only known to be exceeded."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from analysis.arrays import Flags, Floats
from analysis.life.lives import NotDetermined

Terms = Callable[[Floats, Flags], tuple[Floats, Floats, Floats]]
"""For standard residuals: each one's log-likelihood, and its first and second derivatives."""

_MOST_STEPS = 200
_NO_SCATTER = 1e-9


@dataclass(frozen=True)
class Regression:
    coefficients: Floats
    scale: float
    covariance: Floats
    """Of the coefficients, from the observed information."""


def normal(z: Floats, censored: Flags) -> tuple[Floats, Floats, Floats]:
    survival = log_ndtr(-z)
    hazard = np.exp(-z * z / 2 - survival) / math.sqrt(2 * math.pi)
    return (
        np.where(censored, survival, -z * z / 2),
        np.where(censored, -hazard, -z),
        np.where(censored, -hazard * (hazard - z), -1.0),
    )


def smallest_extreme(z: Floats, censored: Flags) -> tuple[Floats, Floats, Floats]:
    """The logarithm of a Weibull life."""
    grown = np.exp(np.minimum(z, 500.0))
    return np.where(censored, 0.0, z) - grown, np.where(censored, 0.0, 1.0) - grown, -grown


def regress(design: Floats, y: Floats, censored: Flags, terms: Terms = normal) -> Regression:
    """Fit y = design @ coefficients + scale × error. The scale is zero for a perfect fit."""
    seen = ~censored
    start = np.asarray(np.linalg.lstsq(design[seen], y[seen])[0], np.float64)
    residual = y - design @ start
    spread = float(np.abs(np.where(censored, np.maximum(residual, 0), residual)).max())
    if spread < _NO_SCATTER:
        return Regression(start, 0.0, np.zeros((len(start), len(start))))

    # In (coefficients / scale, 1 / scale) the log-likelihood is concave (Olsen, 1978), so Newton's
    # method finds its one maximum from anywhere.
    rows, count = np.column_stack([-design, residual / spread]), np.count_nonzero(seen)

    def likelihood(point: Floats) -> float:
        if point[-1] <= 0:
            return -math.inf
        return float(terms(rows @ point, censored)[0].sum() + count * math.log(point[-1]))

    point = np.append(np.zeros(len(start)), 1.0)
    for _ in range(_MOST_STEPS):
        _, first, second = terms(rows @ point, censored)
        gradient, information = rows.T @ first, -(rows.T * second) @ rows
        gradient[-1] += count / point[-1]
        information[-1, -1] += count / point[-1] ** 2
        step = np.linalg.solve(information, gradient)
        gain = gradient @ step
        while gain > 1e-6 and not likelihood(point + step) >= likelihood(point):
            step /= 2
        point = point + step
        if gain < 1e-14:
            break
    else:
        raise NotDetermined("the likelihood has no maximum for these lives")
    shift, scale = point[:-1] / point[-1], spread / point[-1]
    jacobian = scale * np.column_stack([np.eye(len(start)), -shift])
    covariance = jacobian @ np.linalg.solve(information, jacobian.T)
    return Regression(start + spread * shift, float(scale), covariance)
