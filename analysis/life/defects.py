"""The size of the largest of several casting defects."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import quad

from analysis.arrays import Floats


@dataclass(frozen=True)
class Defects:
    """Each size is Weibull. A size is a crack's whole length on the surface, in mm."""

    location: float
    scale: float
    shape: float
    count: float
    count_sd: float = 0.0
    """The number in a part is normal, and rounded."""

    def largest(self, probability: float | Floats, count: float | Floats | None = None) -> Floats:
        """The size that the largest of `count` stays below with this probability."""
        with np.errstate(divide="ignore"):
            exceeded = -np.expm1(np.log(probability) / (self.count if count is None else count))
        return np.asarray(self.location + self.scale * (-np.log(exceeded)) ** (1 / self.shape))

    @property
    def mean_largest(self) -> float:
        return float(quad(lambda share: float(self.largest(share)), 0, 1, epsrel=1e-6)[0])

    def draw(self, random: np.random.Generator, parts: int) -> Floats:
        """The largest defect in each part; zero for a part that has none."""
        count = np.rint(random.normal(self.count, self.count_sd, parts))
        return np.where(count >= 1, self.largest(random.random(parts), np.maximum(count, 1)), 0.0)
