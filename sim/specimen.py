"""The simulated specimen: what is true of it, which the controller is never told."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from analysis.arrays import Floats
from analysis.crack.compliance import ComplianceFit, compliance_thickness
from analysis.crack.laws import GrowthLaw
from analysis.crack.specimens import Geometry

_UNCRACKED_COMPLIANCE = 8.0  # E B v / P, about that of the reference bend bar
_SMOOTH_LENGTH = 50.0  # mm between the grips


@dataclass(frozen=True)
class Closure:
    """With neither a ratio nor a force, the crack never closes."""

    opening_ratio: float = 0.0
    opening_force: float = 0.0
    contact_length: float = 0.0
    slows_growth: bool = True
    """False where the growth law already includes the closure, as a measured law does."""


@dataclass(frozen=True)
class CrackedSpecimen:
    geometry: Geometry
    crack_length: float
    modulus: float
    toughness: float
    law: GrowthLaw
    pushed: bool = False
    """Whether the fixture opens the crack with the frame in compression."""
    closure: Closure = field(default_factory=Closure)
    clip_gauge: ComplianceFit | None = None

    @property
    def has_clip_gauge(self) -> bool:
        return self.clip_gauge is not None

    @property
    def contact_length(self) -> float:
        return min(self.closure.contact_length, self.crack_length / 2)

    def packed_law(self) -> Floats:
        return self.law.packed

    def tables(self) -> Floats:
        """K per force and load-point compliance, on an even grid of crack lengths."""
        geometry = self.geometry
        k = geometry.k_table()
        # Irwin: dC/da = 2 B (K/P)^2 / E, with K in MPa·mm^0.5.
        slope = 2 * geometry.thickness * 1000 * k**2 / self.modulus
        spacing = geometry.full_length / (len(k) - 1)
        added = np.concatenate(([0.0], np.cumsum(slope[1:] + slope[:-1]) * spacing / 2))
        return np.array([k, _UNCRACKED_COMPLIANCE / (self.modulus * geometry.thickness) + added])

    def constants(self) -> dict[str, float]:
        """The specimen's fields of `sim.frame.PLANT`."""
        full, compliance = self.geometry.full_length, self.tables()[1]
        # Here the force loop has fallen to its soft bandwidth.
        soft_length = max(0.6 * full, self.crack_length + 0.2 * (full - self.crack_length))
        first, soft = np.interp(
            [self.crack_length, soft_length], np.linspace(0, full, len(compliance)), compliance
        )
        return {
            "full_length": full,
            "toughness": self.toughness,
            "crack_length": self.crack_length,
            "first_compliance": first,
            "soft_compliance": soft,
            "closure_slows": self.closure.slows_growth,
            "opening_ratio": self.closure.opening_ratio,
            "opening_force": self.closure.opening_force,
        }

    def clip_gauge_opening(self, force: Floats, length: Floats, opening_force: float) -> Floats:
        """What a clip gauge reads. Below the opening force the crack zips shut, and is stiffer."""
        compliance = np.interp(length, *self._compliance_table)
        opening: Floats = compliance * force
        if opening_force > 0:
            stiffening = compliance - np.interp(
                length - self.contact_length, *self._compliance_table
            )
            below = np.clip(1 - force / opening_force, 0.0, 1.0)
            opening += stiffening * (2 / 3 * opening_force * below**1.5 - np.minimum(force, 0.0))
        return opening

    @cached_property
    def _compliance_table(self) -> tuple[Floats, Floats]:
        geometry, shares = self.geometry, np.linspace(0, 0.99, 4000)
        normalised = self.clip_gauge.normalised(shares) if self.clip_gauge else 0 * shares
        thickness = compliance_thickness(geometry.thickness, geometry.net_thickness)
        return shares * geometry.full_length, normalised / (self.modulus * thickness)


@dataclass(frozen=True)
class SmoothSpecimen:
    """It breaks when the sum of (range / fatal_range)^slope reaches one."""

    area: float
    modulus: float
    fatal_range: float = math.inf
    slope: float = 1.0
    pushed: bool = False

    has_clip_gauge = False
    contact_length = 0.0

    def packed_law(self) -> Floats:
        return np.zeros(1)

    def tables(self) -> Floats:
        return np.array([[0.0, 0.0], [_SMOOTH_LENGTH / (self.modulus * self.area)] * 2])

    def constants(self) -> dict[str, float]:
        compliance = self.tables()[1, 0]
        return {
            "full_length": 1.0,
            "toughness": math.inf,
            "first_compliance": compliance,
            "soft_compliance": compliance,
            "fatal_range": self.fatal_range,
            "sn_slope": self.slope,
        }

    def clip_gauge_opening(self, force: Floats, length: Floats, opening_force: float) -> Floats:
        return np.zeros_like(force)


Specimen = CrackedSpecimen | SmoothSpecimen
