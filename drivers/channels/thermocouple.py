"""A thermocouple on a SCPI meter. Tried against the simulator only."""

import time

from drivers.interfaces import InstrumentError, Transport
from drivers.meters.keithley_2182a import Keithley2182A
from drivers.meters.multimeters import Keysight34465A
from drivers.meters.scpi_meter import ScpiMeter
from drivers.scpi import ScpiDriver

_NPLC = 1.0


class _Thermocouple(ScpiDriver):
    """A `Channel`, against the meter's own cold junction."""

    unit = "degC"
    meter: type[ScpiMeter]
    commands: tuple[str, ...]

    def __init_subclass__(cls) -> None:
        cls.model, cls.serial = cls.meter.model, cls.meter.serial

    def __init__(self, transport: Transport, kind: str) -> None:
        super().__init__(transport)
        self._meter, self._kind, self._is_set_up = self.meter(transport, (1,)), kind, False

    def identify(self) -> str:
        identity = self._meter.identify()
        self._meter.reset()
        for command in self.commands:
            self._link.write(command.format(self._kind))
            self._check_accepted(command.format(self._kind))
        self._is_set_up = True
        return identity

    def read(self) -> float:
        if not self._is_set_up:
            self.resynchronise()
            self.identify()
        self._is_set_up = False
        self._link.write("READ?")
        time.sleep(self._meter.conversion_time(_NPLC))
        degrees = self._meter.fetch()
        # After a loss of power it reads volts, which would pass for a cold specimen.
        if self._meter.has_restarted():
            raise InstrumentError(f"The {self.label} restarted. Check its mains supply.")
        self._is_set_up = True
        if abs(degrees) > 1e4:
            raise InstrumentError(f"The thermocouple on the {self.label} is open. Check its wires.")
        return degrees


class _On2182A(_Thermocouple):
    meter = Keithley2182A
    commands = (
        ":SENS:CHAN 1",
        ":SENS:FUNC 'TEMP'",
        ":SENS:TEMP:TRAN TC",
        ":SENS:TEMP:TC {}",
        ":SENS:TEMP:RJUN:RSEL INT",
        f":SENS:TEMP:NPLC {_NPLC:g}",
        ":UNIT:TEMP C",
    )


class _On34465A(_Thermocouple):
    meter = Keysight34465A
    commands = ("CONF:TEMP TC,{}", "TEMP:TRAN:TC:RJUN:TYPE INT", "UNIT:TEMP C")


THERMOCOUPLE_METERS: dict[str, type[_Thermocouple]] = {"2182A": _On2182A, "34465A": _On34465A}
