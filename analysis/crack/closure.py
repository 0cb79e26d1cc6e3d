"""Crack closure from force-displacement loops: compliance offset and adjusted compliance ratio."""

import math

import numpy as np

from analysis.arrays import Floats
from analysis.crack.compliance import slope_between

_OPEN_SHARE = 0.25
_SEGMENT = 0.1
_CLEAR_OF_NOISE = 4.0  # Standard errors.
_DISTINCT = 1.02  # The ratio is unstable until the crack's compliance is clear of the notch's.


def compliance_offset(open_compliance: float, segment: float | Floats) -> Floats:
    """In per cent."""
    return np.asarray(100 * (open_compliance - segment) / open_compliance)


def opening_force(force: Floats, opening: Floats, criterion: float = 2.0) -> float:
    """The force below which the offset stays beyond `criterion` per cent; nan if it never does.

    The samples are in the order taken, and may cover several like cycles.
    """
    least, span = float(force.min()), float(np.ptp(force))
    is_loading = np.gradient(force) > 0
    top = least + span
    open_compliance = slope_between(
        force[~is_loading], opening[~is_loading], top - _OPEN_SHARE * span, top
    )
    middles = least + span * np.arange(_SEGMENT / 2, 1 - _SEGMENT / 4, _SEGMENT / 2)
    loading, reach = (force[is_loading], opening[is_loading]), span * _SEGMENT / 2
    segments = np.array([slope_between(*loading, at - reach, at + reach) for at in middles])
    fitted = np.isfinite(segments)
    if not open_compliance > 0 or not fitted.any():
        return math.nan
    middles, offsets = middles[fitted], compliance_offset(open_compliance, segments[fitted])
    within = np.flatnonzero(offsets <= criterion)
    if not len(within) or within[0] == 0:
        return math.nan
    # In a small, noisy loop a straight record passes the criterion by chance.
    lowest = is_loading & (abs(force - middles[0]) <= reach)
    is_open = ~is_loading & (force >= top - _OPEN_SHARE * span)
    noise = np.std(opening[is_open] - open_compliance * force[is_open])
    error = noise * math.sqrt(
        sum(1 / (part.sum() * force[part].var()) for part in (lowest, is_open))
    )
    if offsets[0] < _CLEAR_OF_NOISE * 100 * error / open_compliance:
        return math.nan
    pair = [within[0], within[0] - 1]
    return float(np.interp(criterion, offsets[pair], middles[pair]))


def adjusted_compliance_ratio(notch: float, secant: float, open_crack: float) -> float:
    """The effective share of ΔK; nan while the crack is too short for it to mean anything."""
    return (secant - notch) / (open_crack - notch) if open_crack > _DISTINCT * notch else math.nan
