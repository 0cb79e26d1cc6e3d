"""Crack length against cycles, integrated over length so that a long life costs no more."""

import math

import numpy as np

from analysis.arrays import Flags, Floats
from analysis.crack.laws import GrowthLaw
from analysis.crack.specimens import Geometry
from rig.forecast.loads import LoadSample

_NODES = 600
_SLOWEST_RATE = 1e-30  # mm/cycle. Anything less is no growth, which keeps lives finite.


class GrowthCurve:
    """Growth from `start` to the far edge at the mean rate of a sample of loads."""

    def __init__(self, geometry: Geometry, law: GrowthLaw, loads: LoadSample, start: float) -> None:
        # Close together at the start, where most of the life is spent.
        lengths = start + (geometry.full_length - start) * np.linspace(0, 1, _NODES) ** 2
        opening, ratio, share = loads.classes()
        delta_k = np.outer(geometry.k_per_force(lengths), opening)
        rates = bounded_rate(geometry, law, delta_k, ratio) @ share
        growing = rates > _SLOWEST_RATE
        self._onset = -math.inf if growing[0] else float(lengths[growing].min(initial=math.inf))
        self._lengths, rates = lengths[growing], rates[growing]
        # The logarithmic mean is exact for a rate that rises linearly, as from a threshold.
        rise = np.diff(rates) / rates[:-1]
        gain = np.divide(rise, np.log1p(rise), out=np.ones(len(rise)), where=rise != 0)
        self._cycles = np.append(0.0, np.cumsum(np.diff(self._lengths) / (rates[:-1] * gain)))

    def grows_at(self, length: float) -> bool:
        return length >= self._onset

    def cycles_between(self, start: float, end: float) -> float:
        """Zero if `end` is behind, and infinite if the crack does not grow."""
        if end <= start:
            return 0.0
        if not self.grows_at(start):
            return math.inf
        first, last = np.interp((start, end), self._lengths, self._cycles)
        return float(last - first)

    def length_after(self, start: float, cycles: float | Floats) -> Floats:
        if not self.grows_at(start):
            return np.full(np.shape(cycles), start)
        so_far = np.interp(start, self._lengths, self._cycles)
        return np.asarray(np.interp(so_far + cycles, self._cycles, self._lengths))


def bounded_rate(geometry: Geometry, law: GrowthLaw, delta_k: Floats, ratio: Floats) -> Floats:
    """The law's rate, which runs to infinity at fracture, held to one specimen a cycle."""
    with np.errstate(over="ignore"):
        return np.minimum(law.rate(delta_k, ratio), geometry.full_length)


def critical_length(geometry: Geometry, peak: float, toughness: float | None) -> float:
    """The crack length at which `peak` breaks the specimen."""
    if toughness is None or peak <= 0:
        return geometry.full_length
    table = geometry.k_table()
    lengths = np.linspace(0.0, geometry.full_length, len(table))
    return float(np.interp(toughness / peak, table, lengths))


def first_true(flags: Flags) -> int | None:
    return int(flags.argmax()) if flags.any() else None
