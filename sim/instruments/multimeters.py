"""A simulated Keysight 34465A and Keithley DMM6500 on 50 Hz mains: DC volts on one input."""

from collections.abc import Callable, Mapping

from sim.instruments.meter import SimulatedMeter
from sim.instruments.scpi import Action
from sim.instruments.syntax import boolean, number, round_up

_RANGES = (0.1, 1.0, 10.0, 100.0, 1000.0)
_NOISE = 6.0
"""Times that of the nanovoltmeter. A stand-in: it gives 0.3 µV at 1 NPLC on the reference bench."""


class _Multimeter(SimulatedMeter):
    def _actions(self) -> Mapping[str, Action]:
        return {
            **super()._actions(),
            "[SENSe:]FUNCtion?": lambda: '"VOLT"',
            "[SENSe:]VOLTage[:DC]:RANGe[:UPPer]?": lambda: self.number_form % self._range,
        }

    def _settings(self) -> Mapping[str, Callable[[str], None]]:
        return {
            **super()._settings(),
            "[SENSe:]VOLTage[:DC]:RANGe[:UPPer]": self._set_range,
            "[SENSe:]VOLTage[:DC]:RANGe:AUTO": self._set_autorange,
        }

    def _reset(self) -> None:
        super()._reset()
        self._range = _RANGES[-1]

    def _read(self) -> Callable[[], str] | None:
        nplc = self._nplc
        return self._begin_conversion(nplc / 25 + 0.005, nplc / _NOISE**2, self._range)

    def _set_range(self, text: str) -> None:
        self._range = round_up(text, _RANGES)

    def _set_autorange(self, text: str) -> None:
        if boolean(text):
            self._range = _RANGES[-1]


class Simulated34465A(_Multimeter):
    identity = "Keysight Technologies,34465A,0,SIMULATED"

    def _set_nplc(self, text: str) -> None:
        self._nplc = round_up(text, (0.02, 0.06, 0.2, 1.0, 10.0, 100.0))


class SimulatedDmm6500(_Multimeter):
    identity = "KEITHLEY INSTRUMENTS,MODEL DMM6500,0,SIMULATED"
    no_error = '0,"No error"'
    language = "SCPI"
    number_form = "%.6E"

    def _actions(self) -> Mapping[str, Action]:
        return {**super()._actions(), "*LANG?": lambda: self.language}

    def _settings(self) -> Mapping[str, Callable[[str], None]]:
        return {**super()._settings(), "*LANG": lambda text: self._accept_only("SCPI", text)}

    def _set_nplc(self, text: str) -> None:
        self._nplc = number(text, 0.0005, 12)
