"""Straight lines through growth rates in logarithms: the Paris law, and the threshold."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Floats
from analysis.errors import InputError

CONFIDENCE = 0.95
THRESHOLD_RATE = 1e-7
"""mm/cycle, in E647 practice. ISO 12108 practice is a decade lower."""

_LEAST_SPAN = 1.05  # Of ΔK. At constant ΔK, a slope would be noise over noise.
_THRESHOLD_POINTS = 5
_FURTHEST_EXTRAPOLATION = 3.0  # The lowest rate used, over the threshold rate.
_LEAST_RATE_SPAN = 2.5
_LEAST_CORRELATION = 0.8
_SLACK = 1e-9


@dataclass(frozen=True)
class ParisFit:
    """Least squares of log da/dN on log ΔK. All bounds are for the line, at `CONFIDENCE`."""

    c: float
    m: float
    count: int
    delta_k_range: tuple[float, float]
    log10_sd: float
    """The scatter of the rates about the line."""
    centre: float
    """The geometric mean of ΔK, where the line is best known."""
    centre_margin: float
    """Of the natural logarithm of the rate there."""
    m_margin: float

    @property
    def m_bounds(self) -> tuple[float, float]:
        return self.m - self.m_margin, self.m + self.m_margin

    @property
    def c_bounds(self) -> tuple[float, float]:
        low, high = self.rate_bounds(1.0)
        return float(low), float(high)

    def rate(self, delta_k: ArrayLike) -> Floats:
        return np.asarray(self.c * np.asarray(delta_k, float) ** self.m)

    def rate_bounds(self, delta_k: ArrayLike) -> tuple[Floats, Floats]:
        distance = np.log(np.asarray(delta_k, float) / self.centre)
        margin = np.hypot(self.centre_margin, self.m_margin * distance)
        factor = np.exp(np.minimum(margin, 300.0))
        return self.rate(delta_k) / factor, self.rate(delta_k) * factor


@dataclass(frozen=True)
class Threshold:
    delta_k: float
    rate: float
    """At which it is defined. The points are from the decade above."""
    count: int
    lowest_rate: float


def fit_paris(delta_k: Floats, rate: Floats) -> ParisFit:
    """Give the points in the order measured: neighbours that err alike widen the bounds."""
    from scipy.special import stdtrit

    usable = (rate > 0) & (delta_k > 0)
    delta_k, count = delta_k[usable], int(usable.sum())
    if count < 3:
        raise InputError(f"a line and its scatter need three positive rates; found: {count}")
    if delta_k.max() < _LEAST_SPAN * delta_k.min():
        raise InputError(f"ΔK stays within {_LEAST_SPAN - 1:.0%} of {delta_k.mean():.4g} MPa·m^0.5")
    x, y = np.log(delta_k), np.log(rate[usable])
    offsets = x - x.mean()
    m = float(offsets @ y / (offsets @ offsets))
    if abs(m * x.mean()) > 300:
        raise InputError(f"the slope would be {m:.3g}, which is no growth law")
    errors = y - y.mean() - m * offsets
    sd = math.sqrt(errors @ errors / (count - 2))
    alike = max(float(errors[1:] @ errors[:-1] / (errors @ errors)), 0.0) if sd else 0.0
    independent = max(count * (1 - alike) / (1 + alike), 3.0)
    margin = float(stdtrit(independent - 2, (1 + CONFIDENCE) / 2)) * sd / math.sqrt(independent)
    return ParisFit(
        c=math.exp(y.mean() - m * x.mean()),
        m=m,
        count=count,
        delta_k_range=(float(delta_k.min()), float(delta_k.max())),
        log10_sd=sd / math.log(10),
        centre=math.exp(x.mean()),
        centre_margin=margin,
        m_margin=margin / float(offsets.std()),
    )


def fit_threshold(delta_k: Floats, rate: Floats, at_rate: float = THRESHOLD_RATE) -> Threshold:
    """ΔK at `at_rate`, with log ΔK as the dependent variable. Refuses data that support none."""
    inside = (rate >= at_rate * (1 - _SLACK)) & (rate <= 10 * at_rate * (1 + _SLACK))
    inside &= delta_k > 0
    delta_k, rate = delta_k[inside], rate[inside]
    decade = f"between {at_rate:g} and {10 * at_rate:g} mm/cycle"
    if len(rate) < _THRESHOLD_POINTS:
        raise InputError(f"it takes {_THRESHOLD_POINTS} rates {decade}; found: {len(rate)}")
    lowest, highest = float(rate.min()), float(rate.max())
    if lowest > _FURTHEST_EXTRAPOLATION * at_rate or highest < _LEAST_RATE_SPAN * lowest:
        raise InputError(f"the rates {decade} cover only {lowest:.2g} to {highest:.2g}")
    x, y = np.log(rate / at_rate), np.log(delta_k)
    if np.ptp(y) == 0 or np.corrcoef(x, y)[0, 1] < _LEAST_CORRELATION:
        raise InputError(f"the rates {decade} do not rise along a line with ΔK")
    return Threshold(math.exp(np.polyfit(x, y, 1)[1]), at_rate, len(rate), lowest)
