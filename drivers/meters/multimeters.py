"""General SCPI multimeters, with one input each. Tried against the simulator only."""

import re

from drivers.interfaces import InstrumentError
from drivers.meters.scpi_meter import ScpiMeter


class ScpiMultimeter(ScpiMeter):
    """Any meter that takes SCPI's commands for DC volts, and has no filter on after a reset."""

    model = "SCPI multimeter"
    identity_pattern = re.compile(r"^[^,]+,[^,]+,[^,]*,[^,]*$")
    ranges: tuple[float, ...] = (0.1, 1.0)
    reading_form = re.compile(r"[+-]?[0-9]\.[0-9]{6,16}[eE][+-][0-9]{2}")
    remote_command: str | None = "SYST:REM"

    def set_range(self, volts: float) -> None:
        self._set("SENS:VOLT:DC:RANG", volts)

    def _set_up_channel(self, channel: int, nplc: float) -> None:
        self._link.write('SENS:FUNC "VOLT:DC"')
        self._check_accepted("DC volts")
        self._set("SENS:VOLT:DC:NPLC", nplc)


class Keysight34465A(ScpiMultimeter):
    model = "Keysight 34465A"
    identity_pattern = re.compile(r", ?34465A,")
    nplc_choices = (0.02, 0.06, 0.2, 1, 10, 100)
    reading_form = ScpiMeter.reading_form


class KeithleyDmm6500(ScpiMultimeter):
    model = "Keithley DMM6500"
    identity_pattern = re.compile(r",MODEL DMM6500,")
    remote_command = None
    nplc_limits = (0.0005, 15.0)

    def identify(self) -> str:
        identity = super().identify()
        language = self._ask("*LANG?").strip()
        if language not in ("SCPI", "TSP", "SCPI2000", "SCPI34401"):
            raise self._bad_reply("*LANG?", language)
        if language != "SCPI":
            raise InstrumentError(
                f"The {self.label} is set to the command set {language}. "
                "Choose SCPI on its panel, and restart it."
            )
        return identity
