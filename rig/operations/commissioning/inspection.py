"""Looks a bench over, without moving its frame."""

import contextlib
import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import Any

from drivers.interfaces import EMERGENCY_STOP
from rig.control.bench.connection import connect, refusing_on_failure
from rig.control.bench.dcpd.assembly import open_gauge
from rig.control.bench.file import load_bench
from rig.control.bench.overnight import find_program
from rig.control.bench.suitability import bench_warnings, require_suitable
from rig.core.clock import WallClock
from rig.operations.commissioning.dcpd_noise import measure_noise
from rig.plan.testfile.model import FatigueTest

_READINGS = 4


def check_bench(
    path: Path, test: FatigueTest | None = None, tell: Callable[[str], None] = lambda message: None
) -> dict[str, Any]:
    """Identities, signals and noise. The command and the interlock stay as they are."""
    bench, _ = load_bench(path)
    if test is not None:
        require_suitable(bench, test)
    if bench.notify:
        find_program(bench.notify, path.resolve().parent)
    warnings, clock = bench_warnings(bench), WallClock()
    with contextlib.ExitStack() as resources, refusing_on_failure():
        connection = connect(bench, resources, pushes=False)
        frame = connection.frame
        instruments = frame.identities
        monitors, lines = frame.measure(), dict(frame.daq.read_lines())
        noise = None
        if (gauge := open_gauge(bench, test, frame.daq, clock, resources)) is not None:
            if bench.relay_lines:
                # An expiry that a dead run has left behind locks the relay's lines too.
                frame.daq.disarm_watchdog()
            instruments |= gauge.connect()
            tell(f"Measuring the potential drop, for about {_READINGS * gauge.period:.0f} s.")
            noise = dataclasses.asdict(measure_noise(gauge, clock, test, _READINGS))
    if abs(monitors.force).max() >= 0.999 * bench.daq.force.reach:
        warnings.append("The force monitor is saturated. Check its cable and daq.terminals.")
    if lines.get(EMERGENCY_STOP):
        warnings.append("The emergency stop reads as pressed. If it is not, check its `active`.")
    return {
        "mode": connection.mode,
        "instruments": instruments,
        "force_N": float(monitors.force.mean()),
        "force_noise_N": float(monitors.force.std()),
        "stroke_mm": float(monitors.stroke.mean()) if len(monitors.stroke) else None,
        "lines": lines,
        "potential_drop": noise,
        "warnings": warnings,
    }
