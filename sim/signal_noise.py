"""What a potential-drop channel picks up besides its signal."""

import math
from collections.abc import Iterator

import numpy as np

from analysis.arrays import Floats
from analysis.compiled import compiled

_HOUR = 3_600.0
_FLICKER_TIMES_S = np.array([1.0, 10.0, 100.0, 1000.0])
_FLICKER_STEP_S = 0.2
_AT_ONCE = 4096


def normals(generator: np.random.Generator) -> Iterator[float]:
    while True:
        yield from generator.standard_normal(_AT_ONCE).tolist()


class WanderingEmf:
    """A thermal EMF that takes a new, random slope every hour."""

    def __init__(self, level: float, drift: float, generator: np.random.Generator) -> None:
        self._level, self._drift, self._generator = level, drift, generator
        self._since, self._value, self._slope = -_HOUR, level, 0.0

    def at(self, time: float) -> float:
        while time >= self._since + _HOUR:
            self._since += _HOUR
            self._value += self._slope * _HOUR
            pull = 0.1 * (self._level - self._value)  # or a long test would wander without bound
            self._slope = (pull + self._drift * self._generator.standard_normal()) / _HOUR
        return self._value + self._slope * (time - self._since)


@compiled
def _first_order_sum(levels: Floats, kept: Floats, shocks: Floats) -> Floats:
    total = np.zeros(shocks.shape[1])
    for process in range(len(levels)):
        fresh = math.sqrt(1 - kept[process] ** 2)
        for index in range(len(total)):
            levels[process] = kept[process] * levels[process] + fresh * shocks[process, index]
            total[index] += levels[process]
    return total


class Flicker:
    """1/f noise, as the sum of first-order random processes that each have this rms."""

    def __init__(self, rms: float, generator: np.random.Generator) -> None:
        self._rms, self._generator = rms, generator
        self._levels = generator.standard_normal(len(_FLICKER_TIMES_S))
        self._values: list[float] = []
        self._first = 0
        if rms:  # Compiled now, and not while a served meter is being waited for.
            self.at(0.0)

    def at(self, time: float) -> float:
        index = int(time / _FLICKER_STEP_S)
        if not 0 <= index - self._first < len(self._values):
            shocks = self._generator.standard_normal((len(self._levels), _AT_ONCE))
            kept = np.exp(-_FLICKER_STEP_S / _FLICKER_TIMES_S)
            self._values = (self._rms * _first_order_sum(self._levels, kept, shocks)).tolist()
            self._first = index
        return self._values[index - self._first]


class Spikes:
    """A share of the conversions is hit, by a normally distributed voltage."""

    def __init__(self, share: float, rms: float, generator: np.random.Generator) -> None:
        self._share, self._rms, self._generator = share, rms, generator
        self._to_go = int(generator.geometric(share)) if share else 0

    def next(self) -> float:
        self._to_go -= 1
        if self._to_go:
            return 0.0
        self._to_go = int(self._generator.geometric(self._share))
        return self._rms * float(self._generator.standard_normal())
