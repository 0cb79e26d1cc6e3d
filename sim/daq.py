"""The simulated DAQ: 16 bits, ±10 V, with lines and a watchdog."""

import math
from collections.abc import Mapping

import numpy as np

from analysis.arrays import Floats
from analysis.compiled import compiled
from drivers.interfaces import (
    EMERGENCY_STOP,
    FULL_SCALE_VOLTS,
    INTERLOCK,
    PRESSURE,
    Cut,
    InstrumentError,
    Underflow,
    WatchdogExpired,
)
from sim.clip_gauge import SimulatedClipGauge
from sim.loading import FORCE, STROKE
from sim.monitor import ForceMonitor
from sim.world import VOLTS_PER_BIT, World

_BURST = 200


@compiled
def _converted(volts: float) -> float:
    steps = np.rint(volts * (1 / VOLTS_PER_BIT))
    return float(min(max(steps, -(2.0**15)), 2.0**15 - 1) * VOLTS_PER_BIT)


@compiled
def _convert_output(volts: Floats) -> Floats:
    converted = np.empty_like(volts)
    for i in range(len(volts)):
        converted[i] = _converted(volts[i])
    return converted


@compiled
def _convert_inputs(
    force: Floats, stroke: Floats, per_newton: float, per_mm: float, noise: float, volts: Floats
) -> None:
    """The force row of `volts` comes in as unit noise."""
    for i in range(len(force)):
        volts[0, i] = _converted((force[i] + noise * volts[0, i]) * per_newton)
    for i in range(len(force)):
        volts[1, i] = _converted(stroke[i] * per_mm)


class SimulatedDaq:
    """Like the real thing, it holds its last voltage whatever becomes of its owner."""

    identity = "fatigue-rig simulated DAQ"

    def __init__(self, world: World, noise: np.random.Generator) -> None:
        self.world = world
        self.inputs = ("force", "stroke", "clip_gauge")[: 3 if world.specimen.has_clip_gauge else 2]
        self.lines: dict[str, bool] = {}
        self._noise = noise
        self._clip_gauge = SimulatedClipGauge(world, noise)
        self._written = 0
        self._watchdog_seconds: float | None = None
        faults = world.frame.monitor
        self._monitor = faults and ForceMonitor(faults, world.newtons_per_volt, noise.spawn(1)[0])

    def measure(self) -> Floats:
        world = self.world
        signals = np.repeat([[world.force], [world.stroke], [world.crack_length]], _BURST, axis=1)
        zero = self._monitor.zero if self._monitor else 0.0
        return self._digitised((signals[FORCE] + zero) * world.monitor_gain, signals)

    def set_output(self, volts: float) -> None:
        self.world.output_volts = self._checked(np.array([volts]))[0]

    def start(self, rate: float, first: Floats) -> None:
        self.world.start_stream(rate)
        if self._monitor:
            self._monitor.settle(self.world.force)
        self._written = 0
        self.write(first)

    def write(self, volts: Floats) -> None:
        if self.world.underflowed:
            raise Underflow("The DAQ ran out of command samples, and its output is frozen.")
        if len(volts):
            self.world.enqueue(self._checked(volts))
            self._written += len(volts)

    def read(self) -> Floats:
        signals, gains = self.world.take_signals()
        force, dt = signals[FORCE], 1 / self.world.rate
        if self._monitor:
            force = self._monitor.show(force, self.world.now - len(force) * dt, dt)
        if gains != [(0, 1.0)]:
            gain = np.empty(len(force))
            for first, value in gains:
                gain[first:] = value
            force = force * gain
        return self._digitised(force, signals, gains[-1][0])

    def cut(self) -> Cut:
        self.write(np.empty(0))  # An underflow is still reported.
        cut = Cut(float(self.world.output_volts), self._written - self.world.queued)
        self.stop()
        return cut

    def stop(self) -> None:
        self.world.stop_stream()

    def read_lines(self) -> Mapping[str, bool]:
        pressed = "emergency-stop" in self.world.faults
        return {PRESSURE: self.world.pressure, EMERGENCY_STOP: pressed}

    def set_line(self, name: str, energised: bool) -> None:
        if name == INTERLOCK:
            if energised and self.world.watchdog_expired:
                raise WatchdogExpired("The DAQ's watchdog has expired, and holds the interlock.")
            self.world.set_interlock(energised)
        self.lines[name] = energised

    def arm_watchdog(self, seconds: float) -> None:
        self._watchdog_seconds = seconds
        self.feed_watchdog()

    def feed_watchdog(self) -> None:
        if self.world.watchdog_expired:
            raise WatchdogExpired("The DAQ's watchdog was not fed in time.")
        if self._watchdog_seconds is not None:
            self.world.watchdog_due = self.world.now + self._watchdog_seconds

    def disarm_watchdog(self) -> bool:
        had_expired = self.world.watchdog_expired
        self._watchdog_seconds = None
        self.world.watchdog_due, self.world.watchdog_expired = math.inf, False
        return had_expired

    def close(self) -> None:
        if self.world.truth is not None:
            self.world.truth.close()

    def _checked(self, volts: Floats) -> Floats:
        if not -FULL_SCALE_VOLTS <= volts.min() <= volts.max() <= FULL_SCALE_VOLTS:
            raise InstrumentError("The DAQ was asked for more than ±10 V.")
        return _convert_output(volts)

    def _digitised(self, force: Floats, signals: Floats, changed_at: int = 0) -> Floats:
        world = self.world
        volts = np.empty((len(self.inputs), len(force)))
        self._noise.standard_normal(out=volts[0])
        per_mm = math.copysign(FULL_SCALE_VOLTS / world.frame.stroke_scale, world.newtons_per_volt)
        per_newton = 1 / world.newtons_per_volt
        _convert_inputs(force, signals[STROKE], per_newton, per_mm, world.frame.force_noise, volts)
        if world.specimen.has_clip_gauge:
            opening = self._clip_gauge.read(signals, changed_at)
            volts[2] = _convert_output(opening * (FULL_SCALE_VOLTS / world.frame.gauge_scale))
        return volts
