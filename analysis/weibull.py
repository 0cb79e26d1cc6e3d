"""The clipped Weibull distribution of load ranges, and equivalent ranges."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError

Clipping = Literal["censor", "discard", "unclipped"]


@dataclass(frozen=True)
class ClippedWeibull:
    """Ranges that exceed r with probability block^−((r / once_per_block_range)^shape).

    Those above `clip` are applied at the clip, and those below `omission` are left out.
    """

    shape: float
    once_per_block_range: float
    block: int
    clip: float = math.inf
    omission: float = 0.0

    def __post_init__(self) -> None:
        for name in ("shape", "once_per_block_range"):
            if not 0 < (value := getattr(self, name)) < math.inf:
                raise InputError(f"{name} is {value:g}. Give a finite value above zero.")
        if self.block < 2:
            raise InputError(f"block is {self.block}. Give at least 2 cycles.")
        if not 0 <= self.omission < self.clip:
            raise InputError(
                f"The omission level is {self.omission:g} and the clip {self.clip:g}. "
                "Give a clip above zero, and an omission level from zero to below the clip."
            )
        if math.exp(-self._hazard(self.omission)) == 0:
            raise InputError(f"An omission level of {self.omission:g} leaves no cycles. Lower it.")

    @property
    def clipped_fraction(self) -> float:
        """The share of the applied cycles that reach the clip."""
        return math.exp(self._hazard(self.omission) - self._hazard(self.clip))

    def exceedance(self, ranges: float | Floats) -> Floats:
        """The share of the applied cycles whose range is at least each of `ranges`."""
        with np.errstate(over="ignore"):
            relative = np.maximum(ranges, self.omission) / self.once_per_block_range
            hazard = math.log(self.block) * relative**self.shape
        return np.where(ranges > self.clip, 0.0, np.exp(self._hazard(self.omission) - hazard))

    def unclipped_range(self, probability: float | Floats) -> Floats:
        """The range exceeded with this probability before clipping and omission; inf for 0."""
        with np.errstate(divide="ignore", over="ignore"):
            relative = np.abs(np.log(probability)) / math.log(self.block)
            return np.asarray(self.once_per_block_range * relative ** (1 / self.shape))

    def equivalent_range(self, m: float, clipping: Clipping = "censor") -> float:
        """(mean of range^m)^(1/m) over the applied cycles.

        "censor" counts clipped cycles at the clip, as a rig applies them. "discard" counts them
        as no load, and "unclipped" at their full size; the HT80 paper uses those two.
        """
        from scipy.special import gammainc, gammaincc

        _require_exponent(m)
        if clipping not in ("censor", "discard", "unclipped"):
            raise InputError(
                f'clipping "{clipping}" is not known. Use censor, discard or unclipped.'
            )
        order = m / self.shape + 1
        low = self._hazard(self.omission)
        high = math.inf if clipping == "unclipped" else self._hazard(self.clip)
        # Of the two forms, take that which subtracts small numbers rather than ones near 1.
        if low > order:
            share = float(gammaincc(order, low) - gammaincc(order, high))
        else:
            share = float(gammainc(order, high) - gammainc(order, low))
        # In logarithms, since a small shape or a large exponent overflows the gamma function.
        log_scale = (
            math.log(self.once_per_block_range) - math.log(math.log(self.block)) / self.shape
        )
        log_sum = m * log_scale + math.lgamma(order) + math.log(share) if share > 0 else -math.inf
        if clipping == "censor" and high < math.inf:
            log_sum = float(np.logaddexp(log_sum, m * math.log(self.clip) - high))
        with np.errstate(over="ignore"):
            return float(np.exp((log_sum + low) / m))

    def _hazard(self, level: float) -> float:
        """Minus the logarithm of the probability that a drawn range exceeds `level`."""
        with np.errstate(over="ignore"):
            relative = np.float64(level / self.once_per_block_range)
            return float(math.log(self.block) * relative**self.shape)


def equivalent_range(ranges: Floats, m: float) -> float:
    """The constant range that does the same damage as `ranges` under an exponent of m."""
    _require_exponent(m)
    sample = np.asarray(ranges, dtype=np.float64)
    if sample.size == 0 or not (np.isfinite(sample).all() and sample.min() >= 0):
        raise InputError("An equivalent range needs one range or more, all finite, none negative.")
    largest = float(sample.max())
    return largest * float(np.mean((sample / largest) ** m) ** (1 / m)) if largest else 0.0


def _require_exponent(m: float) -> None:
    if not 0 < m < math.inf:
        raise InputError(f"The exponent is {m:g}. Give a finite exponent above zero, such as 3.")
