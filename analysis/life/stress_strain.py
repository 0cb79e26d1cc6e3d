"""Ramberg-Osgood stress-strain curves."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from analysis.arrays import Floats

PROOF_STRAIN = 0.002


@dataclass(frozen=True)
class StressStrain:
    """strain = stress / modulus + 0.002 (stress / yield_strength)^exponent, for magnitudes."""

    modulus: float
    yield_strength: float
    exponent: float

    @classmethod
    def from_hardening(cls, modulus: float, coefficient: float, hardening: float) -> Self:
        """From the form stress = coefficient × (plastic strain)^hardening."""
        return cls(modulus, coefficient * PROOF_STRAIN**hardening, 1 / hardening)

    def plastic_strain(self, stress: float | Floats) -> Floats:
        return np.asarray(PROOF_STRAIN * (np.abs(stress) / self.yield_strength) ** self.exponent)

    def strain(self, stress: float | Floats) -> Floats:
        return np.asarray(np.abs(stress) / self.modulus + self.plastic_strain(stress))

    def stress(self, strain: float | Floats) -> Floats:
        """The inverse of `strain`, by Newton's method from above, where it cannot overshoot."""
        strain = np.maximum(strain, 1e-300)
        all_plastic = self.yield_strength * (strain / PROOF_STRAIN) ** (1 / self.exponent)
        stress = np.minimum(self.modulus * strain, all_plastic)
        for _ in range(100):
            plastic = self.plastic_strain(stress)
            elastic = stress / self.modulus
            share = (elastic + plastic - strain) / (elastic + self.exponent * plastic)
            stress = stress * (1 - share)
            if np.all(share < 1e-13):
                break
        return np.asarray(stress)


def cyclic_tendency(tensile_strength: float, yield_strength: float) -> str | None:
    """Manson's rule: "softens", "hardens", or None in between. 2024 and 7075 defy it and harden."""
    ratio = tensile_strength / yield_strength
    return "softens" if ratio < 1.2 else "hardens" if ratio > 1.4 else None
