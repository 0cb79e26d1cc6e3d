"""The Keithley 2182A nanovoltmeter. Tried against the simulator only."""

import re

from drivers.meters.scpi_meter import ScpiMeter
from drivers.transports.settings import SerialSettings

_LOWEST_RANGE = {1: 0.01, 2: 0.1}


class Keithley2182A(ScpiMeter):
    """A `Voltmeter` whose second channel has no 10 mV range, and must share channel 1's low."""

    model = "Keithley 2182A"
    identity_pattern = re.compile(r"^ *KEITHLEY.*,MODEL 2182A?,")
    serial = SerialSettings(terminator=b"\r\n", cancel=b"\x03", fastest=19_200)
    inputs = 2
    nplc_limits = (0.01, 60.0)
    ranges = (0.01, 0.1, 1.0)

    def conversion_time(self, nplc: float) -> float:
        # It zeroes its front end as well as its converter.
        return 3 * nplc / 50 + 0.04

    def set_range(self, volts: float) -> None:
        for channel in self._channels:
            self._set(f":SENS:VOLT:CHAN{channel}:RANG", max(volts, _LOWEST_RANGE[channel]))

    def _set_up_channel(self, channel: int, nplc: float) -> None:
        self._link.write(":SENS:FUNC 'VOLT'")
        self._set(":SENS:CHAN", channel)
        for feature in ("DFIL", "LPAS", "REF"):
            self._set(f":SENS:VOLT:CHAN{channel}:{feature}:STAT", 0)
        self._set(":SENS:VOLT:NPLC", nplc)

    def _select_and_read(self, channel: int) -> str:
        return f":SENS:CHAN {channel};:READ?"
