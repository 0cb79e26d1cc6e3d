"""Builds the simulated bench for a test, behind the same drivers that hardware uses."""

import contextlib
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from analysis.arrays import Ints
from analysis.errors import InputError
from drivers.frames.analog import AnalogFrame, Scale, Scaling
from drivers.interfaces import FULL_SCALE_VOLTS, FrameRating
from rig.control.bench.bench import Bench
from rig.control.bench.dcpd.simulated import build_circuit as build_circuit
from rig.control.bench.dcpd.simulated import simulated_dcpd, simulated_specimen
from rig.control.bench.plugins import load_plugin
from rig.control.bench.simulated_channels import simulated_channels
from rig.core.prompts import Prompt
from rig.core.states import State
from rig.plan.testfile.model import FatigueTest
from rig.plan.toml.errors import located
from rig.record.checkpoint import Checkpoint
from rig.record.run import Run
from sim.clock import VirtualClock
from sim.daq import SimulatedDaq
from sim.faults import Fault
from sim.frame import REFERENCE_FRAMES, FrameSettings
from sim.hydraulics import Hydraulics, reference_hydraulics
from sim.monitor import REFERENCE_MONITORS
from sim.operator import operate
from sim.truth import HEADER, TruthLog
from sim.user_model import BenchModel
from sim.world import World


def frame_settings(test: FatigueTest) -> FrameSettings:
    simulation = test.simulation
    reference = REFERENCE_FRAMES[simulation.frame]
    settings = simulation.overriding(reference)
    if simulation.soft_bandwidth is None:
        softening = reference.soft_bandwidth / reference.bandwidth
        settings = replace(settings, soft_bandwidth=softening * settings.bandwidth)
    if simulation.model is not None:
        settings = replace(settings, model=_bench_model(simulation.model))
    if simulation.condition == "ideal":
        return settings
    monitor = simulation.overriding(REFERENCE_MONITORS[simulation.condition])
    return replace(settings, monitor=monitor, hydraulics=_hydraulics(test))


def _hydraulics(test: FatigueTest) -> Hydraulics:
    simulation = test.simulation
    frame = reference_hydraulics(simulation.frame, simulation.condition)
    factors = simulation.hydraulic_factors or ()
    frame = replace(frame, **{name: getattr(frame, name) * factor for name, factor in factors})
    if test.specimen.is_bend:
        frame = replace(frame, play=math.inf)
    if simulation.valve_bandwidth is not None:
        frame = replace(frame, valve_frequency=simulation.valve_bandwidth)
    if simulation.bandwidth is not None:
        crossover = frame.crossover(simulated_specimen(test).constants()["first_compliance"])
        frame = replace(frame, gain=frame.gain * simulation.bandwidth / crossover)
    return frame


def _bench_model(name: str) -> Callable[[], BenchModel]:

    with located("simulation", "model"):
        factory = load_plugin("bench_models", name)

    def new_model() -> BenchModel:
        try:
            model: BenchModel = factory()
            model.follow  # noqa: B018
        except Exception as error:
            raise InputError(
                f"The bench model {name!r} cannot be made: {error!r}. Its entry point must be a "
                "callable of no arguments, which gives an object with a follow() method."
            ) from error
        return model

    return new_model


def simulated_rating(test: FatigueTest) -> FrameRating:
    settings = frame_settings(test)
    loop = (settings.bandwidth, settings.damping)
    if settings.model is not None:
        return FrameRating(settings.capacity, settings.max_force_rate)
    if settings.hydraulics is not None:
        compliance = simulated_specimen(test).constants()["first_compliance"]
        loop = settings.hydraulics.as_second_order(compliance)
    return FrameRating(settings.capacity, settings.max_force_rate, *loop)


def simulated_scaling(settings: FrameSettings) -> Scaling:
    force = Scale(settings.capacity / FULL_SCALE_VOLTS)
    stroke, gauge = settings.stroke_scale, settings.gauge_scale
    return Scaling(force, force, Scale(stroke / FULL_SCALE_VOLTS), Scale(gauge / FULL_SCALE_VOLTS))


