"""The fatigue strength, from which specimens broke and which ran out, as in a staircase."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import brentq, minimize, minimize_scalar
from scipy.special import chdtri, log_ndtr

from analysis.arrays import Floats
from analysis.life.lives import Lives, NotDetermined

_FURTHEST = 0.3  # Decades of stress beyond those tested, to which bounds are sought.


@dataclass(frozen=True)
class FatigueStrength:
    """The stress at which half of the specimens reach `cycles`. Strength is lognormal."""

    median: float
    log10_sd: float | None
    """None if no level's outcomes overlap another's, for then any small scatter fits."""
    median_bounds: tuple[float, float]
    """By the likelihood ratio; nan where the data set no bound."""
    cycles: float


def fit_fatigue_strength(lives: Lives, confidence: float = 0.95) -> FatigueStrength:
    """By maximum likelihood. Raises `NotDetermined` with the reason."""
    if not lives.runout.any():
        raise NotDetermined("no specimen ran out. Test at a lower stress")
    cycles = float(np.median(lives.cycles[lives.runout]))
    # One that was taken out early tells nothing, and one that broke later had reached the limit.
    levels = lives.where(~lives.runout | (lives.cycles >= cycles / 2)).levels()
    x = np.log10(np.concatenate([each.stress for each in levels]))
    broke = np.concatenate([~each.runout & (each.cycles <= cycles) for each in levels])
    if not broke.any():
        raise NotDetermined("no specimen broke. Test at a higher stress")
    lowest_failure, highest_runout = x[broke].min(), x[~broke].max()
    if x[broke].mean() <= x[~broke].mean():
        raise NotDetermined("failures are no more common at the higher stresses. Test more levels")
    sign = np.where(broke, 1.0, -1.0)

    def misfit(median: float, log_sd: float) -> float:
        return float(-log_ndtr(sign * (x - median) / math.exp(log_sd)).sum())

    def misfit_of_both(both: Floats) -> float:
        return misfit(both[0], both[1])

    def profile(median: float) -> float:
        return float(minimize_scalar(partial(misfit, median), bounds=(-12, 1)).fun)

    median, sd = (lowest_failure + highest_runout) / 2, None
    if lowest_failure < highest_runout:
        start = np.array([median, math.log(highest_runout - lowest_failure)])
        found = minimize(misfit_of_both, start, method="Nelder-Mead", tol=1e-10).x
        median, sd = float(found[0]), math.exp(found[1])
    if not x.min() - _FURTHEST < median < x.max() + _FURTHEST:
        raise NotDetermined("it lies far outside the stresses tested. Test more levels")
    worst = profile(median) + chdtri(1, 1 - confidence) / 2
    low, high = (
        10 ** brentq(lambda each: profile(each) - worst, median, end)
        if profile(end) > worst
        else math.nan
        for end in (x.min() - _FURTHEST, x.max() + _FURTHEST)
    )
    return FatigueStrength(float(10**median), sd, (low, high), cycles)
