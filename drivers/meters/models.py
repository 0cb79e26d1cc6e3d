"""The meters, by their names in a bench file."""

from drivers.meters.keithley_2182a import Keithley2182A
from drivers.meters.keysight_34420a import Keysight34420A
from drivers.meters.multimeters import KeithleyDmm6500, Keysight34465A, ScpiMultimeter
from drivers.meters.scpi_meter import ScpiMeter

METERS: dict[str, type[ScpiMeter]] = {
    "34420A": Keysight34420A,
    "2182A": Keithley2182A,
    "34465A": Keysight34465A,
    "DMM6500": KeithleyDmm6500,
    "scpi": ScpiMultimeter,
}
