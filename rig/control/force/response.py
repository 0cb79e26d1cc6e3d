"""Fits the frame's response, a second-order lag and a delay, to command and measured force."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from analysis.arrays import Floats
from analysis.compiled import compiled
from analysis.second_order import transition

_LONGEST_DELAY_S = 0.03
_DELAY_MUST_EXPLAIN = 50.0  # times the residual variance; chance alone explains about 1


@dataclass(frozen=True)
class Response:
    """y + a1 y' + a2 y'' = u, `delay` late, with time counted in samples."""

    a1: float
    a2: float
    delay: int = 0
    residual: float = 0.0
    """N, rms."""
    unexplained: float = 0.0
    """The part of that which is not white noise."""

    @classmethod
    def of(cls, bandwidth: float, damping: float, rate: float) -> "Response":
        omega = 2 * math.pi * bandwidth / rate
        return cls(2 * damping / omega, omega**-2)

    def bandwidth(self, rate: float) -> float:
        return rate / (2 * math.pi * math.sqrt(self.a2))

    @property
    def damping(self) -> float:
        return self.a1 / (2 * math.sqrt(self.a2))


@compiled
def predict(command: Floats, a1: float, a2: float, delay: float) -> Floats:
    """The force that follows a command which had been steady before its first sample."""
    p, q, r, s = transition(a1, a2, 1.0)
    whole, part = int(delay), delay - int(delay)
    force = np.empty_like(command)
    level, rate = command[0], 0.0
    for i in range(len(command)):
        force[i] = level
        drive = (1 - part) * command[max(i - whole, 0)] + part * command[max(i - whole - 1, 0)]
        level, rate = drive + p * (level - drive) + q * rate, r * (level - drive) + s * rate
    return force


def fit_response(command: Floats, force: Floats, guess: Response, rate: float) -> Response:
    """`force` is on the command's scale: the static gain and offset are already taken out."""
    low, high = [math.log(0.3), math.log(0.3)], [math.log(rate), 2 * math.log(rate)]

    def misfit(logs: Floats, delay: float) -> Floats:
        return predict(command, math.exp(logs[0]), math.exp(logs[1]), float(delay)) - force

    def misfit_of_all(unknowns: Floats) -> Floats:
        return misfit(unknowns[:2], unknowns[2])

    def with_delay(delay: int, start: Floats) -> tuple[Response, Floats]:
        fit = least_squares(misfit, start, bounds=(low, high), args=(delay,))
        a1, a2 = np.exp(fit.x)
        variance = 2 * fit.cost / len(force)
        lasting = float(np.mean(fit.fun[2:] * fit.fun[:-2])) - 3 * variance / math.sqrt(len(force))
        rms, unexplained = math.sqrt(variance), math.sqrt(max(lasting, 0.0))
        return Response(float(a1), float(a2), delay, rms, unexplained), fit.x

    prompt, logs = with_delay(0, np.log([guess.a1, guess.a2]))
    free = least_squares(
        misfit_of_all,
        [*logs, 0.5],
        bounds=([*low, 0.0], [*high, _LONGEST_DELAY_S * rate]),
    )
    late, _ = with_delay(round(free.x[2]), free.x[:2])
    explained = (prompt.residual**2 - late.residual**2) * len(force)
    return late if explained > _DELAY_MUST_EXPLAIN * late.residual**2 else prompt
