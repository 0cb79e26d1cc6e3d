"""A simulated 2182A or 34465A with a type K thermocouple on its input."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from types import SimpleNamespace
from typing import cast

from sim.electrical import Circuit, World
from sim.instruments.keithley_2182a import Simulated2182A
from sim.instruments.multimeters import Simulated34465A
from sim.instruments.scpi import Action, ScpiInstrument
from sim.instruments.syntax import choice, number

_VOLTS_PER_K, _TERMINALS_DEGC = 41e-6, 23.0
_TYPES = "JKTERN"
_SENSITIVITY = (52e-6, 41e-6, 43e-6, 68e-6, 10e-6, 33e-6)  # Rough: a wrong type must read wrong.


class SimulatedThermocoupleMeter(ScpiInstrument):
    """After a reset it reads volts. An infinite `temperature` is an open wire, and nan silence."""

    def __init__(self, world: World, temperature: Callable[[], float], model: str) -> None:
        self._temperature, self._is_keithley = temperature, model == "2182A"
        self.identity = (Simulated2182A if self._is_keithley else Simulated34465A).identity
        super().__init__(cast(Circuit, SimpleNamespace(world=world)))

    def receive(self, line: str) -> None:
        if not math.isnan(self._temperature()):
            super().receive(line)

    def _actions(self) -> Mapping[str, Action]:
        return {"READ?": self._read}

    def _settings(self) -> Mapping[str, Callable[[str], None]]:
        def only(notation: str, text: str) -> None:
            choice(text, notation)

        def within(least: float, most: float, text: str) -> None:
            number(text, least, most)

        if not self._is_keithley:
            return {
                "CONFigure:TEMPerature": self._configure,
                "[SENSe:]TEMPerature:TRANsducer:TCouple:RJUNction:TYPE": partial(only, "INTernal"),
                "UNIT:TEMPerature": partial(only, "C"),
            }
        return {
            "[SENSe:]CHANnel": partial(within, 1, 1),
            "[SENSe:]FUNCtion": self._set_function,
            "[SENSe:]TEMPerature:TRANsducer": partial(only, "TCouple"),
            "[SENSe:]TEMPerature:TCouple[:TYPE]": self._set_type,
            "[SENSe:]TEMPerature:RJUNction:RSELect": partial(only, "INTernal"),
            "[SENSe:]TEMPerature:NPLCycles": partial(within, 0.01, 50),
            "UNIT:TEMPerature": partial(only, "C"),
        }

    def _reset(self) -> None:
        self._reads_volts, self._type = True, 0

    def _set_function(self, text: str) -> None:
        self._reads_volts = choice(text, "VOLTage", "TEMPerature") == 0

    def _set_type(self, text: str) -> None:
        self._type = choice(text, *_TYPES)

    def _configure(self, text: str) -> None:
        probe, _, kind = text.partition(",")
        choice(probe, "TCouple")
        self._set_type(kind)
        self._reads_volts = False

    def _read(self) -> str:
        value = (self._temperature() - _TERMINALS_DEGC) * _VOLTS_PER_K
        if math.isinf(value):
            return "+9.9E37" if self._is_keithley else "+9.90000000E+37"
        if not self._reads_volts:
            value = _TERMINALS_DEGC + value / _SENSITIVITY[self._type]
        return f"{value:+.8E}"
