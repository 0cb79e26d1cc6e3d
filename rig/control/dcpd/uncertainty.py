"""The parts of a crack length's uncertainty, each as one standard uncertainty in mm."""

import math

from rig.control.dcpd.estimator import CrackEstimator
from rig.control.dcpd.no_twin import CalculatedReference
from rig.control.dcpd.readings import CrackReading, RawReading
from rig.plan.testfile.dcpd import Dcpd

_WARMS_IN_S = 900.0
# Kelvin by which the specimen may drift from its twin, from a thermometer, or unwatched.
_FROM_TWIN, _FROM_THERMOMETER, _UNWATCHED = 1.0, 0.3, 3.0
_COEFFICIENT_SHARE = 0.15


def uncertainty_parts(
    settings: Dcpd,
    estimator: CrackEstimator,
    calculated: CalculatedReference,
    raw: RawReading,
    reading: CrackReading,
) -> dict[str, float]:
    """Of the trusted reading that the estimator has just given."""
    stated, mm_per_share = settings.uncertainty, estimator.mm_per_share
    growth = abs(reading.length - estimator.known_length)
    # The specimen and its reference can only drift apart from the baseline on.
    kelvins = -_drift(settings, calculated) * math.expm1(-estimator.baseline_age / _WARMS_IN_S)
    return {
        "noise": reading.sigma,
        "first_length": stated.first_length * mm_per_share / estimator.first_mm_per_share,
        "calibration": settings.calibration_uncertainty(growth),
        "temperature": abs(settings.temperature_coefficient) * kelvins * mm_per_share,
        "load": math.hypot(stated.load, raw.load_doubt * mm_per_share),
        "shortening": estimator.lost,
    }


def _drift(settings: Dcpd, calculated: CalculatedReference) -> float:
    """Kelvin that the reference does not take out."""
    stated = settings.uncertainty.temperature
    if settings.reference or calculated.first is None:
        return stated if stated is not None else _FROM_TWIN if settings.reference else _UNWATCHED
    return math.hypot(
        stated if stated is not None else _FROM_THERMOMETER,
        _COEFFICIENT_SHARE * (calculated.temperature - calculated.first),
        _UNWATCHED * math.expm1(-calculated.unheard_s / _WARMS_IN_S),
    )
