"""What simulated current sources share: two levels, an output switch, and noisy read-back."""

from collections.abc import Callable, Mapping
from functools import partial

from sim.instruments.scpi import Action, ScpiInstrument
from sim.instruments.syntax import ScpiError, boolean

_READBACK_NOISE = 3e-4  # amperes or volts, rms
_LEVEL = "[:LEVel][:IMMediate][:AMPLitude]"


class SimulatedSupply(ScpiInstrument):
    def _actions(self) -> Mapping[str, Action]:
        return {
            f"[SOURce:]CURRent{_LEVEL}?": lambda: f"{self._amperes:.5E}",
            f"[SOURce:]VOLTage{_LEVEL}?": lambda: f"{self._volts:.5E}",
            "OUTPut[:STATe]?": lambda: str(int(self._on)),
            "MEASure[:SCALar]:CURRent[:DC]?": partial(self._measure, 0),
            "MEASure[:SCALar]:VOLTage[:DC]?": partial(self._measure, 1),
        }

    def _settings(self) -> Mapping[str, Callable[[str], None]]:
        return {
            f"[SOURce:]CURRent{_LEVEL}": self._set_current,
            f"[SOURce:]VOLTage{_LEVEL}": self._set_voltage,
            "OUTPut[:STATe]": self._set_output,
        }

    def _reset(self) -> None:
        self._on = False
        self._amperes = self._volts = 0.0
        self._apply()

    def _apply(self) -> None:
        """Drive the circuit as the settings say."""
        raise NotImplementedError

    def _set_current(self, text: str) -> None:
        raise NotImplementedError

    def _set_voltage(self, text: str) -> None:
        raise NotImplementedError

    def _output(self) -> tuple[float, float]:
        return self._circuit.at_source()

    def _measure(self, quantity: int) -> str:
        return f"{self._output()[quantity] + _READBACK_NOISE * self._circuit.normal():.5E}"

    def _set_output(self, text: str) -> None:
        if self._is_local:
            raise ScpiError(550)
        self._on = boolean(text)
        self._apply()
