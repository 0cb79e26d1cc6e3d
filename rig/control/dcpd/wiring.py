"""Names the fault behind conversions that do not agree with one another."""

import math

from rig.control.dcpd.channel import Channel, contrasts
from rig.control.dcpd.readings import POLARITIES, RawReading
from rig.core.reasons import Reason

LEAST_DROP = 1e-6
"""Volts below which a channel is taken not to follow the current."""
COLLAPSED = 0.3
"""A drop below this share of the last one is no crack's doing."""

_CLOSE = 0.02

Finding = tuple[str, str]
"""A fault's name, and what was seen."""
_STUCK = (Reason.POLARITY_STUCK, "The potential drop did not change sign with the current.")


def _open_lead(channel: str) -> Finding:
    return Reason.SENSE_LEAD_OPEN, f"The {channel}'s voltage does not follow the current."


def _shares(conversions: tuple[float, ...], channel: Channel) -> list[float]:
    """Each conversion as a share of what the last sound reading leads one to expect."""
    return [
        polarity * (channel.sign * volts - channel.emf) / channel.drop
        for polarity, volts in zip(POLARITIES, conversions, strict=True)
    ]


def _count_near(shares: list[float], value: float) -> int:
    return sum(abs(share - value) < _CLOSE for share in shares)


def diagnose(
    raw: RawReading, specimen: Channel, reference: Channel, least_fall: float
) -> Finding | None:
    """Compare with the last sound reading. None if a glimpse was too brief to tell.

    A fall of the specimen's drop is a fault from the share `least_fall` on.
    """
    shares = {
        "specimen": _shares(raw.specimen, specimen),
        "reference": _shares(raw.reference, reference),
    }
    cracked, twin = shares.values()
    if _count_near(twin if raw.has_reference else cracked, -1):
        return _STUCK
    for name, values in shares.items():
        if not max(map(abs, values)) < 3:
            return _open_lead(name)
    if _count_near(cracked, 0) and _count_near(twin, 0):
        return Reason.CURRENT_LEAD_OPEN, "Both potential drops vanished for a moment."
    for (name, values), other in zip(shares.items(), (twin, cracked), strict=True):
        if sum(share < COLLAPSED for share in values) > 2 - (min(values) < -0.1) and (
            _count_near(other, 1) == 4
        ):
            return _open_lead(name)
    if _count_near(cracked, -1):
        return _STUCK
    low, next_low = sorted(cracked)[:2]
    level = sum(twin) / 4
    shortfall = level - next_low
    if (
        _count_near(twin, level) == 4
        and low > COLLAPSED
        and sum(cracked) / 4 < level - shortfall / 4  # a change of EMF leaves the mean alone
        and shortfall
        > max(4 * (next_low - low), 2 * specimen.allowance() / specimen.drop, least_fall)
    ):
        return Reason.CRACK_READS_SHORT, "The specimen's voltage fell during the reading."
    return None


def diagnose_first(raw: RawReading) -> Finding | None:
    """The same for a fault that has lasted since before any sound reading."""

    def reverses(conversions: tuple[float, ...]) -> bool:
        seen = contrasts(conversions)
        spread = abs(seen.inner) + abs(seen.outer)
        return math.isfinite(seen.drop) and seen.drop > max(LEAST_DROP, 4 * spread)

    cracked, twin = reverses(raw.specimen), reverses(raw.reference)
    if not (cracked or raw.has_reference):
        is_level = abs(contrasts(raw.specimen).outer) < LEAST_DROP
        return _STUCK if is_level else _open_lead("specimen")
    if cracked != twin:
        return _open_lead("reference" if cracked else "specimen")
    if cracked:
        return None
    if math.isfinite(sum(raw.reference)) and abs(contrasts(raw.reference).outer) < LEAST_DROP:
        return _STUCK
    return _open_lead("reference")
