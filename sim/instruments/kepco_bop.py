"""A simulated Kepco BOP 20-20 with the BIT 4886 card."""

import math
from collections.abc import Callable, Mapping

from sim.instruments.scpi import Action, ScpiInstrument
from sim.instruments.syntax import boolean, choice, number

_RATED_VOLTS = 20.0
_RATED_AMPERES = 20.0
_READBACK_NOISE = 3e-4  # amperes or volts, rms
_LEVEL = "[:LEVel][:IMMediate][:AMPLitude]"


class SimulatedKepcoBop(ScpiInstrument):
    """In either mode, the other quantity's setting is the limit."""

    identity = "KEPCO,BIT 4886 20-20,SIMULATED,1.0"
    no_error = '0,"No error"'

    def _actions(self) -> Mapping[str, Action]:
        return {
            "[SOURce:]FUNCtion:MODE?": lambda: str(int(self._current_mode)),
            f"[SOURce:]CURRent{_LEVEL}?": lambda: f"{self._amperes:.5E}",
            f"[SOURce:]VOLTage{_LEVEL}?": lambda: f"{self._volts:.5E}",
            "OUTPut[:STATe]?": lambda: str(int(self._on)),
            "MEASure[:SCALar]:CURRent[:DC]?": lambda: self._measure(0),
            "MEASure[:SCALar]:VOLTage[:DC]?": lambda: self._measure(1),
        }

    def _settings(self) -> Mapping[str, Callable[[str], None]]:
        return {
            "[SOURce:]FUNCtion:MODE": self._set_mode,
            f"[SOURce:]CURRent{_LEVEL}": self._set_current,
            f"[SOURce:]VOLTage{_LEVEL}": self._set_voltage,
            "OUTPut[:STATe]": self._set_output,
        }

    def _reset(self) -> None:
        self._current_mode = self._on = False
        self._amperes = self._volts = 0.0
        self._apply()

    def _apply(self) -> None:
        amperes = self._amperes if self._current_mode else math.copysign(self._amperes, self._volts)
        self._circuit.drive(amperes if self._on else 0.0, abs(self._volts))

    def _measure(self, quantity: int) -> str:
        circuit = self._circuit
        return f"{circuit.at_source()[quantity] + _READBACK_NOISE * circuit.normal():.5E}"

    def _set_mode(self, text: str) -> None:
        self._current_mode = choice(text, "VOLTage", "CURRent") == 1
        self._apply()

    def _set_current(self, text: str) -> None:
        self._amperes = number(text, -_RATED_AMPERES, _RATED_AMPERES)
        self._apply()

    def _set_voltage(self, text: str) -> None:
        self._volts = number(text, -_RATED_VOLTS, _RATED_VOLTS)
        self._apply()

    def _set_output(self, text: str) -> None:
        self._on = boolean(text)
        self._apply()
