"""The simulated specimen's temperature, in °C."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np

from analysis.arrays import Floats

ROOM = 20.0
_DAILY = math.tau / 86_400  # radians a second


class Temperature(Protocol):
    def shared(self, time: float) -> float:
        """Kelvin above `ROOM`, of the specimen and of its twin alike."""

    def own(self, time: float) -> float:
        """Kelvin by which the specimen is warmer still."""


@lru_cache
def _time_of_day(seed: int) -> float:
    return float(np.random.default_rng([seed, 0xDC9D]).spawn(4)[3].uniform(0, math.tau))


class RoomAndWarming:
    """The room swings once a day, and the oil warms the specimen through its fixture."""

    def __init__(self, swing: float, warming: float, warming_time: float, seed: int) -> None:
        self._swing, self._warming, self._warming_time = swing, warming, warming_time
        self._phase = _time_of_day(seed)

    def shared(self, time: float) -> float:
        return self._swing * math.sin(time * _DAILY + self._phase)

    def own(self, time: float) -> float:
        return -self._warming * math.expm1(-time / self._warming_time)


@dataclass(frozen=True)
class StatedCourse:
    times: Floats
    degrees: Floats

    def shared(self, time: float) -> float:
        return float(np.interp(time, self.times, self.degrees)) - ROOM

    def own(self, time: float) -> float:
        return 0.0
