"""The recent course of the measured crack length, at a constant cost for each reading."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats

_STRETCH_MM = 0.05
_STRETCH_SIGMAS = 8.0  # So that noise alone never closes a stretch.
_RATE_STRETCHES = 5
_KEPT_STRETCHES = 40
_CLEAR_OF_NOISE = 5.0  # Standard errors of the slope.
_LEAST_GROWTH_SIGMAS = 4.0  # Many readings shrink the standard error, but not a slow drift.


@dataclass(slots=True)
class _Readings:
    """Readings over a short growth: their count, means, and sums of products about the means."""

    count: int = 0
    cycle: float = 0.0
    length: float = 0.0
    cycle_spread: float = 0.0
    joint_spread: float = 0.0

    def add(
        self,
        count: int,
        cycle: float,
        length: float,
        cycle_spread: float = 0.0,
        joint_spread: float = 0.0,
    ) -> None:
        later, longer = cycle - self.cycle, length - self.length
        share = count / (self.count + count)
        self.cycle_spread += cycle_spread + later * later * self.count * share
        self.joint_spread += joint_spread + later * longer * self.count * share
        self.cycle += later * share
        self.length += longer * share
        self.count += count


class Trend:
    """The readings of one step."""

    def __init__(self, cycle: float, length: float, sigma: float) -> None:
        self.cycle, self.length, self.sigma = cycle, length, sigma
        self._stretches = deque([_Readings(1, cycle, length)], maxlen=_KEPT_STRETCHES)
        self._opened_at = length
        self._before = _Readings()
        self._first = (cycle, length)

    def add(self, cycle: float, length: float, sigma: float) -> None:
        self.cycle, self.length, self.sigma = cycle, length, sigma
        if length - self._opened_at > max(_STRETCH_MM, _STRETCH_SIGMAS * sigma):
            self._before = _Readings()
            for old in list(self._stretches)[-_RATE_STRETCHES:]:
                self._before.add(
                    old.count, old.cycle, old.length, old.cycle_spread, old.joint_spread
                )
            self._stretches.append(_Readings())
            self._opened_at = length
        self._stretches[-1].add(1, cycle, length)

    @property
    def origin(self) -> tuple[float, float]:
        """Cycle and length about 2 mm back, or at the step's first reading."""
        oldest = self._stretches[0]
        full = len(self._stretches) == _KEPT_STRETCHES
        return (oldest.cycle, oldest.length) if full else self._first

    def past_rates(self) -> tuple[Floats, Floats]:
        """Crack lengths over about the last 2 mm, and the mean rate around each."""
        closed = [(each.cycle, each.length) for each in self._stretches][:-1]
        cycles, lengths = np.reshape(closed, (-1, 2)).T
        took, grew = np.diff(cycles), np.diff(lengths)
        known = (took > 0) & (grew > 0)
        return (lengths[1:] - grew / 2)[known], grew[known] / took[known]

    @property
    def rate(self) -> float | None:
        """The least-squares slope over about the last 0.3 mm, once it is clear of the noise."""
        old, new = self._before, self._stretches[-1]
        window = _Readings(new.count, new.cycle, new.length, new.cycle_spread, new.joint_spread)
        window.add(old.count, old.cycle, old.length, old.cycle_spread, old.joint_spread)
        if window.cycle_spread <= 0:
            return None
        slope = window.joint_spread / window.cycle_spread
        standard_error = self.sigma / math.sqrt(window.cycle_spread)
        growth = slope * math.sqrt(12 * window.cycle_spread / window.count)
        clear = (
            slope > _CLEAR_OF_NOISE * standard_error and growth > _LEAST_GROWTH_SIGMAS * self.sigma
        )
        return slope if clear else None
