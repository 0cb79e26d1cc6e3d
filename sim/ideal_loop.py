"""The force loop of the ideal bench: a second-order lag that slows as the specimen softens."""

import math

import numpy as np

from analysis.arrays import Floats
from analysis.compiled import compiled
from sim.frame import FrameSettings


@compiled
def _transition(a1: float, a2: float, dt: float) -> tuple[float, float, float, float]:
    """The matrix, by rows, that carries (y - u, y') of y + a1 y' + a2 y'' = u over `dt`.

    By scaling and squaring, which needs no separate case for critical or heavy damping.
    """
    halvings = 0
    step = dt
    while step * (a1 / a2 + a2**-0.5) > 0.25:
        step /= 2
        halvings += 1
    p, q, r, s = 1.0, 0.0, 0.0, 1.0
    for order in range(10, 0, -1):
        h = step / order
        p, q, r, s = 1 + h * r, h * s, -h * (p + a1 * r) / a2, 1 - h * (q + a1 * s) / a2
    for _ in range(halvings):
        p, q, r, s = p * p + q * r, p * q + q * s, r * p + s * r, r * q + s * s
    return p, q, r, s


@compiled
def _follow(
    state: Floats,
    command: Floats,
    dt: float,
    omega: float,
    damping: float,
    valve_lag: float,
    fastest: float,
) -> Floats:
    p, q, r, s = _transition(2 * damping / omega, omega**-2, dt)
    force, rate, valve = state
    forces = np.empty(len(command))
    for i in range(len(command)):
        valve = command[i] + valve_lag * (valve - command[i])
        error, before = force - valve, force
        force, rate = (valve + q * rate) + p * error, r * error + s * rate
        forces[i] = force
        if abs(rate) > fastest:
            rate = math.copysign(fastest, rate)
            forces[i] = force = before + min(max(force - before, -fastest * dt), fastest * dt)
            forces = forces[: i + 1]
            break
    state[0], state[1], state[2] = force, rate, valve
    return forces


class IdealLoop:
    def __init__(self, frame: FrameSettings, first: float, soft: float, force: float) -> None:
        """`first` and `soft` are the specimen's compliances at the loop's two bandwidths."""
        self._frame, self._first, self._soft = frame, first, soft
        self._state = np.array([force, 0.0, force])

    def follow(self, command: Floats, time: float, dt: float, compliance: float) -> Floats:
        """It stops early where the force rate saturates."""
        frame = self._frame
        lost, soft = 1 - self._first / compliance, 1 - self._first / self._soft
        softening = min(lost / soft, 1.0) if soft > 0 else 0.0
        bandwidth = frame.bandwidth + softening * (frame.soft_bandwidth - frame.bandwidth)
        valve_lag = math.exp(-math.tau * frame.valve_bandwidth * dt)
        omega = math.tau * bandwidth
        return _follow(
            self._state, command, dt, omega, frame.damping, valve_lag, frame.max_force_rate
        )

    def free_travel(self) -> Floats | None:
        return None
