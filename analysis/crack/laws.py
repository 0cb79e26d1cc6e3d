"""Crack growth laws, in mm/cycle against MPa·m^0.5."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np
from numpy.polynomial.polynomial import polyval

from analysis.arrays import Floats
from analysis.crack import packing as at
from analysis.errors import InputError

PARIS, WALKER, FORMAN, NASGRO, TABULATED = range(5)
"""The number by which the kernels know each law."""


class GrowthLaw(Protocol):
    @property
    def m(self) -> float:
        """The exponent with which a spectrum's equivalent range is taken."""

    @property
    def packed(self) -> Floats:
        """The law as numbers, for `analysis.crack.kernels.cycle_growth`."""

    def rate(self, delta_k: float | Floats, ratio: float | Floats = 0.0) -> Floats:
        """Growth in one cycle. `delta_k` is the tensile part of the range: Kmax when R < 0."""

    def without_threshold(self) -> "GrowthLaw": ...


def opening_range(valley: float | Floats, peak: float | Floats) -> Floats:
    """The part of a cycle, in force or in K, that counts towards ΔK: that above zero."""
    return np.asarray(np.maximum(peak - np.maximum(valley, 0.0), 0.0))


def pack(kind: int, values: Mapping[int, float]) -> Floats:
    packed = np.zeros(at.TABLE)
    packed[at.KIND], packed[at.CRITICAL_K] = kind, math.inf
    packed[list(values)] = list(values.values())
    return packed


def block_powers(packed: Floats, valley: Floats, peak: Floats) -> Floats | None:
    """Each cycle's force range to the power m, if the law needs no more than that of a cycle."""
    if packed[at.KIND] not in (PARIS, WALKER) or packed[at.MODEL] != at.NO_RETARDATION:
        return None
    ranges = opening_range(valley, peak)
    if packed[at.KIND] == WALKER:
        ranges = ranges ** packed[at.GAMMA] * np.where(ranges > 0, peak, 0.0) ** (
            1 - packed[at.GAMMA]
        )
    return np.asarray(ranges ** packed[at.M])


def breaking_k(law: GrowthLaw | None, toughness: float) -> float:
    """The Kmax at fracture: the toughness, or the law's own critical K if that is less."""
    return min(toughness, float(law.packed[at.CRITICAL_K])) if law else toughness


def require_between(name: str, value: float, lowest: float, highest: float) -> None:
    if not lowest <= value <= highest:
        raise InputError(f"{name} is {value:g}. Give a value from {lowest:g} to {highest:g}.")


@dataclass(frozen=True)
class Paris:
    """da/dN = c·(ΔK^m − threshold^m) above the threshold, whatever the load ratio."""

    c: float
    m: float
    threshold: float = 0.0

    def __post_init__(self) -> None:
        if not 0 < self.c < math.inf:
            raise InputError(f"c is {self.c:g}. Give a finite coefficient above zero.")
        if not 0 < self.m <= 50:
            raise InputError(
                f"m is {self.m:g}. Give an exponent above 0 and at most 50, such as 3."
            )
        if not 0 <= self.threshold < 1e4:
            raise InputError(
                f"threshold is {self.threshold:g} MPa·m^0.5. Give a value from 0 to below 10,000."
            )

    @property
    def packed(self) -> Floats:
        return self._pack(PARIS, {})

    def rate(self, delta_k: float | Floats, ratio: float | Floats = 0.0) -> Floats:
        excess = np.maximum(delta_k, 0.0) ** self.m - self.threshold**self.m
        return np.asarray(self.c * np.where(delta_k <= self.threshold, 0.0, excess))

    def without_threshold(self) -> Self:
        return replace(self, threshold=0.0)

    def _pack(self, kind: int, more: Mapping[int, float]) -> Floats:
        return pack(kind, {at.C: self.c, at.M: self.m, at.THRESHOLD: self.threshold, **more})


