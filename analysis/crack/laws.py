"""Crack growth laws, in mm/cycle against MPa·m^0.5."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError

PARIS = 0.0
"""The first item of a packed law says which law it is."""


class GrowthLaw(Protocol):
    @property
    def m(self) -> float:
        """The exponent with which a spectrum's equivalent range is taken."""

    @property
    def packed(self) -> Floats:
        """The law as numbers, for `analysis.crack.kernels.cycle_growth`."""

    def rate(self, delta_k: float | Floats, ratio: float | Floats = 0.0) -> Floats:
        """Growth in one cycle. `delta_k` is the tensile part of the range: Kmax when R < 0."""


def opening_range(valley: float | Floats, peak: float | Floats) -> Floats:
    """The part of a cycle, in force or in K, that counts towards ΔK: that above zero."""
    return np.asarray(np.maximum(peak - np.maximum(valley, 0.0), 0.0))


@dataclass(frozen=True)
class Paris:
    """da/dN = c·(ΔK^m − threshold^m) above the threshold, whatever the load ratio."""

    c: float
    m: float
    threshold: float = 0.0

    def __post_init__(self) -> None:
        if not 0 < self.c < math.inf:
            raise InputError(f"c is {self.c:g}. Give a finite Paris coefficient above zero.")
        if not 0 < self.m <= 50:
            raise InputError(
                f"m is {self.m:g}. Give a Paris exponent above 0 and at most 50, such as 3."
            )
        if not 0 <= self.threshold < 1e4:
            raise InputError(
                f"threshold is {self.threshold:g} MPa·m^0.5. Give a value from 0 to below 10,000."
            )

    @property
    def packed(self) -> Floats:
        return np.array([PARIS, self.c, self.m, self.threshold])

    def rate(self, delta_k: float | Floats, ratio: float | Floats = 0.0) -> Floats:
        excess = np.maximum(delta_k, 0.0) ** self.m - self.threshold**self.m
        return np.asarray(self.c * np.where(delta_k <= self.threshold, 0.0, excess))
