"""Life scatter as an error in stress (Shimokawa and Hamaguchi, NAL TR-412, 1975)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from analysis.arrays import Floats
from analysis.life.distributions import Statistics, median_ranks, statistics
from analysis.life.lives import Lives, NotDetermined
from analysis.life.weibull_curve import FEWEST_POINTS, WeibullCurve, fit_weibull_curve

_NEIGHBOURS = 2


@dataclass(frozen=True)
class LevelScatter:
    lives: Lives
    curve: WeibullCurve
    """Through the median lives of this level and two on each side."""
    misfit: float

    @property
    def stress(self) -> float:
        return float(self.lives.stress[0])

    @property
    def equivalent_stress(self) -> Floats:
        """The stress at which the curve gives each life; nan for a run-out."""
        return np.where(self.lives.runout, np.nan, self.curve.stress(self.lives.cycles))

    @property
    def mean(self) -> float:
        return float(self.equivalent_stress.mean())

    @property
    def sd(self) -> float:
        return float(self.equivalent_stress.std(ddof=1)) if len(self.lives) > 1 else math.nan

    @property
    def magnification(self) -> float:
        """The scatter of life over that of equivalent stress, as coefficients of variation."""
        return statistics(self.lives).cov * self.mean / self.sd if self.sd else math.nan

    def model_lives(self, sd: float) -> Floats:
        """Of an ideal sample as large as this level's, shortest first; infinite for a run-out."""
        return self.curve.life(ideal_sample(self.stress, sd, len(self.lives)))[::-1]

    def model(self, sd: float) -> Statistics:
        cycles = self.model_lives(sd)
        if np.isnan(cycles).any():
            return Statistics(math.nan)
        return statistics(Lives(self.lives.stress, cycles, np.isinf(cycles)))

    def model_magnification(self, sd: float) -> float:
        return self.model(sd).cov * self.stress / sd if sd else math.nan

    def failed_by(self, cycles: Floats, sd: float) -> Floats:
        """The model's probability of failure."""
        return np.asarray(ndtr((self.stress - self.curve.stress(cycles)) / sd))


@dataclass(frozen=True)
class Scatter:
    levels: list[LevelScatter]
    """All but the highest and the lowest, from the lowest stress up."""
    sd: float
    """The plain mean of the levels' standard deviations of equivalent stress."""


def analyse_scatter(lives: Lives) -> Scatter:
    levels = lives.levels()
    stress = np.array([level.stress[0] for level in levels])
    medians = np.array([statistics(level).median for level in levels])
    known = np.flatnonzero(np.isfinite(medians))
    if len(known) < FEWEST_POINTS:
        raise NotDetermined(
            f"it takes {FEWEST_POINTS} stress levels at which most specimens failed, "
            f"and there are {len(known)}"
        )
    found = []
    for place, index in enumerate(known):
        if index in (0, len(levels) - 1):
            continue
        first = min(max(place - _NEIGHBOURS, 0), len(known) - FEWEST_POINTS)
        window = known[first : max(place + _NEIGHBOURS + 1, FEWEST_POINTS)]
        if len(levels[index]) > 1:
            points = stress[window], medians[window]
            curve = fit_weibull_curve(*points)
            found.append(LevelScatter(levels[index], curve, curve.misfit(*points)))
    spreads = [level.sd for level in found if math.isfinite(level.sd)]
    if not spreads:
        raise NotDetermined(
            "no level between the highest and the lowest has two failures or more and no run-out"
        )
    return Scatter(found, float(np.mean(spreads)))


def ideal_sample(mean: float, sd: float, count: int) -> Floats:
    """Normal quantiles at the median ranks, stretched to have exactly this standard deviation."""
    quantiles = ndtri(median_ranks(count))
    return np.asarray(mean + quantiles * sd * math.sqrt((count - 1) / np.sum(quantiles**2)))


def crack_damage_ratio(length: float | Floats, notch: float, width: float) -> Floats:
    """0 at the notch and 1 when the crack has crossed the specimen."""
    return np.asarray((length - notch) / (width - notch))
