"""The simulated specimen: what is true of it, which the controller is never told."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.crack.laws import GrowthLaw
from analysis.crack.specimens import Geometry

_UNCRACKED_COMPLIANCE = 8.0  # E B v / P, about that of the reference bend bar


@dataclass(frozen=True)
class Specimen:
    geometry: Geometry
    crack_length: float
    modulus: float
    toughness: float
    law: GrowthLaw
    pushed: bool = False
    """Whether the fixture opens the crack with the frame in compression."""

    def tables(self) -> Floats:
        """K per force and load-point compliance, on an even grid of crack lengths."""
        geometry = self.geometry
        k = geometry.k_table()
        # Irwin: dC/da = 2 B (K/P)^2 / E, with K in MPa·mm^0.5.
        slope = 2 * geometry.thickness * 1000 * k**2 / self.modulus
        spacing = geometry.full_length / (len(k) - 1)
        added = np.concatenate(([0.0], np.cumsum(slope[1:] + slope[:-1]) * spacing / 2))
        return np.array([k, _UNCRACKED_COMPLIANCE / (self.modulus * geometry.thickness) + added])

    @property
    def soft_length(self) -> float:
        """The crack length at which the force loop has fallen to its soft bandwidth."""
        full = self.geometry.full_length
        return max(0.6 * full, self.crack_length + 0.2 * (full - self.crack_length))
