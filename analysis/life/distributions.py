"""The scatter of life at one stress: statistics, median ranks, lognormal and Weibull fits."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import betaincinv, ndtr

from analysis.arrays import Floats
from analysis.life.censored import Terms, normal, regress, smallest_extreme
from analysis.life.lives import Lives, NotDetermined


@dataclass(frozen=True)
class Statistics:
    """Standard deviations have the divisor n − 1. What run-outs hide is nan."""

    median: float
    mean: float = math.nan
    sd: float = math.nan
    cov: float = math.nan
    log10_mean: float = math.nan
    log10_sd: float = math.nan


@dataclass(frozen=True)
class Lognormal:
    log10_mean: float
    log10_sd: float

    def failed_by(self, cycles: Floats) -> Floats:
        return np.asarray(ndtr((np.log10(cycles) - self.log10_mean) / self.log10_sd))


@dataclass(frozen=True)
class Weibull:
    shape: float
    scale: float
    location: float = 0.0
    correlation: float = math.nan
    """Of the points on probability paper, for a fit that was made there."""

    def failed_by(self, cycles: Floats) -> Floats:
        reduced = np.maximum(cycles - self.location, 0) / self.scale
        return np.asarray(-np.expm1(-(reduced**self.shape)))


def median_ranks(count: int, orders: Floats | None = None) -> Floats:
    """The exact median of the share that has failed at each order number, by default 1 to n."""
    place = np.arange(1.0, count + 1) if orders is None else orders
    return np.asarray(betaincinv(place, count - place + 1, 0.5))


def plotting_positions(level: Lives) -> tuple[Floats, Floats]:
    """The failures' lives and median ranks. An early run-out shifts later ranks (Johnson)."""
    count, order, orders = len(level), 0.0, []
    for place in np.flatnonzero(~level.runout):
        order += (count + 1 - order) / (count + 1 - place)
        orders.append(order)
    return level.cycles[~level.runout], median_ranks(count, np.array(orders))


def statistics(level: Lives) -> Statistics:
    cycles = level.cycles
    median_is_known = not level.runout[: len(level) // 2 + 1].any()
    median = float(np.median(cycles)) if median_is_known else math.nan
    if level.runout.any() or len(level) < 2:
        return Statistics(median)
    mean, sd, logs = float(cycles.mean()), float(cycles.std(ddof=1)), np.log10(cycles)
    return Statistics(median, mean, sd, sd / mean, float(logs.mean()), float(logs.std(ddof=1)))


def fit_lognormal(level: Lives) -> Lognormal:
    """By maximum likelihood, with run-outs censored."""
    centre, scale = _fit_logarithms(level, normal)
    return Lognormal(centre / math.log(10), scale / math.log(10))


def fit_weibull(level: Lives) -> Weibull:
    """Two parameters, by maximum likelihood, with run-outs censored."""
    centre, scale = _fit_logarithms(level, smallest_extreme)
    return Weibull(1 / scale, math.exp(centre))


def fit_weibull3(level: Lives) -> Weibull:
    """Three parameters: the location, from zero up, that makes the probability plot straightest."""
    _require_failures(level, 4)
    cycles, ranks = plotting_positions(level)
    y = np.log(-np.log1p(-ranks))

    def location(log_gap: float) -> float:
        return float(cycles[0] * (1 - math.exp(log_gap)))

    def crookedness(log_gap: float) -> float:
        return float(-np.corrcoef(np.log(cycles - location(log_gap)), y)[0, 1])

    grid = np.linspace(-12, 0, 49)
    best = int(np.argmin([crookedness(each) for each in grid]))
    around = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    found = minimize_scalar(crookedness, bounds=around, method="bounded", options={"xatol": 1e-9})
    log_gap = min(0.0, float(found.x), key=crookedness)
    shape, offset = np.polyfit(np.log(cycles - location(log_gap)), y, 1)
    return Weibull(
        float(shape), math.exp(-offset / shape), location(log_gap), -crookedness(log_gap)
    )


def _fit_logarithms(level: Lives, terms: Terms) -> tuple[float, float]:
    _require_failures(level, 2)
    found = regress(np.ones((len(level), 1)), np.log(level.cycles), level.runout, terms)
    if not found.scale:
        raise NotDetermined("the lives show no scatter")
    return float(found.coefficients[0]), found.scale


def _require_failures(level: Lives, fewest: int) -> None:
    if len(np.unique(level.cycles[~level.runout])) < fewest:
        raise NotDetermined(f"it takes {fewest} failures with different lives at one stress")
