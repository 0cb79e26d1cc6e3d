"""A simulated Keithley 2182A on 50 Hz mains: the commands for DC volts on two channels."""

from collections.abc import Callable, Mapping
from functools import partial

from sim.instruments.meter import SimulatedMeter
from sim.instruments.scpi import Action
from sim.instruments.syntax import boolean, number, round_up

_RANGES = {1: (0.01, 0.1, 1.0, 10.0, 100.0), 2: (0.1, 1.0, 10.0)}
_CHANNELS = (("[:CHANnel1]", 1), (":CHANnel2", 2))
_VOLTS = "[SENSe:]VOLTage[:DC]"
_SWITCHES = ("RANGe:AUTO", "DFILter[:STATe]", "LPASs[:STATe]", "REFerence:STATe")
_AUTORANGE, _DIGITAL_FILTER, _ANALOG_FILTER, _ = _SWITCHES
_ANALOG_FILTER_SECONDS = 0.125


class Simulated2182A(SimulatedMeter):
    """After a reset its digital filter is on, so a driver that forgets it reads wrong."""

    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 2182A,0,SIMULATED  "
    no_error = '0,"No error"'
    serial_terminator = b"\r"
    inputs = 2
    filter_length = 10

    def take_reply(self) -> str | None:
        """Its overflow is shorter than a reading."""
        reply = super().take_reply()
        return reply and reply.replace("9.90000000E+37", "9.9E37")

    def _actions(self) -> Mapping[str, Action]:
        actions: dict[str, Action] = {
            **super()._actions(),
            "[SENSe:]CHANnel?": lambda: str(self._channel),
            "[SENSe:]FUNCtion?": lambda: '"VOLT:DC"',
            "SYSTem:LFRequency?": lambda: "50",
            "STATus:QUEue:CLEar": self._errors.clear,
            "STATus:PRESet": lambda: None,
        }
        for node, channel in _CHANNELS:
            actions[f"{_VOLTS}{node}:RANGe[:UPPer]?"] = partial(self._range, channel)
            for switch in _SWITCHES:
                actions[f"{_VOLTS}{node}:{switch}?"] = partial(self._state, channel, switch)
        return actions

    def _settings(self) -> Mapping[str, Callable[[str], None]]:
        settings = {**super()._settings(), "[SENSe:]CHANnel": self._select}
        for node, channel in _CHANNELS:
            settings[f"{_VOLTS}{node}:RANGe[:UPPer]"] = partial(self._set_range, channel)
            for switch in _SWITCHES:
                settings[f"{_VOLTS}{node}:{switch}"] = partial(self._switch, channel, switch)
        return settings

    def _reset(self) -> None:
        super()._reset()
        self._nplc = 5.0
        self._ranges = {channel: ranges[-1] for channel, ranges in _RANGES.items()}
        self._on = {(channel, each) for channel in (1, 2) for each in (_AUTORANGE, _DIGITAL_FILTER)}

    def _read(self) -> Callable[[], str] | None:
        channel, nplc = self._channel, self._nplc
        seconds = 3 * nplc / 50 + 0.03
        seconds += _ANALOG_FILTER_SECONDS * ((channel, _ANALOG_FILTER) in self._on)
        full_scale = _RANGES[channel][-1] if (channel, _AUTORANGE) in self._on else None
        reading = self._begin_conversion(seconds, nplc, full_scale or self._ranges[channel])
        if reading and (channel, _DIGITAL_FILTER) in self._on:
            return partial(self._through_filter, reading)
        return reading

    def _select(self, text: str) -> None:
        channel = round(number(text, 1, 2))
        if channel != self._channel:
            self._filter.clear()
        self._channel = channel

    def _set_nplc(self, text: str) -> None:
        self._nplc = number(text, 0.01, 50)

    def _range(self, channel: int) -> str:
        return f"{self._ranges[channel]:.6f}"

    def _set_range(self, channel: int, text: str) -> None:
        self._ranges[channel] = round_up(text, _RANGES[channel])
        self._on.discard((channel, _AUTORANGE))

    def _state(self, channel: int, switch: str) -> str:
        return str(int((channel, switch) in self._on))

    def _switch(self, channel: int, switch: str, text: str) -> None:
        (self._on.add if boolean(text) else self._on.discard)((channel, switch))
