"""A simulated Kepco BOP 20-20 with the BIT 4886 card."""

import math
from collections.abc import Callable, Mapping

from sim.electrical import Circuit
from sim.instruments.scpi import Action
from sim.instruments.supply import SimulatedSupply
from sim.instruments.syntax import choice, number

_RATED_VOLTS = 20.0
_RATED_AMPERES = 20.0
_CONVERSIONS, _CONVERSION_S = 16, 0.02


class SimulatedKepcoBop(SimulatedSupply):
    """In either mode, the other quantity's setting is the limit."""

    identity = "KEPCO,BIT 4886 20-20,SIMULATED,1.0"
    no_error = '0,"No error"'

    spikes = 0
    """How often it has changed range by itself, which can give a transient."""

    def _actions(self) -> Mapping[str, Action]:
        mode = {"[SOURce:]FUNCtion:MODE?": lambda: str(int(self._current_mode))}
        return {**super()._actions(), **mode}

    def _settings(self) -> Mapping[str, Callable[[str], None]]:
        return {
            **super()._settings(),
            "[SOURce:]FUNCtion:MODE": self._set_mode,
            "[SOURce:]CURRent[:LEVel]:RANGe": self._set_range,
        }

    def _reset(self) -> None:
        self._current_mode, self._is_autoranging = False, True
        super()._reset()

    def _apply(self) -> None:
        amperes = self._amperes if self._current_mode else math.copysign(self._amperes, self._volts)
        self._circuit.drive(amperes if self._on else 0.0, abs(self._volts))

    def _set_mode(self, text: str) -> None:
        self._current_mode = choice(text, "VOLTage", "CURRent") == 1
        self._is_autoranging = True
        self._apply()

    def _set_range(self, text: str) -> None:
        """Only the full range is simulated."""
        number(text, 1, 1)
        self._is_autoranging = False

    def _set_current(self, text: str) -> None:
        before, self._amperes = self._amperes, number(text, -_RATED_AMPERES, _RATED_AMPERES)
        if self._is_autoranging and self._on:
            low, high = sorted((abs(before), abs(self._amperes)))
            self.spikes += low <= _RATED_AMPERES / 4 < high
        self._apply()

    def _set_voltage(self, text: str) -> None:
        self._volts = number(text, -_RATED_VOLTS, _RATED_VOLTS)
        self._apply()


class ServedKepcoBop(SimulatedKepcoBop):
    """Its read-back lags, as the mean of its last conversions. A rehearsal does not wait for it."""

    def __init__(self, circuit: Circuit, *, is_serial: bool = False) -> None:
        self._changed_at, self._before = -math.inf, (0.0, 0.0)
        super().__init__(circuit, is_serial=is_serial)

    def _apply(self) -> None:
        self._before, self._changed_at = self._output(), self._world.now
        super()._apply()

    def _output(self) -> tuple[float, float]:
        fresh = min((self._world.now - self._changed_at) / _CONVERSION_S + 1e-6, _CONVERSIONS)
        share = int(fresh) / _CONVERSIONS
        pairs = zip(self._before, super()._output(), strict=True)
        amperes, volts = (old + share * (new - old) for old, new in pairs)
        return amperes, volts
