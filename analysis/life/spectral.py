"""Rainflow damage in a second, estimated from the PSD of a Gaussian stress."""

import math

from analysis.life.damage import PowerCurve
from analysis.psd import Psd

# Closer to a single sine than this, the wide-band formulas are 0/0 and their limit is used.
_NARROW = 1 - 1e-6


def narrow_band(psd: Psd, curve: PowerCurve) -> float:
    """Rayleigh amplitudes, one for each upward crossing of the mean."""
    sine = float(curve.damage(math.sqrt(2) * psd.rms))
    return psd.crossing_rate * sine * math.gamma(1 + curve.exponent / 2)


def dirlik(psd: Psd, curve: PowerCurve) -> float:
    """Dirlik (1985): one exponential and two Rayleigh distributions of amplitude."""
    gamma, k = psd.irregularity, curve.exponent
    if gamma > _NARROW:
        return narrow_band(psd, curve)
    mean_frequency = psd.moment(1) / psd.moment(0) / psd.peak_rate
    d1 = 2 * (mean_frequency - gamma**2) / (1 + gamma**2)
    rest = 1 - gamma - d1 + d1**2
    r = (gamma - mean_frequency - d1**2) / rest
    d2 = rest / (1 - r)
    d3 = 1 - d1 - d2
    q = 1.25 * d1  # Dirlik's 1.25 (γ − d3 − d2 r) / d1, without its cancellation.
    exponential = d1 * abs(q) ** k * math.gamma(1 + k)
    rayleigh = 2 ** (k / 2) * math.gamma(1 + k / 2) * (d2 * abs(r) ** k + d3)
    return float(psd.peak_rate * curve.damage(psd.rms) * (exponential + rayleigh))


def tovo_benasciutti(psd: Psd, curve: PowerCurve) -> float:
    """Between narrow-band and range counting, by the weighting of Benasciutti and Tovo (2005)."""
    a1, a2 = psd.moment(1) / math.sqrt(psd.moment(0) * psd.moment(2)), psd.irregularity
    if a2 > _NARROW:
        return narrow_band(psd, curve)
    inner = 1.112 * (1 - a1) * (1 - a2) * math.exp(2.11 * a2) + a1 - a2
    weight = (a1 - a2) * inner / (1 - a2) ** 2
    return float((weight + (1 - weight) * a2 ** (curve.exponent - 1)) * narrow_band(psd, curve))
