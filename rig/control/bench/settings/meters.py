"""The tables of the meters that come with the program."""

from typing import ClassVar

from drivers.interfaces import Voltmeter
from drivers.meters.keithley_2182a import Keithley2182A
from drivers.meters.keysight_34420a import Keysight34420A
from drivers.meters.multimeters import KeithleyDmm6500, Keysight34465A, ScpiMultimeter
from drivers.meters.scpi_meter import ScpiMeter
from drivers.transports.settings import SerialSettings
from rig.control.bench.settings.base import Connector, LinkedSettings, MeterSettings


class ScpiMeterSettings(LinkedSettings, MeterSettings):
    driver: ClassVar[type[ScpiMeter]] = ScpiMultimeter

    model: str
    """One of "34420A", "2182A", "34465A", "DMM6500", "scpi" for another, or a plug-in's name."""

    def factory_link(self) -> tuple[str, SerialSettings]:
        return self.driver.model, self.driver.serial

    def nplc_problem(self, nplc: float) -> str | None:
        return self.driver.nplc_problem(nplc)

    def open(self, connector: Connector, channels: tuple[int, ...]) -> Voltmeter:
        return self.driver(connector.transport(self), channels)


class Keysight34420ASettings(ScpiMeterSettings):
    driver, inputs = Keysight34420A, Keysight34420A.inputs


class Keithley2182ASettings(ScpiMeterSettings):
    driver, inputs = Keithley2182A, Keithley2182A.inputs


class Keysight34465ASettings(ScpiMeterSettings):
    driver = Keysight34465A


class Dmm6500Settings(ScpiMeterSettings):
    driver = KeithleyDmm6500
