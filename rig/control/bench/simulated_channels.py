"""The course of each channel that a test simulates."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from rig.control.bench.channels import Channels
from rig.control.bench.dcpd.simulated import simulated_temperature
from rig.core.clock import Clock
from rig.plan.testfile.channels import converted
from rig.plan.testfile.model import FatigueTest
from sim.temperature import ROOM


def simulated_value(test: FatigueTest, name: str, time: float) -> float:
    """With no course of its own, a channel stays in the middle of its band, or else at zero.

    The one that corrects a potential drop shows the specimen's temperature, to a tenth of a kelvin.
    """
    if (course := test.simulation.channel.get(name)) is not None:
        return float(np.interp(time, course.times, course.values))
    table = test.channel[name]
    if test.dcpd is not None and name == test.dcpd.thermometer(test.channel):
        specimen = simulated_temperature(test)
        degrees = ROOM + specimen.shared(time) + specimen.own(time)
        return converted(round(degrees, 1), "degC", table.unit)
    return sum(table.hold_outside or table.trip_outside or ()) / 2


@dataclass(frozen=True)
class _SimulatedChannel:
    unit: str
    read: Callable[[], float]

    def identify(self) -> str:
        return "fatigue-rig simulated channel"

    def close(self) -> None:
        pass


def simulated_channels(test: FatigueTest, clock: Clock) -> Channels:
    def read(name: str) -> float:
        return simulated_value(test, name, channels.next_due)

    each = {
        name: _SimulatedChannel(table.unit, partial(read, name))
        for name, table in test.channel.items()
    }
    channels = Channels(each, clock=clock)
    return channels
