"""The bench of a replay: instruments that give back recorded conversions, and a stand-in frame."""

import math
from collections import deque
from collections.abc import Callable, Generator
from functools import partial
from typing import Protocol

import numpy as np

from drivers.frames.analog import AnalogFrame
from drivers.interfaces import FrameRating
from drivers.meters.keysight_34420a import Keysight34420A
from drivers.sources.kepco_bop import KepcoBop
from rig.control.bench.bench import Bench
from rig.control.bench.channels import Channels
from rig.control.bench.simulated import simulated_scaling
from rig.control.dcpd.readings import RawReading
from rig.control.dcpd.sequence import REFERENCE, SPECIMEN, PotentialDrop
from rig.core.prompts import Prompt
from rig.plan.testfile.model import FatigueTest
from sim.clock import VirtualClock
from sim.daq import SimulatedDaq
from sim.electrical import Circuit, ElectricalSettings
from sim.frame import FrameSettings
from sim.instruments.kepco_bop import SimulatedKepcoBop
from sim.instruments.keysight_34420a import Simulated34420A
from sim.link import DirectLink
from sim.operator import operate
from sim.specimen import SmoothSpecimen
from sim.world import World

_OVERLOAD = 9.9e37
_SOURCE_VOLTS = 20.0
_NPLC = 1.0  # Any will do: a recorded conversion takes no time.
_STIFF_AREA = 1e9  # mm², so that the stand-in's actuator never nears a travel limit


class Pace(Protocol):
    @property
    def flows(self) -> bool: ...

    def stride(self, tick: float) -> float: ...


class ReplayClock:
    """Its time is the recording's, and moves only when it is set.

    Sleeping runs the stand-in frame for that long. Only if the pace `flows` does time pass with it.
    """

    is_virtual = True

    def __init__(self, world: World, pace: Pace) -> None:
        self.time, self._pace = 0.0, pace
        self._frame_clock = VirtualClock(world)
        self.wall = self._frame_clock.wall

    def now(self) -> float:
        return self.time

    def next_wake(self, tick: float, latest: float) -> float:
        return self.time + self._pace.stride(tick)

    def sleep_until(self, wake: float, *, for_person: bool = False) -> None:
        seconds = max(wake - self.time, 0.0)
        self._frame_clock.sleep_until(self._frame_clock.now() + seconds)
        if self._pace.flows:
            self.time += seconds

    def start_in_background(self, sequence: Generator[float, None, None]) -> None:
        """The potential drop is advanced by `RecordedDcpd.take`, a whole reading at a time."""

    def stop_in_background(self) -> None:
        pass


class _RecordedMeter(Simulated34420A):
    conversions: dict[int, deque[float]]

    def _read(self) -> Callable[[], str]:
        """A reading's first conversion is begun before the reading has been given."""
        return partial(self._conversion, self._channel)

    def _conversion(self, channel: int) -> str:
        volts = self.conversions[channel].popleft()
        return self.number_form % min(max(volts, -_OVERLOAD), _OVERLOAD)


class _RecordedSource(SimulatedKepcoBop):
    currents: deque[float]

    def _measure(self, quantity: int) -> str:
        """Where no current was recorded, it reads what it is set to."""
        if quantity:
            return "0"
        amperes = self.currents.popleft() if self.currents else math.nan
        return f"{self._amperes * self._on if math.isnan(amperes) else amperes:.9E}"


class RecordedDcpd(PotentialDrop):
    """The real measuring sequence and drivers, on instruments that are told what to answer."""

    def __init__(self, circuit: Circuit, current: float, clock: ReplayClock, period: float) -> None:
        self._period = period
        self._recorded_meter = _RecordedMeter(circuit)
        self._recorded_source = _RecordedSource(circuit)
        self._recorded_source.currents = deque()
        meter = Keysight34420A(DirectLink(self._recorded_meter))
        source = KepcoBop(DirectLink(self._recorded_source), compliance=_SOURCE_VOLTS)
        super().__init__(meter, source, current, _NPLC, clock.now, measures_settling=False)

    @property
    def period(self) -> float:
        return self._period

    def steps(self) -> Generator[float, None, None]:
        self._sequence = super().steps()
        return self._sequence

    def take(self, recorded: RawReading) -> None:
        """Add this reading to `readings`. One that failed has nothing for the meter to answer."""
        conversions = recorded.specimen + recorded.reference
        if recorded.fault is None and not any(map(math.isnan, conversions)):
            self._recorded_meter.conversions = {
                SPECIMEN: deque(recorded.specimen),
                REFERENCE: deque(recorded.reference),
            }
            self._recorded_source.currents = deque(recorded.currents)
            before = len(self.readings)
            while len(self.readings) == before:
                next(self._sequence)
            heard = self.readings.pop()
            recorded = recorded._replace(
                specimen=heard.specimen,
                reference=heard.reference,
                fault=heard.fault,
                message=heard.message,
            )
        self.readings.append(recorded)


class _StandInFrame(AnalogFrame):
    @property
    def has_clip_gauge(self) -> bool:
        """A clip gauge's results are copied from the recording, so no input is needed."""
        return True


def stand_in_rating(test: FatigueTest) -> FrameRating:
    return FrameRating(2 * max(test.limits.max_force, -test.limits.min_force))


def open_replayed_bench(test: FatigueTest, period: float, pace: Pace) -> Bench:
    """Nothing here knows the [simulation] table. `period` is that of the recorded readings.

    The frame is quick and free of noise, and its specimen never breaks: it only keeps the pace.
    """
    rating = stand_in_rating(test)
    bandwidth = max(6 * max(each.envelope.frequency for each in test.programmes()), 30.0)
    settings = FrameSettings(
        capacity=rating.capacity,
        bandwidth=bandwidth,
        soft_bandwidth=bandwidth,
        max_force_rate=10 * bandwidth * rating.capacity,
        force_noise=0.0,
    )
    world = World(settings, SmoothSpecimen(_STIFF_AREA, test.material.modulus))
    daq = SimulatedDaq(world, np.random.default_rng(0))
    daq.identity = "fatigue-rig replay"
    clock = ReplayClock(world, pace)

    def operator(prompt: Prompt) -> bool:
        operate(world, prompt.action)
        return True

    frame = _StandInFrame(daq, simulated_scaling(settings), rating, pushes=False)
    bench = Bench("replayed", frame, None, clock, operator=operator, channels=Channels())
    if test.dcpd is not None:
        specimen = test.cracked_specimen
        circuit = Circuit(
            ElectricalSettings(),
            test.calibration(),
            specimen.thickness,
            specimen.crack_length,
            world,
            seed=0,
        )
        bench.dcpd = RecordedDcpd(circuit, test.dcpd.current, clock, period)
    return bench
