"""A power-law S-N curve, and Miner's sum on it."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError


@dataclass(frozen=True)
class PowerCurve:
    """N = cycles × (stress / S)^exponent, with no fatigue limit."""

    stress: float
    exponent: float
    cycles: float = 1.0

    def __post_init__(self) -> None:
        if not (0 < self.stress < np.inf and 0 < self.cycles < np.inf):
            raise InputError("The S-N curve needs a stress and a life above zero.")
        if not 0.1 <= self.exponent <= 100:
            raise InputError(
                f"The S-N exponent is {self.exponent:g}. Give the k of N ∝ S^−k, from 0.1 to 100."
            )

    def damage(self, stress: float | Floats) -> Floats:
        """Of one cycle at each stress."""
        with np.errstate(over="ignore"):
            return np.asarray((np.abs(stress) / self.stress) ** self.exponent / self.cycles)

    def miner_sum(self, stress: Floats, count: float | Floats = 1.0) -> float:
        return float(np.sum(count * self.damage(stress)))


def life_from(damage: float, spent: float = 1.0) -> float:
    """The life, in the unit of `spent`, if that much does this damage."""
    return spent / damage if damage else np.inf
