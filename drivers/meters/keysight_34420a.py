"""The Keysight (Agilent, HP) 34420A nanovoltmeter. Tried against the simulator only."""

import re

from drivers.meters.scpi_meter import ScpiMeter
from drivers.transports.settings import SerialSettings


class Keysight34420A(ScpiMeter):
    """A `Voltmeter` with two channels, which it converts in turn."""

    model = "Keysight 34420A"
    identity_pattern = re.compile(r", ?34420A,")
    serial = SerialSettings(
        data_bits=7,
        parity="even",
        stop_bits=2,
        flow_control="dtr-dsr",
        cancel=b"\x03",
        fastest=9600,
    )
    remote_command = "SYST:REM"
    inputs = 2
    # The 1 mV range is left out: it gains little, and a test would outgrow it half way.
    ranges = (0.01, 0.1, 1.0)
    nplc_choices = (0.02, 0.2, 1, 2, 10, 20, 100, 200)

    def set_range(self, volts: float) -> None:
        for channel in self._channels:
            self._set(f"SENS{channel}:VOLT:RANG", volts)

    def _set_up_channel(self, channel: int, nplc: float) -> None:
        self._link.write(f"ROUT:TERM FRON{channel}")
        self._link.write("SENS:FUNC 'VOLT'")
        self._set("INP:FILT:STAT", 0)
        self._set("SENS:VOLT:NPLC", nplc)

    def _select_and_read(self, channel: int) -> str:
        return f"ROUT:TERM FRON{channel};:READ?"