def _drop_rows_after(path: Path, size: int, time: float) -> None:
    """A row is written a little after its peak, so some beyond `size` may have to stay."""
    with path.open("r+b") as file:
        file.seek(size)
        with contextlib.suppress(ValueError):
            for line in file:
                if not line.endswith(b"\n") or float(line.partition(b",")[0]) > time:
                    break
                size += len(line)
        file.truncate(size)


def _truth_log(path: Path, resuming: Run | None) -> TruthLog:
    snapshot = resuming.value("simulator") if resuming else None
    if snapshot and path.exists():
        with path.open(encoding="ascii", errors="replace") as file:
            if file.read(len(HEADER)) not in ("", HEADER):
                raise InputError(
                    f"Cannot add to {path}: it is not a truth file. Choose another name."
                )
        name, size = snapshot.get("truth") or (None, 0)
        # A killed rehearsal goes back to its last commit, and so does what its specimen saw.
        is_killed = resuming is not None and resuming.status == State.INTERRUPTED
        if is_killed and name == path.name and size < path.stat().st_size:
            _drop_rows_after(path, size, snapshot["now"])
    return TruthLog(path.open("a" if snapshot else "w", encoding="ascii"))


def build_world(test: FatigueTest, truth: TruthLog | None, *, cycles_are_marked: bool) -> World:
    specimen = simulated_specimen(test)
    faults = [Fault(each.type, each.at_cycle, each.duration) for each in test.simulation.faults]
    return World(
        frame_settings(test),
        specimen,
        faults,
        truth,
        cycles_are_marked=cycles_are_marked,
        seed=test.simulation.seed,
    )


class _Simulator:
    def __init__(self, world: World, clock: VirtualClock, truth: Path | None) -> None:
        self._world, self._clock, self._truth = world, clock, truth

    def mark(self, first_cycle: int, places: Ints) -> None:
        self._world.mark(first_cycle, places)

    def snapshot(self) -> Mapping[str, Any]:
        snapshot = self._world.snapshot()
        if self._world.truth is not None and self._truth is not None:
            self._world.truth.flush()
            with contextlib.suppress(OSError):
                snapshot["truth"] = (self._truth.name, self._truth.stat().st_size)
        return snapshot

    def inject(self, fault: str, duration: float | None) -> None:
        self._world.schedule.inject(fault, self._world.now, duration)

    @property
    def speed(self) -> float | None:
        return self._clock.speed

    @speed.setter
    def speed(self, speed: float | None) -> None:
        self._clock.speed = speed

    def operate(self, prompt: Prompt) -> bool:
        operate(self._world, prompt.action)
        return True


def open_simulated_bench(
    test: FatigueTest,
    *,
    speed: float | None = None,
    truth: Path | None = None,
    resuming: Run | None = None,
) -> Bench:
    """When resuming, the specimen is as the run left it, and the faults so far are mended."""
    snapshot = resuming.value("simulator") if resuming else None
    cycles_before = resuming.summary["cycles"] if resuming else 0
    log = _truth_log(truth, resuming) if truth else None
    world = build_world(test, log, cycles_are_marked=True)
    if resuming and snapshot:
        world.restore({**snapshot, "now": Checkpoint.of(resuming).seconds})
        world.schedule.skip_to(cycles_before)
    clock = VirtualClock(world, speed)
    daq = SimulatedDaq(world, np.random.default_rng([test.simulation.seed, cycles_before]))
    simulator = _Simulator(world, clock, truth)
    bench = Bench(
        mode="simulated",
        frame=AnalogFrame(
            daq,
            simulated_scaling(world.frame),
            simulated_rating(test),
            pushes=test.specimen.fixture == "push",
        ),
        dcpd=None,
        clock=clock,
        channels=simulated_channels(test, clock),
        seeds={"simulation": test.simulation.seed},
        operator=simulator.operate,
        simulator=simulator,
    )
    bench.dcpd = simulated_dcpd(test, world, clock.now)
    bench.resources.callback(daq.close)
    return bench
