"""The Keysight (Agilent, HP) 34420A nanovoltmeter. Tried against the simulator only."""

import math
import re

from drivers.interfaces import InstrumentError
from drivers.scpi import ScpiDriver

# Only the full form is taken: the tail of a reply cut in two is itself a valid number.
_READING = re.compile(r"[+-][0-9]\.[0-9]{8}E[+-][0-9]{2}")
_OVERLOAD = 9.9e37
_POWER_ON = 128
_NPLC_CHOICES = (0.02, 0.2, 1, 2, 10, 20, 100, 200)
_START = {1: "ROUT:TERM FRON1;:READ?", 2: "ROUT:TERM FRON2;:READ?"}


class Keysight34420A(ScpiDriver):
    """A `Voltmeter` with two channels, which it converts in turn."""

    model = "Keysight 34420A"
    identity_pattern = re.compile(r", ?34420A,")
    # The 1 mV range is left out: it gains little, and a test would outgrow it half way.
    ranges = (0.01, 0.1, 1.0)
    _channel: int | None = None

    def conversion_time(self, nplc: float) -> float:
        # Autozero doubles the integration, and 50 Hz is the slower mains.
        return 2 * nplc / 50 + 0.02

    def identify(self) -> str:
        if self._link.is_serial:
            self._link.write("SYST:REM")
        return super().identify()

    def set_up(self, nplc: float, range_volts: float) -> None:
        if nplc not in _NPLC_CHOICES:
            choices = ", ".join(map(str, _NPLC_CHOICES))
            raise InstrumentError(
                f"The {self.label} cannot integrate over {nplc:g} mains cycles. "
                f"Set nplc to one of {choices}."
            )
        self._channel = None
        self._link.write("*RST;*CLS")
        for channel in (1, 2):
            self._link.write(f"ROUT:TERM FRON{channel}")
            self._link.write("SENS:FUNC 'VOLT'")
            # A filter would mix the two polarities.
            self._link.write("INP:FILT:STAT OFF")
            self._check_accepted(f"the set-up of channel {channel}")
            self._confirm("INP:FILT:STAT?", 0)
            self._set("SENS:VOLT:NPLC", nplc)
        self.set_range(range_volts)

    def set_range(self, volts: float) -> None:
        for channel in (1, 2):
            self._set(f"SENS{channel}:VOLT:RANG", volts)

    def start(self, channel: int) -> None:
        self._link.write("READ?" if channel == self._channel else _START[channel])
        self._channel = channel

    def fetch(self) -> float:
        reply = self._reply("READ?")
        if _READING.fullmatch(reply) is None:
            raise self._bad_reply("READ?", reply)
        volts = float(reply)
        return volts if -_OVERLOAD < volts < _OVERLOAD else math.copysign(math.inf, volts)

    def has_restarted(self) -> bool:
        return bool(self._ask_integer("*ESR?") & _POWER_ON)
