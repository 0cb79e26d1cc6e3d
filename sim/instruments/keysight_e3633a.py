"""A simulated Keysight E3633A, with the reversing relay between it and the specimen."""

import math
from collections.abc import Callable, Mapping

from sim.electrical import Circuit
from sim.instruments.scpi import Action
from sim.instruments.supply import SimulatedSupply
from sim.instruments.syntax import choice, number

_RANGES = {"P8V": (8.24, 20.6), "P20V": (20.6, 10.3)}  # volts, amperes
_DECAY_SECONDS = 0.03
"""For which current goes on flowing after the output is switched off. A stand-in."""


class SimulatedE3633A(SimulatedSupply):
    """A relay that is switched under current welds, and stays as it was."""

    identity = "HEWLETT-PACKARD,E3633A,0,SIMULATED"
    needs_remote = True

    def __init__(
        self, circuit: Circuit, *, is_serial: bool = False, two_lines: bool = True
    ) -> None:
        self.is_welded = False
        self._two_lines = two_lines
        self._lines = {"relay_forward": False, "relay_reverse": False}
        self._polarity = 0.0 if two_lines else 1.0
        self._dying = (-math.inf, 0.0)
        super().__init__(circuit, is_serial=is_serial)

    def set_line(self, name: str, energised: bool) -> None:
        if self._lines.get(name, energised) == energised:
            return
        self._lines[name] = energised
        forward, reverse = self._lines.values()
        if not self._two_lines:
            forward = not reverse
        is_live = (self._on and self._amperes > 0) or self._world.now < self._dying[0]
        self.is_welded |= is_live or (forward and reverse)
        if not self.is_welded:
            self._polarity = float(forward - reverse)

    def _actions(self) -> Mapping[str, Action]:
        return {**super()._actions(), "[SOURce:]VOLTage:RANGe?": lambda: self._range}

    def _settings(self) -> Mapping[str, Callable[[str], None]]:
        return {**super()._settings(), "[SOURce:]VOLTage:RANGe": self._set_range}

    def _reset(self) -> None:
        self._range = "P8V"
        super()._reset()
        self._amperes = 20.0

    def _apply(self) -> None:
        flowing = abs(self._circuit.at_source()[0])
        if flowing and not self._on:
            self._dying = (self._world.now + _DECAY_SECONDS, flowing)
        self._circuit.drive(self._on * self._amperes * self._polarity, self._volts)

    def _output(self) -> tuple[float, float]:
        if self._on and not self._polarity:
            return 0.0, self._volts
        until, dying = self._dying
        amperes, volts = self._circuit.at_source()
        return abs(amperes) or dying * (self._world.now < until), abs(volts)

    def _set_range(self, text: str) -> None:
        self._range = tuple(_RANGES)[choice(text, "P8V", "P20V", "LOW", "HIGH") % 2]
        volts, amperes = _RANGES[self._range]
        self._volts, self._amperes = min(self._volts, volts), min(self._amperes, amperes)
        self._apply()

    def _set_current(self, text: str) -> None:
        self._amperes = number(text, 0.0, _RANGES[self._range][1])
        self._apply()

    def _set_voltage(self, text: str) -> None:
        self._volts = number(text, 0.0, _RANGES[self._range][0])
        self._apply()
