"""Frames that share no code with the simulator, for use as bench models."""

import math
from dataclasses import dataclass, field

import numba
import numpy as np
from scipy import signal


class PublishedPlant:
    """The actuator of the hybrid simulation benchmark of Silva, Gomez, Maghareh, Dyke and Spencer.

    It is linear and of fifth order, with an oil column that rings at 67 Hz.
    """

    def __init__(self):
        mass = np.polyadd(np.polymul([1, 3.3], [29.13, 114.2, 1.19e6]), [4.2297e6, 0])
        self.denominator = np.polyadd(np.polymul([1, 425, 99_976], mass), [2.1283e13])
        self.numerator = [1.0261 * 2.1283e13]
        self._dt, self._parts = None, signal.residue(self.numerator, self.denominator)

    def follow(self, command, dt, compliance):
        residues, poles, _ = self._parts
        if self._dt is None:
            self._modes = np.zeros(len(poles), complex)
        self._dt, force = dt, np.zeros(len(command))
        for index, (residue, pole) in enumerate(zip(residues, poles, strict=True)):
            fade = np.exp(pole * dt)
            start = [fade * self._modes[index]]
            mode, _ = signal.lfilter([residue * (fade - 1) / pole], [1, -fade], command, zi=start)
            self._modes[index] = mode[-1]
            force += mode.real
        return force


@numba.njit(cache=True)
def _run(command, dt, values, softening, state, line):
    crossover, integral_rate, valve_hz, delay, dead, backlash, fastest, stall, seal, lifts = values
    steps = max(round(dt / 1.25e-4), 1)
    h, omega = dt / steps, 2 * math.pi * valve_hz
    gain = 2 * math.pi * crossover / fastest
    integral, stuck, spool, speed, piston, friction, tick = state
    late, tick = round(delay / h), int(tick)
    forces = np.empty(len(command))
    for i in range(len(command)):
        for _ in range(steps):
            force = max(piston - friction, 0.0) if lifts else piston - friction
            error = command[i] - force
            drive = gain * error + integral
            if abs(drive) < 1:
                integral += gain * integral_rate * error * h
            tick = (tick + 1) % len(line)
            line[tick] = min(max(drive, -1.0), 1.0)
            drive = line[(tick - late) % len(line)]
            stuck = min(max(stuck, drive - backlash), drive + backlash)
            speed += h * (omega**2 * (stuck - spool) - 1.4 * omega * speed)
            spool += h * speed
            opening = spool - 0.7 * dead * math.tanh(spool / dead)
            head = max(1 - math.copysign(1.0, opening) * force / stall, 0.0)
            change = h * (softening * fastest * opening * math.sqrt(head) - 0.02 * force)
            piston += change
            friction += 0.15 * (change - abs(change) * friction / seal)
        forces[i] = max(piston - friction, 0.0) if lifts else piston - friction
    state[:] = integral, stuck, spool, speed, piston, friction, float(tick)
    return forces


@dataclass
class FlowPlant:
    """A PI loop around a valve whose flow integrates into force. The defaults suit 200 kN."""

    crossover: float = 11.0
    integral_rate: float = 4.0
    valve_hz: float = 80.0
    delay: float = 1.5e-3
    dead: float = 0.004
    backlash: float = 0.0005
    fastest: float = 12e6
    stall: float = 230e3
    seal: float = 600.0
    lifts: bool = False
    _first: float | None = None
    _state: np.ndarray = field(default_factory=lambda: np.zeros(7))
    _line: np.ndarray = field(default_factory=lambda: np.zeros(256))

    def follow(self, command, dt, compliance):
        self._first = self._first or compliance
        values = tuple(float(value) for value in list(vars(self).values())[:10])
        softening = math.sqrt(self._first / compliance)
        return _run(command, dt, values, softening, self._state, self._line)


_SMALL = {"crossover": 28.0, "integral_rate": 8.0, "valve_hz": 150.0, "delay": 1e-3}
_SMALL |= {"fastest": 6e6, "stall": 60e3, "seal": 150.0}
_CHANGES = {
    "ordinary": lambda plant: {},
    "lifting": lambda plant: {"lifts": True},
    "worn": lambda plant: {"dead": 0.02, "backlash": 0.004, "seal": 2 * plant.seal},
    "lively": lambda plant: {"crossover": 2.4 * plant.crossover, "delay": 1.2 * plant.delay},
    "short of flow": lambda plant: {"fastest": plant.fastest / 6, "dead": 0.01},
}
KINDS = tuple(_CHANGES)


def flow_plant(kind, frame="200kN"):
    base = _SMALL if frame == "50kN" else {}
    changes = _CHANGES[kind](FlowPlant(**base))
    if kind == "lively" and frame == "50kN":
        changes["crossover"] = 50.0
    return FlowPlant(**{**base, **changes})
