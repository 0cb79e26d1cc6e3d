"""A simulated Instron controller: the C and Q commands, and the generator behind them.

Where the commands' behaviour is not on record, this is a guess: the sine starts upwards from the
level of the last ramp, its amplitude is half its range, and arming the counter clears it. A ramp
ends in "holding", which is the worse case for a driver.
"""

import math
from collections import deque

import numpy as np

from analysis.arrays import Floats
from drivers.interfaces import FULL_SCALE_VOLTS
from sim.world import World

_POSITION, _LOAD = 1, 2
_ABSOLUTE = 3
_STOPPED, _RUNNING, _HOLDING, _FINISHING, _ABORTED = range(5)
_OFF, _ARMED, _TRIPPED = 0, 2, 4
_HOLD_ON_COUNT = 3
_CHANNEL_SETTINGS = (2, 4, 86, 201, 202, 203)
_SETTINGS = (209, 213, 214)
_TRANSDUCERS = {1: 3, 2: 2, 3: 0}


class SimulatedInstron:
    """A command that is unknown, unannounced or badly timed drops the pressure."""

    def __init__(self, world: World) -> None:
        self._world = world
        self.complaints: list[str] = []
        self._replies: deque[str] = deque()
        self._settings: dict[tuple[int, ...], float] = {}
        self._is_remote = self._is_announced = False
        self._level = 0.0  # like all its forces, a share of the scale, with tension positive
        self._ramp: tuple[float, float] | None = None  # its end, and its slope a second
        self._ramp_is_holding = False
        self._generator, self._counter = _STOPPED, _OFF
        self._phase = 0.0  # cycles
        self._last_phase = math.inf

    @property
    def ready_at(self) -> float:
        return self._world.now if self._replies else math.inf

    def take_reply(self) -> str | None:
        return self._replies.popleft() if self._replies else None

    def clear(self) -> None:
        self._replies.clear()

    def receive(self, line: str) -> None:
        try:
            code, *arguments = (float(part) for part in line[1:].split(","))
            if not all(map(math.isfinite, arguments)):
                raise ValueError(line)
            if line[0] == "Q":
                self._replies.append(self._answer(int(code), *map(int, arguments)))
            elif line in ("P909,0", "P909,1"):
                self._is_remote, self._is_announced = line == "P909,1", False
            elif line == "C904,0":
                self._is_announced = self._is_remote
            elif line[0] == "C" and self._is_announced:
                self._obey(int(code), arguments)
            else:
                raise ValueError(line)
        except (ValueError, LookupError, TypeError, ArithmeticError):
            self._trip(line)

    def supply(self, seconds: float) -> None:
        """Queue the command for the time that is about to pass."""
        world = self._world
        count = math.ceil(seconds * world.rate) + 1 - world.queued
        if count <= 0:
            return
        times = np.arange(1, count + 1) / world.rate
        if world.local_force is not None:
            # The force set point follows the force, so that changing control gives no bump.
            self._level = self._feedback()
        share = self._ramped(times) + self._sine(times)
        world.enqueue(share * FULL_SCALE_VOLTS)

    def _feedback(self) -> float:
        return self._world.force / self._world.newtons_per_volt / FULL_SCALE_VOLTS

    def _ramped(self, times: Floats) -> Floats:
        if self._ramp is None:
            return np.full(len(times), self._level)
        end, slope = self._ramp
        lowest, highest = sorted((self._level, end))
        levels: Floats = np.clip(self._level + slope * times, lowest, highest)
        self._level = float(levels[-1])
        if self._level == end:
            self._ramp, self._ramp_is_holding = None, True
        return levels

    def _sine(self, times: Floats) -> Floats:
        if self._generator not in (_RUNNING, _FINISHING, _HOLDING):
            return np.zeros(len(times))
        phases = np.minimum(self._phase + self._settings[202, _LOAD] * times, self._last_phase)
        self._phase = float(phases[-1])
        if self._phase == self._last_phase and self._generator == _RUNNING:
            self._generator, self._counter = _HOLDING, _TRIPPED
        elif self._phase == self._last_phase and self._generator == _FINISHING:
            self._generator = _STOPPED
        wave: Floats = self._settings[203, _LOAD] * np.sin(math.tau * phases)
        return wave

    def _answer(self, code: int, *arguments: int) -> str:
        world = self._world
        if code == 307:
            return f"0,{_TRANSDUCERS[arguments[0]]}"
        if (code, *arguments) == (308, _LOAD):
            return f"{world.frame.capacity:f}"
        if (code, *arguments) == (134, _LOAD, 0):
            return f"{self._feedback():f}"
        if code in (*_CHANNEL_SETTINGS, 209):
            return f"{self._settings.get((code, *arguments), 0):.10f}".rstrip("0").rstrip(".")
        fault = 3 if "emergency-stop" in world.faults else 15
        states = {
            1: _HOLDING if self._ramp_is_holding else int(self._ramp is not None),
            22: fault << 9 | (not world.pressure) << 3,
            200: self._generator,
            210: int(4 * self._phase),
            212: self._counter,
            300: _LOAD if world.local_force is None else _POSITION,
            909: int(self._is_remote),
        }
        return str(states[code])

    def _obey(self, code: int, arguments: list[float]) -> None:
        *channel, value = arguments
        if code in (1, 200) and value == 1 and self._ramp_is_holding:
            raise ValueError("A ramp that is holding must be ended first.")
        if code == 1:
            self._command_ramp(int(value))
        elif code == 200:
            self._command_generator(int(value))
        elif code == 212:
            self._counter = {0: _OFF, 2: _ARMED}[int(value)]
            self._phase = 0.0 if self._counter == _ARMED else self._phase
        elif self._generator in (_RUNNING, _FINISHING) and code != 2:
            raise ValueError("A setting was changed under a running generator.")
        elif code in (_CHANNEL_SETTINGS if channel else _SETTINGS):
            self._settings[(code, *map(int, channel))] = value
        else:
            raise ValueError(code)

    def _command_ramp(self, action: int) -> None:
        self._ramp, self._ramp_is_holding = None, False
        if {0: False, 1: True}[action]:
            end = self._settings[4, _LOAD]
            if self._settings.get((2, _LOAD)) != _ABSOLUTE:
                end += self._level
            self._ramp = (end, (end - self._level) / self._settings[86, _LOAD])

    def _command_generator(self, action: int) -> None:
        if action == 1:
            if self._settings[201, _LOAD] or min(self._settings[n, _LOAD] for n in (202, 203)) < 0:
                raise ValueError("Only the sine is simulated.")
            holds = self._counter == _ARMED and self._settings.get((213,)) == _HOLD_ON_COUNT
            self._last_phase = self._settings[209,] / 4 if holds else math.inf
            self._generator, self._phase = _RUNNING, 0.0
        elif action == 4 and self._generator in (_RUNNING, _HOLDING):
            self._generator, self._last_phase = _FINISHING, math.ceil(self._phase)
        elif action == 0:
            self._generator = _ABORTED
        elif action != 4:
            raise ValueError(action)

    def _trip(self, line: str) -> None:
        self.complaints.append(line)
        was_closed = self._world.interlock_closed
        self._world.set_interlock(False)
        self._world.set_interlock(was_closed)
