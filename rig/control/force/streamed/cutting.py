"""Cuts the frame's queue at a moment when it is safe to hold the command."""

import numpy as np

from rig.control.force.guard import Guard
from rig.control.force.history import COMMAND, REFERENCE
from rig.core.clock import Clock

_CUT_WITHIN_S = 0.17  # A slower cycle has so little speed at its peak that any moment will do.


def cut_safely(guard: Guard, clock: Clock) -> tuple[float, int]:
    """Gives what `Guard.cut` gives."""
    history, static = guard.history, guard.static
    began = clock.now()
    guard.receive(began)
    first, reading = history.read, clock.now() - began
    reach = int(min(_CUT_WITHIN_S, max(guard.seconds_to_watchdog / 3, 0.01)) * guard.rate)
    near = history.between(first - reach, min(first + reach, history.queued))
    least, greatest = map(static.command, (near[REFERENCE].min(), near[REFERENCE].max()))
    slack = 0.002 * (greatest - least) + guard.resolution
    # Held half way down a swing, the force can coast past neither its peak nor its valley.
    is_high = near[COMMAND, min(reach, first) :] > (least + greatest) / 2
    falling = np.flatnonzero(is_high[:-1] & ~is_high[1:]) / guard.rate
    if len(falling := falling[falling > 3 * reading]):
        clock.sleep_until(began + falling[0] - 2 * reading)
        guard.receive(clock.now())
        clock.sleep_until(began + falling[0])
        slack = -(greatest - least) / 4
    return guard.cut(least - slack, greatest + slack)
