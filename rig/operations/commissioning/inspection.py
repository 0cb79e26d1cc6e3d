"""Looks a bench over, once or for as long as someone watches, without commanding its frame."""

import contextlib
import dataclasses
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from drivers.frames.frame import Frame
from drivers.interfaces import EMERGENCY_STOP, Channel, InstrumentError
from rig.control.bench.channels import open_channels
from rig.control.bench.connection import Connection, connect, open_traffic, refusing_on_failure
from rig.control.bench.dcpd.assembly import open_dcpd
from rig.control.bench.file import BenchFile, load_bench
from rig.control.bench.overnight import Telling
from rig.control.bench.suitability import bench_warnings, require_suitable
from rig.control.dcpd.sequence import PotentialDrop
from rig.core.clock import WallClock
from rig.operations.commissioning.dcpd_noise import drop_of, measure_noise
from rig.plan.testfile.model import FatigueTest

_READINGS = 4


def check_bench(
    path: Path,
    test: FatigueTest | None = None,
    tell: Callable[[str], None] = lambda message: None,
    traffic: Path | None = None,
) -> dict[str, Any]:
    """Identities, signals and noise. The command and the interlock stay as they are."""
    bench, _ = load_bench(path)
    if test is not None:
        require_suitable(bench, test)
    warnings, clock = bench_warnings(bench) + Telling.of(bench, path).warnings(), WallClock()
    with contextlib.ExitStack() as resources, refusing_on_failure():
        log = open_traffic(traffic, resources)
        connection = connect(bench, resources, pushes=False, traffic=log)
        channels = open_channels(bench, connection.connector)
        instruments = connection.frame.identities
        instruments |= {f"channel.{name}": each.identify() for name, each in channels.items()}
        found = _look(connection.frame, channels)
        noise = None
        if (dcpd := _open_dcpd(bench, test, connection, clock)) is not None:
            instruments |= dcpd.connect()
            tell(f"Measuring the potential drop, for about {_READINGS * dcpd.period:.0f} s.")
            noise = dataclasses.asdict(measure_noise(dcpd, clock, test, _READINGS))
    if abs(found["force_N"]) + 3 * found["force_noise_N"] >= 0.999 * bench.daq.reach(
        bench.daq.force
    ):
        warnings.append("The force monitor is saturated. Check its cable, and how it is wired.")
    if found["lines"].get(EMERGENCY_STOP):
        warnings.append("The emergency stop reads as pressed. If it is not, check its `active`.")
    warnings += [each["error"] for each in found["channels"].values() if each["error"]]
    whole = {"mode": connection.mode, "instruments": instruments, **found}
    return {**whole, "potential_drop": noise, "warnings": warnings}


@contextlib.contextmanager
def watching_bench(
    path: Path, test: FatigueTest | None = None, traffic: Path | None = None
) -> Iterator[Callable[[], dict[str, Any]]]:
    """Gives a function that takes a look. A loose probe or a dead channel is shown, not raised."""
    bench, clock = load_bench(path)[0], WallClock()
    with contextlib.ExitStack() as resources, refusing_on_failure():
        log = open_traffic(traffic, resources)
        connection = connect(bench, resources, pushes=False, traffic=log)
        channels = open_channels(bench, connection.connector)
        for channel in channels.values():
            with contextlib.suppress(InstrumentError):
                channel.identify()
        dcpd = _open_dcpd(bench, test, connection, clock)
        drop: dict[str, Any] | None = None
        if dcpd is not None:
            dcpd.connect()
            resources.callback(_switch_off, dcpd, clock)
            clock.start_beside(dcpd.steps())
            drop = {"voltage_uV": None, "reference_uV": None, "error": None}

        def look() -> dict[str, Any]:
            nonlocal drop
            while dcpd is not None and dcpd.readings:
                drop = drop_of(dcpd.readings.popleft())
            found = _look(connection.frame, channels)
            return {"mode": connection.mode, **found, "potential_drop": drop}

        yield look


def _open_dcpd(
    bench: BenchFile, test: FatigueTest | None, connection: Connection, clock: WallClock
) -> PotentialDrop | None:
    dcpd = open_dcpd(bench, test, connection.connector, clock)
    if dcpd is not None and bench.relay_lines:
        # An expiry that a dead run has left behind locks the relay's lines too.
        connection.frame.daq.disarm_watchdog()
    return dcpd


def _switch_off(dcpd: PotentialDrop, clock: WallClock) -> None:
    clock.stop_beside()
    with refusing_on_failure("The current may still be on: switch it off by hand."):
        dcpd.switch_off()


def _look(frame: Frame, channels: Mapping[str, Channel]) -> dict[str, Any]:
    monitors = frame.measure()
    return {
        "force_N": float(monitors.force.mean()),
        "force_noise_N": float(monitors.force.std()),
        "stroke_mm": float(monitors.stroke.mean()) if len(monitors.stroke) else None,
        "clip_gauge_mm": float(monitors.clip_gauge.mean()) if len(monitors.clip_gauge) else None,
        "lines": dict(frame.daq.read_lines()),
        "channels": {name: _read(channel) for name, channel in channels.items()},
    }


def _read(channel: Channel) -> dict[str, Any]:
    try:
        return {"value": channel.read(), "unit": channel.unit, "error": None}
    except InstrumentError as error:
        return {"value": None, "unit": channel.unit, "error": str(error)}
