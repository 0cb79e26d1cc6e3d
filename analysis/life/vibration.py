"""Life under a stationary Gaussian stress, from its peaks (Sano and Fujimori, NAL TR-620, 1980).

Curves are of stress amplitude. A peak's height is z, in multiples of the rms stress.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.integrate import quad
from scipy.special import ndtr

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.life.damage import PowerCurve, life_from

KGF_PER_MM2 = 9.80665
MILD_NOTCH = PowerCurve(151 * KGF_PER_MM2, 6.14)
"""2024-T4 sheet in reversed bending, Kt = 1.26."""
SHARP_NOTCH = PowerCurve(147 * KGF_PER_MM2, 5.34)
"""The same, Kt = 4."""
PANEL_IRREGULARITY = 0.713
PANEL_AMPLITUDES = (4.86 * KGF_PER_MM2, 12.47 * KGF_PER_MM2)
"""√2 × rms in the tests that the damage sums were fitted to."""

# ln D against √2 × rms in kgf/mm², highest power first. The cubic's 0.101 is printed as 0.0101,
# which would give 130 cycles where panels lasted 400,000.
DAMAGE_SUMS = {"quadratic": (-0.0445, 1.35, -10.77), "cubic": (-0.00513, 0.101, 0.0303, -6.10)}
_HIGHEST_PEAK = 40.0


@dataclass(frozen=True)
class Method:
    peaks: str
    curve: PowerCurve
    two_sided: bool = False
    truncation: float = math.inf


_PAPER_LIMIT = 3 * math.sqrt(2)
METHODS = {
    1: Method("rayleigh", MILD_NOTCH),
    2: Method("rayleigh", SHARP_NOTCH),
    3: Method("rayleigh", SHARP_NOTCH, two_sided=True),
    4: Method("rice", SHARP_NOTCH, truncation=_PAPER_LIMIT),
    5: Method("rice", SHARP_NOTCH, two_sided=True, truncation=_PAPER_LIMIT),
    6: Method("measured", SHARP_NOTCH, truncation=_PAPER_LIMIT),
    7: Method("simulated", SHARP_NOTCH, truncation=_PAPER_LIMIT),
}


def peak_density(z: float | Floats, irregularity: float = 1.0) -> Floats:
    """Rice's density of maxima: Rayleigh's at an irregularity of 1, and normal at 0."""
    if not 0 <= irregularity <= 1:
        raise InputError(
            f"The irregularity is {irregularity:g}. Give upward crossings over maxima: 0 to 1."
        )
    rayleigh = z * np.exp(-z * z / 2)
    if irregularity == 1:
        return np.asarray(np.maximum(rayleigh, 0.0))
    width = math.sqrt(1 - irregularity**2)
    noise = width / math.sqrt(2 * math.pi) * np.exp(-((z / width) ** 2) / 2)
    return np.asarray(noise + irregularity * rayleigh * ndtr(irregularity * z / width))


def damage_moment(exponent: float, irregularity: float = 1.0, limit: float = math.inf) -> float:
    """A tensile peak's mean damage over that of a sine of the same rms, up to z = limit."""

    def weighted(z: float) -> float:
        return float(peak_density(z, irregularity) * (z / math.sqrt(2)) ** exponent)

    return float(quad(weighted, 0, min(limit, _HIGHEST_PEAK), epsabs=0, epsrel=1e-10)[0])


def random_life(
    rms: float,
    curve: PowerCurve,
    irregularity: float = 1.0,
    *,
    two_sided: bool = False,
    truncation: float = math.inf,
) -> float:
    """In maxima. Peaks above `truncation` × rms do no damage; `two_sided` doubles the damage."""
    moment = damage_moment(curve.exponent, irregularity, truncation)
    return life_from(float(curve.damage(math.sqrt(2) * rms)) * moment * (1 + two_sided))


def life_of_extrema(
    extrema: Floats, curve: PowerCurve, *, two_sided: bool = False, limit: float = math.inf
) -> float:
    """In maxima, from the mean damage of maxima and minima that are taken about a zero mean."""
    damage = curve.miner_sum(extrema[np.abs(extrema) <= limit])
    return life_from(damage * (1 + two_sided), len(extrema))


def damage_sum_at_failure(rms: float, form: str) -> float:
    """The panels' test life over their life by method 1."""
    if form not in DAMAGE_SUMS:
        raise InputError(f'There is no damage sum "{form}". Use {" or ".join(DAMAGE_SUMS)}.')
    return math.exp(np.polyval(DAMAGE_SUMS[form], math.sqrt(2) * rms / KGF_PER_MM2))
