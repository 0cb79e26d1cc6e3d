"""The run's own loads, which are sized by the peak that the test is about to apply."""

import copy

import numpy as np

from rig.control.force.player import LowLoads, Player, Waiting
from rig.core.trips import Trip
from rig.plan.steps.programme import Cycles, Envelope, Progress
from rig.plan.testfile.model import FatigueTest
from rig.record.checkpoint import Checkpoint

LOW_SHARE = 0.45
"""Of the coming peak: the most that is applied before the test proper."""

_RAMP_S = 0.5
_OF_A_RAMP_TO_FRACTURE = 0.2  # Its force is only a ceiling, and the specimen may break far below.
_SEATED = 0.04  # of the coming peak: at zero a bend bar may leave its rollers


def leaves_room(peak: float, test: FatigueTest) -> bool:
    """Whether low loads fit between the lower limit and a peak."""
    return peak > 1.02 * max(test.limits.min_force, 0.0)


def coming_peak(test: FatigueTest, checkpoint: Checkpoint) -> float:
    """The largest ordinary peak that the test is about to apply; or, if none is, a recent one.

    A step's envelope will not do: it is only a bound.
    """
    progress = copy.deepcopy(checkpoint.progress)
    length = progress.crack_length = progress.crack_length or test.specimen.crack_length
    progress.start_crack_length = progress.start_crack_length or length
    for programme in test.programmes()[checkpoint.step - 1 :]:
        count = min(programme.block_length or 1, programme.ends.last_cycle, 100_000)
        plain = programme.without_overloads()  # An overload must not size the loads around it.
        peak = float(plain.cycles(progress, int(count)).peak.max(initial=0))
        if programme.is_static and programme.ends.fracture and not programme.cycle_shape.dwell:
            peak *= _OF_A_RAMP_TO_FRACTURE
        if leaves_room(peak, test):
            return peak
        progress = Progress(start_crack_length=length, crack_length=length)
    if checkpoint.last_peak is None:
        raise Trip("limit", "No step rises above limits.min_force. Lower it, or raise the forces.")
    return checkpoint.last_peak


def low_loads_before(peak: float, test: FatigueTest) -> LowLoads:
    rest, limits = test.limits.rest_force, test.limits
    if rest <= 0.7 * LOW_SHARE * peak:
        return LowLoads(max(rest, _SEATED * peak), LOW_SHARE * peak)
    # The rest force is itself a large part of the peak, so work below it if that is allowed.
    bottom = max(limits.min_force, 0.1 * peak)
    if bottom <= 0.7 * LOW_SHARE * peak:
        return LowLoads(bottom, LOW_SHARE * peak)
    return LowLoads(bottom, bottom + LOW_SHARE * (peak - bottom))


def load_to(force: float, bottom: float, player: Player, control_loop: Waiting) -> None:
    """Go to a force and stay there. Going up is one of the engine's own cycles."""
    if force > player.target:
        valley = min(player.target, bottom)
        player.lead_in(valley, _RAMP_S)
        player.allow(Envelope(valley, force, force - valley, 0.5 / _RAMP_S))
        player.submit(Cycles.at_frequency(np.array([valley]), np.array([force]), 0.5 / _RAMP_S), 0)
    else:
        player.lead_in(force, _RAMP_S)
    control_loop.settle()
