"""What SCPI voltmeters share: a reset, readings in their full form, and a sign of lost power."""

import math
import re
from contextlib import suppress

from drivers.interfaces import InstrumentError, LinkTimeout, Transport
from drivers.scpi import ScpiDriver

_OVERLOAD = 9.9e37
_OVERLOAD_FORM = re.compile(r"[+-]?9\.90*[eE]\+?37")  # A Keithley's is shorter than a reading.
_POWER_ON = 128
_RESET_PATIENCE = 3  # time-outs


class ScpiMeter(ScpiDriver):
    """The common part of a `Voltmeter`. Only the inputs in `channels` are set up."""

    inputs = 1
    ranges: tuple[float, ...]
    nplc_choices: tuple[float, ...] = ()
    """Empty if it takes any value within its limits."""
    nplc_limits = (0.0, math.inf)
    # Only the full form is taken: the tail of a reply cut in two is itself a valid number.
    reading_form = re.compile(r"[+-][0-9]\.[0-9]{8}E[+-][0-9]{2}")
    _channel: int | None = None

    def __init__(self, transport: Transport, channels: tuple[int, ...] = (1, 2)) -> None:
        super().__init__(transport)
        self._channels = channels[: self.inputs]
        self._first_read = {channel: self._select_and_read(channel) for channel in self._channels}

    def conversion_time(self, nplc: float) -> float:
        # Autozero doubles the integration, and 50 Hz is the slower mains.
        return 2 * nplc / 50 + 0.02

    @classmethod
    def nplc_problem(cls, nplc: float) -> str | None:
        """The end of a sentence about this meter, if it lacks the integration time."""
        least, most = cls.nplc_limits
        if cls.nplc_choices and nplc not in cls.nplc_choices:
            remedy = f"one of {', '.join(map(str, cls.nplc_choices))}"
        elif not least <= nplc <= most:
            remedy = f"between {least:g} and {most:g}"
        else:
            return None
        return f"cannot integrate over {nplc:g} mains cycles. Set nplc to {remedy}."

    def set_up(self, nplc: float, range_volts: float) -> None:
        if problem := self.nplc_problem(nplc):
            raise InstrumentError(f"The {self.label} {problem}")
        self._channel = None
        self.reset()
        for channel in self._channels:
            self._set_up_channel(channel, nplc)
        self.set_range(range_volts)

    def set_range(self, volts: float) -> None:
        raise NotImplementedError

    def start(self, channel: int) -> None:
        self._link.write("READ?" if channel == self._channel else self._first_read[channel])
        self._channel = channel

    def fetch(self) -> float:
        reply = self._reply("READ?")
        if not (self.reading_form.fullmatch(reply) or _OVERLOAD_FORM.fullmatch(reply)):
            raise self._bad_reply("READ?", reply)
        volts = float(reply)
        return volts if -_OVERLOAD < volts < _OVERLOAD else math.copysign(math.inf, volts)

    def has_restarted(self) -> bool:
        return bool(self._ask_integer("*ESR?") & _POWER_ON)

    def _set_up_channel(self, channel: int, nplc: float) -> None:
        """DC volts with no filter, which would mix the two polarities."""
        raise NotImplementedError

    def _select_and_read(self, channel: int) -> str:
        return "READ?"

    def reset(self) -> None:
        """A reset may take longer than any other command, so its end is waited for."""
        self._link.write("*RST;*CLS;*OPC?")
        for _ in range(_RESET_PATIENCE - 1):
            with suppress(LinkTimeout):
                self._link.read()
                return
        self._reply("*OPC?")
