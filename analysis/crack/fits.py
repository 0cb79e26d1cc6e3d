"""Straight lines through growth rates in logarithms: the Paris law, and the threshold."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Floats
from analysis.crack.rate_errors import CONFIDENCE, LEAST_SPAN, Series, margins_within, student
from analysis.errors import InputError

THRESHOLD_RATE = 1e-7
"""mm/cycle, in E647 practice. ISO 12108 practice is a decade lower."""

BAND = 0.9
"""The share of further specimens that a band of scatter holds."""

_ENOUGH_SPECIMENS = 4  # For the scatter of their slopes alone to bound m.
_THRESHOLD_POINTS = 5
_FURTHEST_EXTRAPOLATION = 3.0  # The lowest rate used, over the threshold rate.
_LEAST_RATE_SPAN = 2.5
_LEAST_CORRELATION = 0.8
_CURVATURE_CONFIDENCE = 0.99
_SLACK = 1e-9


@dataclass(frozen=True)
class ParisFit:
    """Least squares of log da/dN on log ΔK, with one m and a c of its own for each specimen.

    `c` is the median specimen's. All bounds are for that line, at `CONFIDENCE`.
    """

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
    specimens: int = 1
    log10_c_sd: float | None = None
    """The scatter of c between the specimens."""

    @property
    def design_c(self) -> float | None:
        """With the same m, 95 % of further specimens grow more slowly than this."""
        if self.log10_c_sd is None:
            return None
        return self.c * band_factor(self.log10_c_sd, self.specimens)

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
    by_line: float | None = None
    """What a straight line gives, where `delta_k` comes from a curve because the points bend."""


def band_factor(log10_sd: float, specimens: int) -> float:
    """A share `BAND` of further specimens lies within this factor of the median of those tested."""
    reach = student(specimens - 1, BAND) * math.sqrt(1 + 1 / specimens)
    return float(10 ** min(reach * log10_sd, 30))


def fit_paris(series: Sequence[Series], replicates: bool = True) -> ParisFit:
    """The slope is taken within the specimens, so that their differences show in c alone.

    Series that are no `replicates`, such as those of two load ratios, count by their points.
    """
    x, y = (np.concatenate([np.empty(0), *(getattr(s, name) for s in series)]) for name in "xy")
    if len(x) < 3:
        raise InputError(f"a line and its scatter need three positive rates; found: {len(x)}")
    if np.ptp(x) < math.log(LEAST_SPAN):
        raise InputError(f"ΔK stays within {LEAST_SPAN - 1:.0%} of {np.exp(x.mean()):.4g} MPa√m")
    centres, levels = np.array([(each.x.mean(), each.y.mean()) for each in series]).T
    sloped = [each for each in series if each.has_slope]
    count, freedom = len(series), len(series) - 1
    if sloped:
        m, m_margin, centre_margin = _slope_within(sloped)
    elif count > 2 and np.ptp(centres) >= math.log(LEAST_SPAN):
        # Each specimen was held at one ΔK, so only their differences tell the slope.
        (m, _), covariance = np.polyfit(centres, levels, 1, cov=True)
        freedom, centre_margin = count - 2, 0.0
        m_margin = student(freedom) * math.sqrt(covariance[0, 0])
    else:
        return fit_paris([Series.joined(series)])
    if abs(m * x.mean()) > 300:
        raise InputError(f"the slope would be {m:.3g}, which is no growth law")
    log_c = levels - m * centres
    weights = np.array([1 if replicates else len(each.x) for each in series])
    median, between = np.average(log_c, weights=weights), None
    scatter = math.sqrt(np.average((log_c - median) ** 2, weights=weights))
    if not replicates:
        centre_margin = max(centre_margin, 2 * scatter)
    elif freedom:
        between = scatter * math.sqrt(count / freedom)
        centre_margin = max(centre_margin, student(freedom) * between / math.sqrt(count))
    errors = y - median - m * x
    return ParisFit(
        c=math.exp(median),
        m=float(m),
        count=len(x),
        delta_k_range=(math.exp(x.min()), math.exp(x.max())),
        log10_sd=math.sqrt(errors @ errors / (len(x) - 2)) / math.log(10),
        centre=math.exp(np.average(centres, weights=weights)),
        centre_margin=centre_margin,
        m_margin=m_margin,
        specimens=count if replicates else 1,
        log10_c_sd=None if between is None else between / math.log(10),
    )


def _slope_within(series: Sequence[Series]) -> tuple[float, float, float]:
    """The common slope, its margin, and the margin of the level if the specimens are alike."""
    shares, slopes = np.array([(each.spread, each.slope) for each in series]).T
    shares /= shares.sum()
    m, effective = float(shares @ slopes), 1 / float(shares @ shares)
    if len(series) == 1:
        return m, *margins_within(series, shares)
    variance = shares**2 @ ((slopes - m) ** 2 / np.maximum(1 - shares, 1e-9))
    between = student(max(effective - 1, 1)) * math.sqrt(variance)
    if effective > _ENOUGH_SPECIMENS - 0.5:
        return m, between, 0.0
    within, of_level = margins_within(series, shares)
    # Two or three slopes say little of their own scatter. It counts where they clearly differ.
    differ = math.sqrt(variance) > within * _chance_spread(len(series))
    return m, max(within, between) if differ else within, of_level


def _chance_spread(count: int) -> float:
    """How far the slopes' standard error may pass their margin by chance, as a factor."""
    from scipy.special import chdtri, ndtri

    return float(np.sqrt(chdtri(count - 1, 1 - CONFIDENCE) / (count - 1)) / ndtri(0.975))


