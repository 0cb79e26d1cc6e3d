"""Finds, in the measured rates, a threshold other than the expected law's."""

from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats
from rig.plan.forecast.curve import GrowthCurve

_FEWEST_RATES = 5
_LEAST_SHARE = 0.25  # of the rate. If a threshold takes less, it looks like another exponent.
_CLEARLY_BETTER = 2.0


class NearThreshold(NamedTuple):
    curve: GrowthCurve
    pace: float
    """Far above the threshold, the rate as a multiple of the power law's."""


def near_threshold(
    lengths: Floats, rates: Floats, power_law: GrowthCurve, in_use: GrowthCurve
) -> NearThreshold | None:
    """The power law less a constant, if that fits these rates clearly better than `in_use` does."""
    if len(rates) < _FEWEST_RATES:
        return None
    plain = power_law.rate_at(lengths)
    (pace, less), misfit = _fit(np.column_stack((plain, -np.ones(len(rates)))), rates)
    _, misfit_now = _fit(in_use.rate_at(lengths)[:, np.newaxis], rates)
    is_near = less > _LEAST_SHARE * pace * plain[-1] > 0
    if not is_near or _CLEARLY_BETTER * misfit > misfit_now:
        return None
    return NearThreshold(power_law.rescaled(pace, less), float(pace))


def _fit(terms: Floats, rates: Floats) -> tuple[Floats, float]:
    """Least squares in the relative error: the factor of each term, and the error that is left."""
    relative = terms / rates[:, np.newaxis]
    factors = np.linalg.lstsq(relative, np.ones(len(rates)))[0].astype(np.float64)
    return factors, float(np.linalg.norm(relative @ factors - 1))
