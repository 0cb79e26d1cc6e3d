"""The low loads that come before a test: proving the force signal, and tuning."""

import copy
import math
from dataclasses import dataclass, replace

import numpy as np

from rig.control.engine.control_loop import ControlLoop
from rig.control.engine.journal import Journal
from rig.control.force.guard import OFFSET_TOLERANCE
from rig.control.force.history import COMMAND, FORCE
from rig.control.force.player import Player
from rig.control.force.response import fit_response
from rig.core.trips import Trip
from rig.plan.steps.programme import Cycles, Envelope, Programme, Progress
from rig.plan.testfile.model import FatigueTest
from rig.record.checkpoint import Checkpoint

LOW_SHARE = 0.45
"""Of the coming peak: the most that is applied before the test proper."""

_RAMP_S = 0.5
_SETTLING_S = 0.4
_AVERAGING_S = 0.3
_GAIN_TOLERANCE = 0.015
_OF_A_RAMP_TO_FRACTURE = 0.2  # Its force is only a ceiling, and the specimen may break far below.
_TUNING_S = 2.5
_LEAST_TUNING_CYCLES = 16
_SLOWEST_TUNING_HZ = 2.0
_WORST_MISFIT = 0.08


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
    for step, programme in list(zip(test.steps, test.programmes(), strict=True))[
        checkpoint.step - 1 :
    ]:
        count = min(programme.block_length or 1, step.until.cycles or math.inf, 100_000)
        peak = float(_without_inserts(programme).cycles(progress, int(count)).peak.max(initial=0))
        if step.type == "ramp" and step.until.fracture:
            peak *= _OF_A_RAMP_TO_FRACTURE
        if leaves_room(peak, test):
            return peak
        progress = Progress(start_crack_length=length, crack_length=length)
    if checkpoint.last_peak is None:
        raise Trip("limit", "No step rises above limits.min_force. Lower it, or raise the forces.")
    return checkpoint.last_peak


def _without_inserts(programme: Programme) -> Programme:
    """An overload must not size the loads around it."""
    cycle_shape = getattr(programme, "cycle_shape", None)
    if cycle_shape is None or not cycle_shape.inserts:
        return programme
    plain = copy.copy(programme)
    vars(plain)["cycle_shape"] = replace(cycle_shape, inserts=())
    return plain


@dataclass(frozen=True)
class LowLoads:
    bottom: float
    top: float

    @classmethod
    def before(cls, peak: float, test: FatigueTest) -> "LowLoads":
        rest, limits = test.limits.rest_force, test.limits
        if rest <= 0.7 * LOW_SHARE * peak:
            return cls(max(rest, 0.0), LOW_SHARE * peak)
        # The rest force is itself a large part of the peak, so work below it if that is allowed.
        bottom = max(limits.min_force, 0.1 * peak)
        if bottom <= 0.7 * LOW_SHARE * peak:
            return cls(bottom, LOW_SHARE * peak)
        return cls(bottom, bottom + LOW_SHARE * (peak - bottom))

    @property
    def span(self) -> float:
        return self.top - self.bottom


def load_to(force: float, bottom: float, player: Player, control_loop: ControlLoop) -> None:
    """Go to a force and stay there. Going up is one of the engine's own cycles."""
    if force > player.target:
        valley = min(player.target, bottom)
        player.move(valley, _RAMP_S)
        player.allow(Envelope(valley, force, force - valley, 0.5 / _RAMP_S))
        player.submit(Cycles.at_frequency(np.array([valley]), np.array([force]), 0.5 / _RAMP_S), 0)
    else:
        player.move(force, _RAMP_S)
    control_loop.settle()


