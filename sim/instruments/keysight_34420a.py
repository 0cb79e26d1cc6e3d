"""A simulated Keysight 34420A on 50 Hz mains: the commands for DC volts on two channels."""

from collections.abc import Callable, Mapping
from functools import cache, partial

from sim.instruments.meter import SimulatedMeter
from sim.instruments.scpi import Action
from sim.instruments.syntax import boolean, choice, round_up

_RANGES = {1: (0.001, 0.01, 0.1, 1.0, 10.0, 100.0), 2: (0.001, 0.01, 0.1, 1.0, 10.0)}
_NPLC_CHOICES = (0.02, 0.2, 1.0, 2.0, 10.0, 20.0, 100.0, 200.0)


@cache
def _terminal(text: str) -> int:
    return 1 + choice(text, "FRONt[1]", "FRONt2")


class Simulated34420A(SimulatedMeter):
    """After a reset it autoranges and filters, so a driver that forgets its set-up reads wrong."""

    identity = "HEWLETT-PACKARD,34420A,0,SIMULATED"
    needs_remote = True
    inputs = 2
    filter_length = 50

    def _actions(self) -> Mapping[str, Action]:
        actions: dict[str, Action] = {
            **super()._actions(),
            "ROUTe:TERMinals?": lambda: "FRON" if self._channel == 1 else "FRON2",
            "[SENSe:]FUNCtion?": lambda: '"VOLT"',
            "INPut:FILTer[:STATe]?": lambda: str(int(self._filtered)),
        }
        for prefix, channel in self._range_prefixes():
            actions[f"{prefix}VOLTage[:DC]:RANGe[:UPPer]?"] = partial(self._range, channel)
        return actions

    def _settings(self) -> Mapping[str, Callable[[str], None]]:
        settings: dict[str, Callable[[str], None]] = {
            **super()._settings(),
            "ROUTe:TERMinals": self._select,
            "INPut:FILTer[:STATe]": self._set_filter,
        }
        for prefix, channel in self._range_prefixes():
            settings[f"{prefix}VOLTage[:DC]:RANGe[:UPPer]"] = partial(self._set_range, channel)
        return settings

    @staticmethod
    def _range_prefixes() -> tuple[tuple[str, int | None], ...]:
        return ("SENSe1:", 1), ("SENSe2:", 2), ("[SENSe:]", None)

    def _reset(self) -> None:
        super()._reset()
        self._ranges = {channel: ranges[-1] for channel, ranges in _RANGES.items()}
        self._filtered = True

    def _read(self) -> Callable[[], str] | None:
        nplc = self._nplc
        reading = self._begin_conversion(nplc / 25 + 0.02, nplc, self._ranges[self._channel])
        return partial(self._through_filter, reading) if reading and self._filtered else reading

    def _select(self, text: str) -> None:
        channel = _terminal(text)
        if self._filtered and channel != self._channel:
            self._filter.clear()
        self._channel = channel

    def _set_nplc(self, text: str) -> None:
        self._nplc = round_up(text, _NPLC_CHOICES)

    def _set_filter(self, text: str) -> None:
        self._filtered = boolean(text)
        self._filter.clear()

    def _range(self, channel: int | None) -> str:
        return f"{self._ranges[channel or self._channel]:+.8E}"

    def _set_range(self, channel: int | None, text: str) -> None:
        channel = channel or self._channel
        self._ranges[channel] = round_up(text, _RANGES[channel])
