"""A simulated Keysight 34420A on 50 Hz mains: the commands for DC volts on two channels."""

from collections import deque
from collections.abc import Callable, Mapping
from functools import cache, partial

from sim.instruments.meter import SimulatedMeter
from sim.instruments.scpi import Action, Answer
from sim.instruments.syntax import ScpiError, boolean, choice, number

_RANGES = {1: (0.001, 0.01, 0.1, 1.0, 10.0, 100.0), 2: (0.001, 0.01, 0.1, 1.0, 10.0)}
_NPLC_CHOICES = (0.02, 0.2, 1.0, 2.0, 10.0, 20.0, 100.0, 200.0)
_FILTER_LENGTH = 50


@cache
def _terminal(text: str) -> int:
    return 1 + choice(text, "FRONt[1]", "FRONt2")


def _round_up(text: str, choices: tuple[float, ...]) -> float:
    value = number(text, 0.0, choices[-1])
    return next(offered for offered in choices if offered >= value)


class Simulated34420A(SimulatedMeter):
    """After a reset it autoranges and filters, so a driver that forgets its set-up reads wrong."""

    identity = "HEWLETT-PACKARD,34420A,0,SIMULATED"

    def _actions(self) -> Mapping[str, Action]:
        actions: dict[str, Action] = {
            "READ?": self._read,
            "INITiate[:IMMediate]": self._initiate,
            "FETCh?": self._fetch,
            "ROUTe:TERMinals?": lambda: "FRON" if self._channel == 1 else "FRON2",
            "[SENSe:]FUNCtion?": lambda: '"VOLT"',
            "[SENSe:]VOLTage[:DC]:NPLCycles?": lambda: f"{self._nplc:+.8E}",
            "INPut:FILTer[:STATe]?": lambda: str(int(self._filtered)),
            "TRIGger:SOURce?": lambda: "IMM",
            "SYSTem:REMote": partial(self._set_remote, True),
            "SYSTem:LOCal": partial(self._set_remote, False),
        }
        for prefix, channel in self._range_prefixes():
            actions[f"{prefix}VOLTage[:DC]:RANGe[:UPPer]?"] = partial(self._range, channel)
        return actions

    def _settings(self) -> Mapping[str, Callable[[str], None]]:
        settings: dict[str, Callable[[str], None]] = {
            "ROUTe:TERMinals": self._select,
            "[SENSe:]FUNCtion": partial(self._accept_only, "VOLTage[:DC]"),
            "[SENSe:]VOLTage[:DC]:NPLCycles": self._set_nplc,
            "INPut:FILTer[:STATe]": self._set_filter,
            "TRIGger:SOURce": partial(self._accept_only, "IMMediate"),
        }
        for prefix, channel in self._range_prefixes():
            settings[f"{prefix}VOLTage[:DC]:RANGe[:UPPer]"] = partial(self._set_range, channel)
        return settings

    @staticmethod
    def _range_prefixes() -> tuple[tuple[str, int | None], ...]:
        return ("SENSe1:", 1), ("SENSe2:", 2), ("[SENSe:]", None)

    def _power_on(self) -> None:
        super()._power_on()
        self._remote = not self.is_serial

    def _reset(self) -> None:
        self._channel = 1
        self._nplc = 10.0
        self._ranges = {channel: ranges[-1] for channel, ranges in _RANGES.items()}
        self._filtered = True
        self._filter: deque[float] = deque(maxlen=_FILTER_LENGTH)
        self._stored: Answer | None = None

    def _read(self) -> Callable[[], str] | None:
        if not self._remote:
            raise ScpiError(550)
        channel, nplc = self._channel, self._nplc
        reading = self._begin_conversion(channel, nplc / 25 + 0.02, nplc, self._ranges[channel])
        return partial(self._through_filter, reading) if reading and self._filtered else reading

    def _through_filter(self, reading: Callable[[], str]) -> str:
        self._filter.append(float(reading()))
        return f"{sum(self._filter) / len(self._filter):+.8E}"

    def _initiate(self) -> None:
        reading = self._read()
        self._stored = cache(reading) if reading else None

    def _fetch(self) -> Answer:
        if self._stored is None:
            raise ScpiError(-230)
        return self._stored

    def _select(self, text: str) -> None:
        channel = _terminal(text)
        if self._filtered and channel != self._channel:
            self._filter.clear()
        self._channel = channel

    def _accept_only(self, notation: str, text: str) -> None:
        choice(text, notation)

    def _set_remote(self, remote: bool) -> None:
        self._remote = remote or not self.is_serial

    def _set_nplc(self, text: str) -> None:
        self._nplc = _round_up(text, _NPLC_CHOICES)

    def _set_filter(self, text: str) -> None:
        self._filtered = boolean(text)
        self._filter.clear()

    def _range(self, channel: int | None) -> str:
        return f"{self._ranges[channel or self._channel]:+.8E}"

    def _set_range(self, channel: int | None, text: str) -> None:
        channel = channel or self._channel
        self._ranges[channel] = _round_up(text, _RANGES[channel])
