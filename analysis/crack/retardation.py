"""Slower growth inside an overload's plastic zone. The kernels keep track of that zone."""

import math
from dataclasses import dataclass, replace
from typing import Self

from analysis.arrays import Floats
from analysis.crack import packing as at
from analysis.crack.laws import GrowthLaw, require_between

PLANE_STRESS = 2.0


def plastic_zone(k_max: float, yield_strength: float, zone_factor: float = PLANE_STRESS) -> float:
    """Its size in mm."""
    return 1000 * (k_max / yield_strength) ** 2 / (zone_factor * math.pi)


@dataclass(frozen=True)
class Wheeler:
    """The rate is multiplied by (own zone / what is left of the overload's)^exponent."""

    exponent: float

    def __post_init__(self) -> None:
        require_between("exponent", self.exponent, 0, 20)

    @property
    def values(self) -> dict[int, float]:
        return {at.MODEL: at.WHEELER, at.STRENGTH: self.exponent}


@dataclass(frozen=True)
class Willenborg:
    """A residual K is taken off Kmax and Kmin. The defaults give the original model."""

    shut_off_ratio: float = 2.0
    max_k_threshold: float = 0.0

    def __post_init__(self) -> None:
        require_between("shut_off_ratio", self.shut_off_ratio, 1.01, 100)
        require_between("max_k_threshold", self.max_k_threshold, 0, 1e4)

    @property
    def values(self) -> dict[int, float]:
        own = {at.STRENGTH: self.shut_off_ratio, at.LEAST_K: self.max_k_threshold}
        return {at.MODEL: at.WILLENBORG, **own}


@dataclass(frozen=True)
class Retarded:
    """A law with a memory of overloads. `rate` is that at constant amplitude."""

    law: GrowthLaw
    model: Wheeler | Willenborg
    yield_strength: float
    zone_factor: float = PLANE_STRESS

    def __post_init__(self) -> None:
        require_between("yield_strength", self.yield_strength, 0.001, 1e30)
        require_between("zone_factor", self.zone_factor, 0.1, 100)

    @property
    def m(self) -> float:
        return self.law.m

    @property
    def packed(self) -> Floats:
        packed, values = self.law.packed, self.model.values
        packed[list(values)] = list(values.values())
        packed[at.ZONE] = plastic_zone(1.0, self.yield_strength, self.zone_factor)
        return packed

    def rate(self, delta_k: float | Floats, ratio: float | Floats = 0.0) -> Floats:
        return self.law.rate(delta_k, ratio)

    def without_threshold(self) -> Self:
        return replace(self, law=self.law.without_threshold())