def fit_threshold(delta_k: Floats, rate: Floats, at_rate: float = THRESHOLD_RATE) -> Threshold:
    """ΔK at `at_rate`, with log ΔK as the dependent variable. Refuses data that support none."""
    inside = (rate >= at_rate * (1 - _SLACK)) & (rate <= 10 * at_rate * (1 + _SLACK))
    inside &= delta_k > 0
    delta_k, rate = delta_k[inside], rate[inside]
    decade = f"between {at_rate:.3g} and {10 * at_rate:.3g} mm/cycle"
    if len(rate) < _THRESHOLD_POINTS:
        raise InputError(f"it takes {_THRESHOLD_POINTS} rates {decade}; found: {len(rate)}")
    lowest, highest = float(rate.min()), float(rate.max())
    if lowest > _FURTHEST_EXTRAPOLATION * at_rate or highest < _LEAST_RATE_SPAN * lowest:
        raise InputError(f"the rates {decade} cover only {lowest:.2g} to {highest:.2g} mm/cycle")
    x, y = np.log(rate / at_rate), np.log(delta_k)
    if np.ptp(y) == 0 or np.corrcoef(x, y)[0, 1] < _LEAST_CORRELATION:
        raise InputError(f"the rates {decade} do not rise along a line with ΔK")
    by_line, by_curve = math.exp(np.polyfit(x, y, 1)[1]), _by_curve(x, y)
    return Threshold(by_curve or by_line, at_rate, len(rate), lowest, by_curve and by_line)


def _by_curve(x: Floats, y: Floats) -> float | None:
    """Near a true threshold ΔK levels off, and a straight line passes below it. None if the points
    do not clearly bend that way.
    """
    design = np.column_stack([np.ones(len(x)), x, np.expm1(x)])
    inverse = np.linalg.pinv(design)
    terms, freedom = inverse @ y, len(x) - 3
    error = np.linalg.norm(y - design @ terms) / math.sqrt(freedom) * np.linalg.norm(inverse[2])
    bends = terms[2] > student(freedom, _CURVATURE_CONFIDENCE) * error + _SLACK
    return math.exp(terms[0]) if bends and terms[1] + terms[2] > 0 else None