@dataclass(frozen=True, kw_only=True)
class Walker(Paris):
    """The Paris law in ΔK / (1 − R)^(1 − gamma), so that the threshold is that at R = 0."""

    gamma: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require_between("gamma", self.gamma, 0, 1)

    @property
    def packed(self) -> Floats:
        return self._pack(WALKER, {at.GAMMA: self.gamma})

    def rate(self, delta_k: float | Floats, ratio: float | Floats = 0.0) -> Floats:
        return super().rate(delta_k * _open_share(ratio) ** (self.gamma - 1))


@dataclass(frozen=True, kw_only=True)
class Forman(Paris):
    """The Paris law over (1 − R)·critical_k − ΔK, and infinite once that is not positive."""

    critical_k: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require_between("critical_k", self.critical_k, 0.001, 1e4)

    @property
    def packed(self) -> Floats:
        return self._pack(FORMAN, {at.CRITICAL_K: self.critical_k})

    def rate(self, delta_k: float | Floats, ratio: float | Floats = 0.0) -> Floats:
        return _unless_broken(super().rate(delta_k), _open_share(ratio) * self.critical_k - delta_k)


@dataclass(frozen=True, kw_only=True)
class Nasgro(Paris):
    """c·[ΔK(1 − f)/(1 − R)]^m·(1 − threshold/ΔK)^p / (1 − Kmax/critical_k)^q, in the full range.

    f is Newman's opening function. The threshold is one number, for every R and crack length.
    """

    critical_k: float
    p: float
    q: float
    constraint: float = 2.0
    flow_stress_ratio: float = 0.3

    def __post_init__(self) -> None:
        super().__post_init__()
        require_between("critical_k", self.critical_k, 0.001, 1e4)
        require_between("p", self.p, 0, 10)
        require_between("q", self.q, 0, 10)
        require_between("constraint", self.constraint, 1, 3)
        require_between("flow_stress_ratio", self.flow_stress_ratio, 0, 0.99)

    @property
    def newman(self) -> tuple[float, float, float, float]:
        k, s = self.constraint, self.flow_stress_ratio
        a0 = (0.825 - 0.34 * k + 0.05 * k**2) * math.cos(math.pi * s / 2) ** (1 / k)
        a1 = (0.415 - 0.071 * k) * s
        a3 = 2 * a0 + a1 - 1
        return a0, a1, 1 - a0 - a1 - a3, a3

    @property
    def packed(self) -> Floats:
        own = {at.CRITICAL_K: self.critical_k, at.P: self.p, at.Q: self.q}
        return self._pack(NASGRO, own | dict(enumerate(self.newman, at.NEWMAN)))

    def opening(self, ratio: float | Floats) -> Floats:
        """Kop over Kmax."""
        tensile = np.maximum(ratio, polyval(ratio, self.newman))
        return np.where(ratio >= 0, tensile, polyval(np.maximum(ratio, -2.0), self.newman[:2]))

    def rate(self, delta_k: float | Floats, ratio: float | Floats = 0.0) -> Floats:
        k_max = np.maximum(delta_k, 0.0) / _open_share(ratio)
        full_range = np.maximum(k_max * (1 - ratio), 1e-300)
        above = np.maximum(1 - self.threshold / full_range, 0.0)
        effective = k_max * np.maximum(1 - self.opening(ratio), 0.0)
        rate = np.where(above > 0, self.c * effective**self.m * above**self.p, 0.0)
        margin = 1 - k_max / self.critical_k
        return _unless_broken(rate, np.sign(margin) * np.abs(margin) ** self.q)


def _open_share(ratio: float | Floats) -> Floats:
    """ΔK over Kmax."""
    return np.asarray(np.clip(1 - ratio, 1e-12, 1.0))


def _unless_broken(rate: Floats, divisor: Floats) -> Floats:
    return np.where(divisor > 0, rate / np.where(divisor > 0, divisor, 1.0), np.inf)
