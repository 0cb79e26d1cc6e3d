"""Crack length against cycles, integrated over length so that a long life costs no more."""

import math
from typing import Self

import numpy as np

from analysis.arrays import Flags, Floats
from analysis.crack.laws import GrowthLaw
from analysis.crack.specimens import Geometry
from rig.plan.forecast.loads import LoadSample
from rig.plan.steps.ends import Ends

_NODES = 600
_COURSE_POINTS = 40
_SLOWEST_RATE = 1e-30  # mm/cycle. Anything less is no growth, which keeps lives finite.


class GrowthCurve:
    """From the mean growth rate at each of some crack lengths."""

    def __init__(self, lengths: Floats, rates: Floats) -> None:
        growing = rates > _SLOWEST_RATE
        # A crack that has once stopped never comes to the lengths at which it would grow again.
        growing &= np.cumsum(np.logical_or.accumulate(growing) & ~growing) == 0
        self._onset = -math.inf if growing[0] else float(lengths[growing].min(initial=math.inf))
        self.arrest = math.inf if growing[-1] else float(lengths[growing].max(initial=-math.inf))
        """Where a falling ΔK stops the crack."""
        self._lengths, rates = lengths[growing], rates[growing]
        self._rates = rates
        # The logarithmic mean is exact for a rate that rises linearly, as from a threshold.
        rise = np.diff(rates) / rates[:-1]
        gain = np.divide(rise, np.log1p(rise), out=np.ones(len(rise)), where=rise != 0)
        self._cycles = np.append(0.0, np.cumsum(np.diff(self._lengths) / (rates[:-1] * gain)))

    @classmethod
    def under(cls, geometry: Geometry, law: GrowthLaw, loads: LoadSample, start: float) -> Self:
        """From `start` to the far edge, under forces that stay as they are."""
        # Close together at the start, where most of the life is spent.
        lengths = start + (geometry.full_length - start) * np.linspace(0, 1, _NODES) ** 2
        opening, ratio, share = loads.classes()
        delta_k = np.outer(geometry.k_per_force(lengths), opening)
        return cls(lengths, bounded_rate(geometry, law, delta_k, ratio) @ share)

    def grows_at(self, length: float) -> bool:
        return self._onset <= length <= self.arrest

    def rate_at(self, lengths: Floats) -> Floats:
        """Zero where the crack does not grow."""
        if not len(self._lengths):
            return np.zeros(len(lengths))
        return np.asarray(np.interp(lengths, self._lengths, self._rates, left=0.0, right=0.0))

    def rescaled(self, factor: float, less: float) -> Self:
        """With each rate multiplied, and then lowered."""
        return type(self)(self._lengths, factor * self._rates - less)

    def length_at_rate(self, rate: float) -> float:
        """Where a rising rate reaches this one."""
        row = first_true(self._rates >= rate)
        if not row:
            return math.inf if row is None else float(self._lengths[0])
        return float(
            np.interp(rate, self._rates[row - 1 : row + 1], self._lengths[row - 1 : row + 1])
        )

    def cycles_to_slow(self, start: float, rate: float, span: float) -> float:
        """Until a falling rate, timed over each `span` of growth in turn, is below this one."""
        marks = np.arange(start, self._lengths.max(initial=start) + 2 * span, span)
        if not self.grows_at(start):
            return span / rate
        cycles = np.interp(marks, self._lengths, self._cycles)
        slow = first_true((np.diff(cycles) >= span / rate) | (marks[1:] > self.arrest))
        return math.inf if slow is None else float(cycles[slow] - cycles[0] + span / rate)

    def cycles_between(self, start: float, end: float) -> float:
        """Zero if `end` is behind, and infinite if the crack does not grow."""
        if end <= start:
            return 0.0
        if not self.grows_at(start) or end > self.arrest or math.isinf(end):
            return math.inf
        first, last = np.interp((start, end), self._lengths, self._cycles)
        return float(last - first)

    def length_after(self, start: float, cycles: float | Floats) -> Floats:
        if not self.grows_at(start):
            return np.full(np.shape(cycles), start)
        so_far = np.interp(start, self._lengths, self._cycles)
        return np.asarray(np.interp(so_far + cycles, self._cycles, self._lengths))

    def course(self, start: float, end: float, cycles: float) -> Floats:
        """Two rows, to plot: cycles from `start`, and the crack length then."""
        counts = np.linspace(0.0, cycles, _COURSE_POINTS)
        lengths = np.minimum(self.length_after(start, counts), end)
        lengths[-1] = end
        return np.array([counts, lengths])


def final_lengths(ends: Ends, start: float, curve: GrowthCurve | None = None) -> dict[str, float]:
    """The crack length at which each of a step's ends falls that is not counted."""
    finals = ends.final_lengths(start)
    if ends.rising_rate is not None and curve is not None:
        finals["rate"] = curve.length_at_rate(ends.rising_rate)
    return finals


def bounded_rate(geometry: Geometry, law: GrowthLaw, delta_k: Floats, ratio: Floats) -> Floats:
    """The law's rate, which runs to infinity at fracture, held to one specimen a cycle."""
    with np.errstate(over="ignore"):
        return np.minimum(law.rate(delta_k, ratio), geometry.full_length)


def critical_length(geometry: Geometry, peak: float, toughness: float | None) -> float:
    """The crack length at which `peak` breaks the specimen."""
    if toughness is None or peak <= 0:
        return geometry.full_length
    return geometry.length_at(toughness / peak)


def first_true(flags: Flags) -> int | None:
    return int(flags.argmax()) if flags.any() else None
