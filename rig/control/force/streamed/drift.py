"""Follows the force monitor's own drift, which must never be made up for with a wrong force.

The frame's integral makes the mean force equal the mean command. A difference that comes slowly is
the monitor's. One that comes quickly is a valve that saturates, which halts the integral.
"""

import math

import numpy as np

from analysis.arrays import Floats
from analysis.compiled import compiled
from rig.control.force.guard import Guard
from rig.control.force.history import COMMAND, FORCE, REFERENCE

_QUICK_S, _SLOW_S = 1.0, 25.0
_WANDER = 0.0006  # of the capacity: a greater drift is taken as one of the monitor's gain
_MOST_OF_LEVEL, _MOST_OFFSET = 0.06, 0.003


@compiled
def _follow(
    force: Floats,
    sent: Floats,
    first: int,
    last: int,
    late: int,
    gain: float,
    offset: float,
    share: float,
    means: Floats,
) -> tuple[float, float]:
    """Gives the means of difference and command. `means` smooths the difference twice over."""
    mask, differences, commands = len(force) - 1, 0.0, 0.0
    once, twice = means
    for n in range(first, last):
        command = gain * sent[(n - late) & mask] + offset
        difference = force[n & mask] - command
        differences, commands = differences + difference, commands + command
        once += share * (difference - once + 1e-20)
        twice += share * (once - twice)
    means[0], means[1] = once, twice
    return differences / max(last - first, 1), commands / max(last - first, 1)


class MonitorDrift:
    def __init__(self, guard: Guard) -> None:
        self._guard, self._quick = guard, np.zeros(2)
        self._difference = self._level = 0.0

    @property
    def sudden(self) -> float:
        """The difference of the last seconds that is no drift, in N."""
        return abs(float(self._quick[1]) - self._difference)

    def zero_and_scale(self) -> tuple[float, float]:
        """The monitor reads zero + scale * force."""
        wander, difference = _WANDER * self._guard.rating.capacity, self._difference
        if abs(difference) <= wander or abs(self._level) < 10 * abs(difference):
            return difference, 1.0
        zero = math.copysign(wander, difference)
        return zero, 1 + (difference - zero) / self._level

    def require_small(self, slack: float) -> None:
        guard, difference = self._guard, self._difference
        if (
            abs(difference)
            > _MOST_OF_LEVEL * abs(self._level) + _MOST_OFFSET * guard.rating.capacity + slack
        ):
            reason = "force-signal-low" if difference * self._level < 0 else "force-signal-high"
            guard.fail(reason, f"It has drifted from the command by {abs(difference):.0f} N.")

    def follow(self, first: int, last: int, latency: int, *, is_linear: bool) -> None:
        guard, static = self._guard, self._guard.static
        quick = 1 / (_QUICK_S * guard.rate)
        rings, gain, offset = guard.history.rings, static.gain, static.offset
        # A linear frame may have no integral, and then the command's lead would count as drift.
        sent, gain, offset = (
            (rings[REFERENCE], 1.0, 0.0) if is_linear else (rings[COMMAND], gain, offset)
        )
        difference, level = _follow(
            rings[FORCE], sent, first, last, latency * is_linear, gain, offset, quick, self._quick
        )
        share = -math.expm1((first - last) / guard.rate / _SLOW_S)
        self._difference += share * (difference - self._difference)
        self._level += share * (level - self._level)
