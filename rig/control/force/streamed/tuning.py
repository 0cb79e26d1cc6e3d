"""Learns the frame from a sweep of small cycles, which are sent as they are."""

import math
from collections.abc import Sequence

import numpy as np

from rig.control.force.player import LowLoads, Player, Waiting
from rig.control.force.streamed.compensator import Compensator
from rig.control.force.streamed.identification import Identification
from rig.plan.steps.programme import Cycles, Envelope

_RAMP_S = 0.5
_SETTLING_S = 0.4
_SWEEP_S = 2.5
_LEAST_CYCLES = 16
_SLOWEST_HZ = 2.0
_SIZES = (1.0, 0.6, 0.05, 0.95, 0.2, 0.85, 0.4)
_WORST_MISFIT = 0.15  # of the sweep's range
_DEAD_BAND = 0.005  # of the capacity: a worn valve may swallow this much


def tune(
    player: Player,
    compensator: Compensator,
    low: LowLoads,
    frequencies: Sequence[float],
    loop: Waiting,
) -> str:
    guard = player.guard
    first_frequency = max(frequencies[0], _SLOWEST_HZ)
    slowest, fastest = 0.6 * first_frequency, 1.3 * max(*frequencies, _SLOWEST_HZ)
    count = max(math.ceil(_SWEEP_S * math.sqrt(slowest * fastest)), _LEAST_CYCLES)
    halves = 0.5 / np.geomspace(slowest, fastest, count)
    # Some room is left at both ends, for a frame that overshoots.
    valley = np.full(count, low.bottom + 0.1 * low.span)
    peak = valley + 0.9 * low.span * np.resize(_SIZES, count)
    player.lead_in(float(valley[0]), _RAMP_S)
    loop.settle(2 * _SETTLING_S)
    first = guard.history.read
    player.allow(Envelope(low.bottom, low.top, low.span, fastest))
    # The lagging force would reach the last peak only during the slow move after it, unmeasured.
    dwells = np.append(np.zeros(count - 1), _SETTLING_S)
    player.submit(Cycles(valley, peak, halves, halves, dwells), 0)
    loop.play()
    player.lead_in(low.bottom + low.span / 2, _RAMP_S)
    loop.settle(2 * _SETTLING_S)

    history, frequencies = guard.history, (first_frequency, fastest)
    found = loop.in_background(
        lambda: Identification(compensator.inverse, history, first, frequencies)
    )
    misfit = found.unexplained / low.span
    if misfit > _WORST_MISFIT + _DEAD_BAND * guard.rating.capacity / low.span:
        guard.fail("tracking", f"In tuning, {misfit:.0%} of the response could not be explained.")
    speed = float(((peak - valley) / halves).max()) * math.pi / 2 / player.rate
    compensator.adopt(found, first_frequency, 0.9 * low.span, speed)
    return (
        f"The force lags the command by about {1000 * found.lag:.0f} ms. Of the range, "
        f"{found.nonlinear / low.span:.2%} is not linear, and {misfit:.2%} is unexplained."
    )
