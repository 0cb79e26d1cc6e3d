"""The simulated bench of a test, served in real time, and the bench file that reaches it."""

import contextlib
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import tomlkit

from analysis.errors import InputError
from drivers.sources import relay
from rig.control.bench.dcpd.serving import serve_dcpd
from rig.control.bench.dcpd.simulated import build_circuit
from rig.control.bench.file import BenchFile, load_bench
from rig.control.bench.served_channels import (
    ChannelType,
    ServedChannel,
    channels_of,
    serve_channels,
)
from rig.control.bench.simulated import build_world, simulated_rating
from rig.plan.testfile.model import FatigueTest
from rig.plan.toml.validation import validate
from sim.daq import SimulatedDaq
from sim.serving import device as terminals
from sim.serving.daq_server import serving_daq, warm_up
from sim.serving.device import Device
from sim.serving.instron import SimulatedInstron
from sim.serving.lines import LineServer
from sim.serving.realtime import RealTime
from sim.serving.wires import Link
from sim.truth import TruthLog

HEADING = "# Written by `rig sim serve`. These addresses are good for as long as it runs."


@dataclass(frozen=True)
class Choices:
    frame: str = "analog"
    meter: str = "34420A"
    source: str = "BOP"
    link: Link = "tcp"
    two_meters: bool = False
    lead: float | None = None
    channel_type: ChannelType | None = None
    channels: Mapping[str, ServedChannel] = field(default_factory=dict)
    """Besides the test's, or in the place of those of the same name."""


@dataclass(frozen=True)
class ServedBench:
    text: str
    """The bench file."""
    time: RealTime
    device: Device
    controller: SimulatedInstron | None

    def write_truth(self) -> None:
        with self.time.present():
            if self.time.world.truth is not None:
                self.time.world.truth.flush()


def was_served(path: Path) -> bool:
    """Whether a file may be written over: it is ours, and nobody has made a real bench of it."""
    with contextlib.suppress(InputError):
        if path.is_file():
            bench, text = load_bench(path)
            server = bench.daq.served_at or ""
            return text.startswith(HEADING) and server.startswith("127.0.0.1:")
    return False


@contextlib.contextmanager
def serving(
    test: FatigueTest, choices: Choices, truth: Path | None = None
) -> Iterator[ServedBench]:
    with contextlib.ExitStack() as resources:
        file = resources.enter_context(truth.open("w", encoding="ascii")) if truth else None
        world = build_world(test, TruthLog(file) if file else None, cycles_are_marked=False)
        daq = SimulatedDaq(world, np.random.default_rng([test.simulation.seed, 0]))
        twin = build_world(test, None, cycles_are_marked=False)
        warm_up(SimulatedDaq(twin, np.random.default_rng(0)))
        time, device = RealTime(world), Device(daq)
        frame: dict[str, Any] = {
            "type": choices.frame,
            "capacity": f"{world.frame.capacity:.12g} N",
            "max_force_rate": f"{world.frame.max_force_rate:.12g} N/s",
        }
        if (rating := simulated_rating(test)).bandwidth is not None:
            frame |= {"bandwidth": f"{rating.bandwidth:.12g} Hz", "damping": rating.damping}
        controller = None
        if choices.frame == "instron":
            controller = SimulatedInstron(world)
            time.before_advance = controller.supply
            server = LineServer(controller, time.present, terminator=b"\r\n")
            frame |= {"address": resources.enter_context(server).address, "visa_library": "@py"}
        dcpd = _serve_dcpd(test, choices, time, device, resources)
        address = resources.enter_context(serving_daq(device, time, frame.get("address")))
        tables = {
            "name": "Simulated bench",
            "frame": frame,
            "daq": _daq_table(daq, address, choices),
            **dcpd,
        }
        if channels := channels_of(test, choices.channel_type) | dict(choices.channels):
            tables["channel"] = serve_channels(channels, time, device, resources, choices.link)
        text = f"{HEADING}\n{tomlkit.dumps(tables)}"
        try:
            validate(BenchFile, tomllib.loads(text))
        except InputError as error:
            raise InputError(f"No such bench can be served. {error}") from None
        yield ServedBench(text, time, device, controller)


def _serve_dcpd(
    test: FatigueTest,
    choices: Choices,
    time: RealTime,
    device: Device,
    resources: contextlib.ExitStack,
) -> dict[str, dict[str, Any]]:
    if test.dcpd is None:
        return {}
    served = serve_dcpd(
        build_circuit(test, time.world),
        time.present,
        resources,
        link=choices.link,
        meter=choices.meter,
        source=choices.source,
        two_meters=choices.two_meters,
        current=test.dcpd.current,
    )
    for key, name in (("relay_forward", relay.FORWARD), ("relay_reverse", relay.REVERSE)):
        if line := served.tables["source"].get(key):
            device.wired[line] = partial(served.set_line, name)
    return served.tables


def _daq_table(daq: SimulatedDaq, server: str, choices: Choices) -> dict[str, Any]:
    frame = daq.world.frame
    force = f"{frame.capacity:.12g} N"
    table: dict[str, Any] = {"device": terminals.DEVICE, "server": server}
    if choices.lead is not None:
        table["lead"] = f"{choices.lead:.12g} s"
    if choices.frame == "analog":
        table["command"] = _inline(channel=terminals.COMMAND, full_scale=force)
    scales = {
        "force": force,
        "stroke": f"{frame.stroke_scale:.12g} mm",
        "clip_gauge": f"{frame.gauge_scale:.12g} mm",
    }
    for name in daq.inputs:
        table[name] = _inline(channel=terminals.INPUTS[name], full_scale=scales[name])
    return table | {
        "interlock": terminals.INTERLOCK_LINE,
        "pressure": _inline(line=terminals.PRESSURE_LINE, active="high"),
        "emergency_stop": _inline(line=terminals.EMERGENCY_STOP_LINE, active="low"),
        "alarm": terminals.ALARM_LINE,
    }


def _inline(**keys: str) -> Any:
    table = tomlkit.inline_table()
    table.update(keys)
    return table
