"""A simulated Kepco BOP 20-20 with the BIT 4886 card."""

import math
from collections.abc import Callable, Mapping

from sim.instruments.scpi import Action
from sim.instruments.supply import SimulatedSupply
from sim.instruments.syntax import choice, number

_RATED_VOLTS = 20.0
_RATED_AMPERES = 20.0


class SimulatedKepcoBop(SimulatedSupply):
    """In either mode, the other quantity's setting is the limit."""

    identity = "KEPCO,BIT 4886 20-20,SIMULATED,1.0"
    no_error = '0,"No error"'

    def _actions(self) -> Mapping[str, Action]:
        mode = {"[SOURce:]FUNCtion:MODE?": lambda: str(int(self._current_mode))}
        return {**super()._actions(), **mode}

    def _settings(self) -> Mapping[str, Callable[[str], None]]:
        return {**super()._settings(), "[SOURce:]FUNCtion:MODE": self._set_mode}

    def _reset(self) -> None:
        self._current_mode = False
        super()._reset()

    def _apply(self) -> None:
        amperes = self._amperes if self._current_mode else math.copysign(self._amperes, self._volts)
        self._circuit.drive(amperes if self._on else 0.0, abs(self._volts))

    def _set_mode(self, text: str) -> None:
        self._current_mode = choice(text, "VOLTage", "CURRent") == 1
        self._apply()

    def _set_current(self, text: str) -> None:
        self._amperes = number(text, -_RATED_AMPERES, _RATED_AMPERES)
        self._apply()

    def _set_voltage(self, text: str) -> None:
        self._volts = number(text, -_RATED_VOLTS, _RATED_VOLTS)
        self._apply()
