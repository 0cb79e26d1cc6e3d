"""Readings under a current that is never reversed, which leaves the thermal EMF in them."""

import math
from statistics import fmean

from rig.control.dcpd.readings import POLARITIES, RawReading
from rig.control.dcpd.wiring import Finding
from rig.core.reasons import Reason

_DRIFT_AN_HOUR = 0.2
"""As a share of the EMF's size. An assumption: it is that of the reference simulated bench."""
_LEAST_SIGNAL = 3.0  # EMFs
_LARGEST_FALL = 0.2


def as_if_reversed(raw: RawReading) -> RawReading:
    """The same reading, signed as a reversing source would have given it."""
    if not raw.uncancelled_emf:
        return raw
    specimen, reference = (
        tuple(sign * volts for sign, volts in zip(POLARITIES, channel, strict=True))
        for channel in (raw.specimen, raw.reference)
    )
    return raw._replace(specimen=specimen, reference=reference)


def lost_current(raw: RawReading, last_reference: float) -> Finding | None:
    """Nothing measures this current, and two bare EMFs have a ratio like any other."""
    least = max(_LEAST_SIGNAL * raw.uncancelled_emf, (1 - _LARGEST_FALL) * last_reference)
    if min(map(abs, raw.reference)) >= least:
        return None
    return Reason.CURRENT_LEAD_OPEN, (
        f"The reference reads {1e6 * fmean(map(abs, raw.reference)):.1f} µV, and at least "
        f"{1e6 * least:.1f} µV is needed. Is the fixed supply on, and set to the test's current?"
    )


def emf_variance(emf: float, seconds: float, drop: float, first_drop: float, twin: float) -> float:
    """What the EMFs add to the variance of a ratio, as a share, `seconds` after the baseline.

    The specimen's EMF at the baseline falsifies the scale of all later growth. Beyond that each
    EMF drifts: steadily within an hour, as a random walk over longer, and within its size.
    """
    hours = seconds / 3600
    drift = emf * min(_DRIFT_AN_HOUR * min(hours, math.sqrt(hours)), math.sqrt(2))
    return (emf / first_drop - emf / drop) ** 2 + (drift / drop) ** 2 + (drift / twin) ** 2
