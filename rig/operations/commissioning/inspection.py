"""Looks a bench over, without commanding its frame."""

import contextlib
import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import Any

from drivers.frames.frame import Frame
from drivers.interfaces import EMERGENCY_STOP
from rig.control.bench.channels import ChannelReading, Channels, open_channels
from rig.control.bench.commissioned import commissioning_note, last_commissioning
from rig.control.bench.connection import Connection, connect, open_traffic, refusing_on_failure
from rig.control.bench.dcpd.assembly import open_dcpd
from rig.control.bench.file import BenchFile, load_bench
from rig.control.bench.overnight import Telling
from rig.control.bench.suitability import bench_warnings, require_suitable
from rig.control.dcpd.sequence import PotentialDrop
from rig.core.clock import WallClock
from rig.operations.commissioning.dcpd_noise import measure_noise
from rig.plan.testfile.model import FatigueTest

_READINGS = 4


def check_bench(
    path: Path,
    test: FatigueTest | None = None,
    tell: Callable[[str], None] = lambda message: None,
    traffic: Path | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> dict[str, Any]:
    """Identities, signals and noise. The command and the interlock stay as they are."""
    bench, _ = load_bench(path)
    if test is not None:
        require_suitable(bench, test)
    warnings, clock = bench_warnings(bench) + Telling.of(bench, path).warnings(), WallClock()
    with contextlib.ExitStack() as resources, refusing_on_failure():
        log = open_traffic(traffic, resources)
        connection = connect(bench, resources, pushes=False, traffic=log)
        channels = Channels(open_channels(bench, connection.connector))
        instruments = connection.frame.identities | channels.identify()
        found = monitors_of(connection.frame)
        found["channels"] = {
            name: shown(channels.read(name), unit) for name, unit in channels.units.items()
        }
        noise = None
        if (dcpd := open_idle_dcpd(bench, test, connection, clock)) is not None:
            instruments |= dcpd.connect()
            tell(f"Measuring the potential drop, for about {_READINGS * dcpd.period:.0f} s.")
            noise = dataclasses.asdict(measure_noise(dcpd, clock, test, _READINGS, progress))
    if abs(found["force_N"]) + 3 * found["force_noise_N"] >= 0.999 * bench.daq.reach(
        bench.daq.force
    ):
        warnings.append("The force monitor is saturated. Check its cable, and how it is wired.")
    if found["lines"].get(EMERGENCY_STOP):
        warnings.append("The emergency stop reads as pressed. If it is not, check its `active`.")
    warnings += [each["error"] for each in found["channels"].values() if each["error"]]
    whole = {"mode": connection.mode, "instruments": instruments, **found}
    whole["commissioning"] = commissioning_note(last_commissioning(path))
    return {**whole, "potential_drop": noise, "warnings": warnings}


def open_idle_dcpd(
    bench: BenchFile, test: FatigueTest | None, connection: Connection, clock: WallClock
) -> PotentialDrop | None:
    dcpd = open_dcpd(bench, test, connection.connector, clock)
    if dcpd is not None and bench.relay_lines:
        # An expiry that a dead run has left behind locks the relay's lines too.
        connection.frame.daq.disarm_watchdog()
    return dcpd


def monitors_of(frame: Frame) -> dict[str, Any]:
    monitors = frame.measure()
    return {
        **monitors.means(),
        "force_noise_N": float(monitors.force.std()),
        "lines": dict(frame.daq.read_lines()),
    }


def shown(reading: ChannelReading | None, unit: str) -> dict[str, Any]:
    value = None if reading is None or reading.error else reading.value
    return {"value": value, "unit": unit, "error": reading and reading.error}
