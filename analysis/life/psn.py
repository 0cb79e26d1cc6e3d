"""P-S-N curves, and Miner's rule under lognormal amplitudes (Takai, 1986)."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp

from analysis.arrays import Floats
from analysis.life.lives import NotDetermined


class PsnCurve(Protocol):
    def life(self, stress: float | Floats, survival: float = 0.5) -> Floats:
        """The life that this share of parts reaches at a constant amplitude."""

    def hazard(self, cycles: float, stress: float | Floats) -> Floats:
        """−ln of the share that survives `cycles`."""


@dataclass(frozen=True)
class WeibullPsn:
    """hazard = a (N / Nc − 1)^shape beyond the least life Nc = least_life (stress / S)^exponent."""

    a: float
    shape: float
    least_life: float
    stress: float
    exponent: float

    def life(self, stress: float | Floats, survival: float = 0.5) -> Floats:
        return np.asarray(
            self._least(stress) * (1 + (-math.log(survival) / self.a) ** (1 / self.shape))
        )

    def hazard(self, cycles: float, stress: float | Floats) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            return np.asarray(
                self.a * np.maximum(cycles / self._least(stress) - 1, 0) ** self.shape
            )

    def _least(self, stress: float | Floats) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            return np.asarray(self.least_life * np.divide(self.stress, stress) ** self.exponent)


@dataclass(frozen=True)
class TwoRegions:
    """One curve for long lives and another above a stress."""

    long_life: PsnCurve
    short_life: PsnCurve
    above: float

    def life(self, stress: float | Floats, survival: float = 0.5) -> Floats:
        short, long = (each.life(stress, survival) for each in (self.short_life, self.long_life))
        return np.where(stress > self.above, short, long)

    def hazard(self, cycles: float, stress: float | Floats) -> Floats:
        short, long = (each.hazard(cycles, stress) for each in (self.short_life, self.long_life))
        return np.where(stress > self.above, short, long)


def lognormal_life(curve: PsnCurve, median: float, sd_ln: float, survival: float = 0.5) -> float:
    """Miner's life when ln(amplitude) is normal. On one power law g it is N exp(−(g sd)² / 2)."""
    z = np.linspace(-10, 40, 10_001)
    weight = -z * z / 2 - logsumexp(-z * z / 2)
    lives = np.clip(curve.life(median * np.exp(sd_ln * z), survival), 1e-300, 1e300)
    return math.exp(-logsumexp(weight - np.log(lives)))


def allowable_amplitude(
    curve: PsnCurve, cycles: float, sd_ln: float, survival: float = 0.5
) -> float:
    """The median amplitude whose `lognormal_life` is `cycles`."""

    def spare(log_median: float) -> float:
        return math.log(lognormal_life(curve, math.exp(log_median), sd_ln, survival) / cycles)

    low, high = math.log(1e-9), math.log(1e12)
    if not spare(low) > 0 > spare(high):
        raise NotDetermined(f"no amplitude gives a life of {cycles:g} cycles on this curve")
    return math.exp(brentq(spare, low, high, maxiter=500))
