"""The parts of a crack length's uncertainty, each as one standard uncertainty in mm."""

import math

from rig.control.dcpd.estimator import CrackEstimator
from rig.control.dcpd.readings import CrackReading, RawReading
from rig.plan.testfile.dcpd import Dcpd

_WARMS_IN_S = 900.0


def uncertainty_parts(
    settings: Dcpd, estimator: CrackEstimator, raw: RawReading, reading: CrackReading
) -> dict[str, float]:
    """Of the trusted reading that the estimator has just given."""
    stated, mm_per_share = settings.uncertainty, estimator.mm_per_share
    growth = abs(reading.length - estimator.known_length)
    # The specimen and its reference can only drift apart from the baseline on.
    kelvins = -stated.temperature * math.expm1(-estimator.baseline_age / _WARMS_IN_S)
    return {
        "noise": reading.sigma,
        "first_length": stated.first_length * mm_per_share / estimator.first_mm_per_share,
        "calibration": settings.calibration_uncertainty(growth),
        "temperature": abs(stated.temperature_coefficient) * kelvins * mm_per_share,
        "load": math.hypot(stated.load, raw.load_doubt * mm_per_share),
        "shortening": estimator.lost,
    }
