"""Turns a compliance into a crack length, by the specimen's formula and a tuned modulus."""

import numpy as np

from analysis.crack.compliance import compliance_thickness
from rig.control.crack.host import Log
from rig.core.events import EventKind
from rig.plan.testfile.model import FatigueTest
from rig.record.checkpoint import Checkpoint

_SUSPECT_MODULUS = 0.1
_NUDGE = np.array([1.0, 1.001])


class ComplianceScale:
    def __init__(self, test: FatigueTest, checkpoint: Checkpoint, journal: Log) -> None:
        assert test.clip_gauge is not None
        geometry = test.geometry()
        self._fit, self._full_length = test.clip_gauge.fit_for(geometry), geometry.full_length
        self._thickness = compliance_thickness(geometry.thickness, geometry.net_thickness)
        self._stated_modulus = test.material.modulus
        self._checkpoint, self._journal = checkpoint, journal
        self._notch = self._normalised(test.clip_gauge.notch_length or test.specimen.crack_length)
        self.valid_range = tuple(share * self._full_length for share in self._fit.valid_range)

    @property
    def _stiffness(self) -> float:
        return (self._checkpoint.modulus or self._stated_modulus) * self._thickness

    @property
    def notch_compliance(self) -> float:
        return self._notch / self._stiffness

    def compliance(self, length: float) -> float:
        return self._normalised(length) / self._stiffness

    def length(self, compliance: float) -> tuple[float, float]:
        """And the mm by which it changes for each share by which the compliance does."""
        shares = self._fit.cracked_share(self._stiffness * compliance * _NUDGE)
        length, longer = (shares * self._full_length).tolist()
        return length, (longer - length) / (_NUDGE.item(1) - 1)

    def tune(self, compliance: float, length: float) -> None:
        """From now on, this compliance means this length."""
        modulus = self._normalised(length) / (self._thickness * compliance)
        self._checkpoint.modulus, change = modulus, modulus / self._stated_modulus - 1
        message = f"The modulus is tuned by {change:+.1%} to read {length:.3f} mm."
        if abs(change) > _SUSPECT_MODULUS:
            message += " That is suspect: check the clip gauge's scale and position."
        self._journal.event(EventKind.COMPLIANCE, message, modulus_MPa=modulus)

    def _normalised(self, length: float) -> float:
        return float(self._fit.normalised(length / self._full_length))
