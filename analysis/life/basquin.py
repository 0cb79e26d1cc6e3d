"""Basquin's line, log10 N = intercept − slope × log10 S, with lognormal scatter of life."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, nctdtrit, ndtri, stdtrit

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.life.censored import regress
from analysis.life.lives import SAME_LEVEL, Lives, NotDetermined

NARROWEST_SPAN = 0.01
"""Failures whose stresses lie within this share of each other say nothing of a slope."""


@dataclass(frozen=True)
class BasquinFit:
    intercept: float
    slope: float
    log10_sd: float
    """The maximum-likelihood value; nan if the lives show no scatter at all."""
    covariance: Floats
    """Of the intercept and the slope."""
    failures: int
    stress_range: tuple[float, float]
    """Of the failures."""

    def life(self, stress: float | Floats, survival: float = 0.5) -> Floats:
        """The P-S-N curve: the life that this share of specimens reaches."""
        require_share("survival", survival)
        margin = 0.0 if survival == 0.5 else ndtri(survival) * self.log10_sd
        return _power_of_ten(self._log_median(stress) - margin)

    def hazard(self, cycles: float, stress: float | Floats) -> Floats:
        """−ln of the share that survives `cycles`."""
        return np.asarray(
            -log_ndtr((self._log_median(stress) - math.log10(cycles)) / self.log10_sd)
        )

    def bounds(self, confidence: float = 0.95) -> dict[str, tuple[float, float]]:
        """Two-sided, on the intercept and the slope; nan with fewer than three failures."""
        reach = self._reach(confidence) * np.sqrt(np.diag(self.covariance))
        estimates = {"intercept": self.intercept, "slope": self.slope}
        return {
            name: (float(value - half), float(value + half))
            for (name, value), half in zip(estimates.items(), reach, strict=True)
        }

    def median_band(self, stress: Floats, confidence: float = 0.95) -> tuple[Floats, Floats]:
        """Two-sided bounds on the median life at each stress."""
        centre, half = self._log_median(stress), self._reach(confidence) * self._error(stress)
        return _power_of_ten(centre - half), _power_of_ten(centre + half)

    def assured_life(self, stress: Floats, survival: float, confidence: float = 0.95) -> Floats:
        """A one-sided lower bound on `life`: the tolerance limit, by the noncentral t."""
        error = self._error(stress)
        factor = nctdtrit(self.failures - 2, ndtri(survival) * self.log10_sd / error, confidence)
        return _power_of_ten(self._log_median(stress) - factor * self._unbiasing * error)

    @property
    def _unbiasing(self) -> float:
        """With this and Student's t, bounds are exact for data that have no run-outs."""
        return math.sqrt(self.failures / (self.failures - 2)) if self.failures > 2 else math.nan

    def _reach(self, confidence: float) -> float:
        require_share("confidence", confidence)
        return float(stdtrit(self.failures - 2, (1 + confidence) / 2) * self._unbiasing)

    def _log_median(self, stress: float | Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.asarray(self.intercept - self.slope * np.log10(stress))

    def _error(self, stress: Floats) -> Floats:
        x, covariance = np.log10(stress), self.covariance
        return np.asarray(
            np.sqrt(covariance[0, 0] - 2 * x * covariance[0, 1] + x * x * covariance[1, 1])
        )


def fit_basquin(lives: Lives) -> BasquinFit:
    """By maximum likelihood, with run-outs censored. Raises `NotDetermined` with the reason."""
    failed = lives.stress[~lives.runout]
    if not len(failed):
        raise NotDetermined("every specimen is a run-out. Test at a higher stress")
    if failed[-1] < failed[0] * (1 + NARROWEST_SPAN):
        raise NotDetermined("all failures are at one stress level. Test at a second level")
    centre = float(np.log10(failed).mean())
    design = np.column_stack([np.ones(len(lives)), centre - np.log10(lives.stress)])
    found = regress(design, np.log10(lives.cycles), lives.runout)
    uncentre = np.array([[1.0, centre], [0.0, 1.0]])
    intercept, slope = uncentre @ found.coefficients
    covariance = uncentre @ found.covariance @ uncentre.T
    return BasquinFit(
        float(intercept),
        float(slope),
        found.scale or math.nan,
        covariance if found.scale else np.full((2, 2), math.nan),
        len(failed),
        (float(failed[0]), float(failed[-1])),
    )


def fatigue_limit_level(lives: Lives) -> float | None:
    """The highest stress at which a run-out points to a fatigue limit, if one does.

    Such a run-out outlasts the median failure at its stress and below or, where nothing failed
    there, lies two standard deviations beyond the line through the failures. A specimen that was
    merely taken out early does neither, and nor does one at a very low stress.
    """
    failures = lives.where(~lives.runout)
    try:
        line = fit_basquin(failures)
    except NotDetermined:
        line = None
    for level in reversed(lives.levels()):
        if not level.runout.any():
            continue
        longest = level.cycles[level.runout].max()
        top = float(lives.stress[lives.stress <= level.stress[0] * (1 + SAME_LEVEL)][-1])
        below = failures.cycles[failures.stress <= top]
        if len(below):
            if longest > np.median(below):
                return top
        elif line and longest > line.life(top) * 100 ** np.nan_to_num(line.log10_sd):
            return top
    return None


def require_share(name: str, share: float) -> None:
    if not 0 < share < 1:
        raise InputError(f"The {name} is {share:g}. Give a share between 0 and 1, such as 0.9.")


def _power_of_ten(exponent: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return np.asarray(10.0**exponent)