def prove_force_signal(
    low: LowLoads, player: Player, control_loop: ControlLoop, journal: Journal
) -> None:
    """A monitor that reads low would be made up for with an overload, recorded as perfect."""
    guard = player.guard
    asked = np.array([low.bottom + low.span / 3, low.top])
    read = np.empty(2)
    for index, force in enumerate(asked):
        load_to(low.bottom, low.bottom, player, control_loop)
        load_to(force, low.bottom, player, control_loop)
        control_loop.settle(_SETTLING_S)
        read[index] = guard.history.latest(_AVERAGING_S)[FORCE].mean()
    doubt = guard.resolution + 5 * guard.noise / math.sqrt(_AVERAGING_S * player.rate)
    apart = asked[1] - asked[0]
    gain = float(read[1] - read[0]) / apart
    seen = (
        f"It read {read[0]:.0f} N for {asked[0]:.0f} N, and {read[1]:.0f} N for {asked[1]:.0f} N."
    )
    allowed = _GAIN_TOLERANCE * asked + OFFSET_TOLERANCE * guard.rating.capacity + doubt
    if abs(gain - 1) > _GAIN_TOLERANCE + doubt / apart or (abs(read - asked) > allowed).any():
        reads_low = (read - asked).sum() < 0
        guard.fail("force-signal-low" if reads_low else "force-signal-high", seen)
    if abs(gain - 1) * apart <= doubt:
        gain = 1.0
    offset = float((read - gain * asked).mean())
    player.compensator.set_static(gain, offset if gain != 1.0 or abs(offset) > doubt else 0.0)
    if doubt / apart > 0.05:
        seen += " These forces are too small for this frame to prove the scale."
    journal.event("force-check", f"The force monitor agrees with the command. {seen}")


def tune(
    low: LowLoads,
    frequencies: list[float],
    player: Player,
    control_loop: ControlLoop,
    journal: Journal,
) -> None:
    """Learn the frame from a sweep of small cycles, sent as they are."""
    guard, compensator = player.guard, player.compensator
    slowest = 0.6 * max(frequencies[0], _SLOWEST_TUNING_HZ)
    fastest = 1.3 * max(*frequencies, _SLOWEST_TUNING_HZ)
    count = max(math.ceil(_TUNING_S * math.sqrt(slowest * fastest)), _LEAST_TUNING_CYCLES)
    half_periods = 0.5 / np.geomspace(slowest, fastest, count)
    # Some room is left at both ends, for a frame that overshoots.
    valley = np.full(count, low.bottom + 0.1 * low.span)
    peak = low.bottom + low.span * np.resize([1.0, 0.6, 0.95, 0.4, 0.85], count)
    load_to(float(valley[0]), low.bottom, player, control_loop)
    control_loop.settle(_SETTLING_S)
    first = guard.history.read
    player.allow(Envelope(low.bottom, low.top, low.span, fastest))
    # The lagging force would reach the last peak only during the slow move after it, unmeasured.
    dwells = np.append(np.zeros(count - 1), _AVERAGING_S)
    player.submit(Cycles(valley, peak, half_periods, half_periods, dwells), 0)
    control_loop.play()
    player.move(low.bottom + low.span / 2, _RAMP_S)
    control_loop.settle()

    samples = guard.history.between(first, guard.history.read)
    gain, offset = compensator.static
    force = (samples[FORCE] - offset) / gain
    guess = compensator.response
    response = control_loop.in_background(
        lambda: fit_response(samples[COMMAND], force, guess, player.rate)
    )
    misfit = max(response.unexplained - guard.resolution / 2, 0.0) / low.span
    if misfit > _WORST_MISFIT:
        guard.fail("tracking", f"In tuning, {misfit:.0%} of the response could not be explained.")
    compensator.tune(response, misfit, guard.noise)
    player.expect(low.span)
    journal.event(
        "tuning",
        f"The frame responds as {response.bandwidth(player.rate):.1f} Hz with damping "
        f"{response.damping:.2f} and a delay of {1000 * response.delay / player.rate:.1f} ms; "
        f"{misfit:.2%} of the range is unexplained.",
    )
