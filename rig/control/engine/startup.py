"""Proves the force signal at low loads, before a test."""

import math

import numpy as np

from analysis.arrays import Floats
from rig.control.engine.control_loop import ControlLoop
from rig.control.engine.journal import Journal
from rig.control.force.history import FORCE
from rig.control.force.low_loads import load_to
from rig.control.force.player import LowLoads, Player
from rig.control.force.tracking import OFFSET_TOLERANCE

_SETTLING_S = 0.4
_AVERAGING_S = 0.3
_GAIN_TOLERANCE = 0.015
_LONGEST_SETTLING_S = 6.0
_TAIL_DOUBT, _DEAD_BAND = 0.0002, 0.005  # of the capacity
_LEAST_HUNTING = 0.0002  # of the capacity


def _noise_of_mean(player: Player) -> float:
    return player.guard.resolution + 5 * player.guard.noise / math.sqrt(_AVERAGING_S * player.rate)


def _steady_force(player: Player, control_loop: ControlLoop) -> tuple[float, float]:
    """The force once the frame's integral has settled it, and how far it still moves."""
    guard, began, looks, noise = player.guard, player.time, 0, _noise_of_mean(player)
    control_loop.settle(_SETTLING_S)
    while True:
        waited = player.time - began
        force = guard.history.latest(max(waited / 2, _AVERAGING_S))[FORCE]
        moving = float(np.ptp([part.mean() for part in np.array_split(force, 3)]))
        if moving < noise or waited > _LONGEST_SETTLING_S:
            # A tail is never quite over.
            return float(force.mean()), moving + (looks > 1) * _TAIL_DOUBT * guard.rating.capacity
        looks += 1
        control_loop.settle(_AVERAGING_S)


def _hunting(player: Player, waited: float) -> float:
    """How far the force went each way, leaving out the first second and any slow tail."""
    if waited < _LONGEST_SETTLING_S / 2:
        return 0.0
    force = player.guard.history.latest(waited - 1.0)[FORCE]
    means = np.array([part.mean() for part in np.array_split(force, int(10 * waited - 10))])
    rise, fall = means - np.minimum.accumulate(means), np.maximum.accumulate(means) - means
    return float(min(rise.max(), fall.max()) / 2)


def _read_at(
    asked: Floats, bottom: float, player: Player, control_loop: ControlLoop
) -> tuple[Floats, float, float]:
    """What the monitor reads for each force, how far it still moves, and the valve's hunting."""
    read, unsteady, hunting = np.zeros((3, len(asked)))
    for index, force in enumerate(asked):
        load_to(bottom, bottom, player, control_loop)
        load_to(force, bottom, player, control_loop)
        began = player.time
        read[index], unsteady[index] = _steady_force(player, control_loop)
        hunting[index] = _hunting(player, player.time - began)
    return read, float(unsteady.sum()), float(hunting.max())


def prove_force_signal(
    low: LowLoads, player: Player, control_loop: ControlLoop, journal: Journal
) -> None:
    """A monitor that reads low would be made up for with an overload, recorded as perfect."""
    guard = player.guard
    guard.static.gain, guard.static.offset, guard.static.dither = 1.0, 0.0, 0.0
    asked = np.array([low.bottom + low.span / 3, low.top])
    noise, capacity = _noise_of_mean(player), guard.rating.capacity
    read, unsteady, hunting = _read_at(asked, low.bottom, player, control_loop)
    if player.can_dither and hunting > 2 * noise + _LEAST_HUNTING * capacity:
        guard.static.dither = 2 * min(hunting, _DEAD_BAND * capacity)
        read, unsteady, _ = _read_at(asked, low.bottom, player, control_loop)
    doubt = noise + unsteady
    apart = asked[1] - asked[0]
    if low.top < _DEAD_BAND * capacity:
        doubt += _DEAD_BAND * capacity  # A worn valve may not move at all.
    gain = float(read[1] - read[0]) / apart
    seen = (
        f"It read {read[0]:.0f} N for {asked[0]:.0f} N, and {read[1]:.0f} N for {asked[1]:.0f} N."
    )
    allowed = _GAIN_TOLERANCE * asked + OFFSET_TOLERANCE * capacity + doubt
    if abs(gain - 1) > _GAIN_TOLERANCE + doubt / apart or (abs(read - asked) > allowed).any():
        reads_low = (read - asked).sum() < 0
        guard.fail("force-signal-low" if reads_low else "force-signal-high", seen)
    if abs(gain - 1) * apart <= doubt:
        gain = 1.0
    offset = float((read - gain * asked).mean())
    guard.static.gain = gain
    guard.static.offset = offset if gain != 1.0 or abs(offset) > doubt else 0.0
    if doubt / apart > 0.05:
        seen += " These forces are too small for this frame to prove the scale."
    if guard.static.dither:
        seen += (
            f" Under a steady command the force wandered by {hunting:.0f} N each way, as it does "
            f"with a worn valve. The command now has a fast dither of {guard.static.dither:.0f} N."
        )
    journal.event("force-check", f"The force monitor agrees with the command. {seen}")


def confirm_force_signal(player: Player, control_loop: ControlLoop) -> None:
    """A monitor that failed during tuning would have been learnt as a trait of the frame."""
    guard, asked = player.guard, player.target
    read, unsteady = _steady_force(player, control_loop)
    doubt = _noise_of_mean(player) + unsteady + OFFSET_TOLERANCE * guard.rating.capacity
    if asked < _DEAD_BAND * guard.rating.capacity:
        doubt += _DEAD_BAND * guard.rating.capacity
    if abs(read - asked) > 2 * _GAIN_TOLERANCE * asked + doubt:
        reason = "force-signal-low" if read < asked else "force-signal-high"
        guard.fail(reason, f"After tuning, it read {read:.0f} N for {asked:.0f} N.")
