"""Opens the bench that a bench file describes."""

import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from drivers.interfaces import FrameRating
from rig.control.bench.bench import Bench, Timing
from rig.control.bench.channels import Channels, open_channels
from rig.control.bench.connection import connect, open_traffic, refusing_on_failure
from rig.control.bench.dcpd.assembly import open_dcpd
from rig.control.bench.file import load_bench
from rig.control.bench.overnight import Announcer, Telling, require_room
from rig.control.bench.suitability import bench_warnings, require_suitable
from rig.core.clock import WallClock
from rig.core.prompts import Prompt
from rig.plan.testfile.model import FatigueTest


def frame_rating(test: FatigueTest, bench: Path | None) -> FrameRating:
    """What the frame can do, without touching it. A bench that cannot run the test is refused."""
    if bench is None:
        from rig.control.bench.simulated import simulated_rating

        return simulated_rating(test)
    described, _ = load_bench(bench)
    require_suitable(described, test)
    return described.rating


def warnings_of(bench: Path | None) -> list[str]:
    return [] if bench is None else bench_warnings(load_bench(bench)[0])


def open_bench(test: FatigueTest, bench: Path, out: Path, traffic: Path | None = None) -> Bench:
    """Nothing is driven. An expiry and an alarm stay until the take-over closes the interlock."""
    described, text = load_bench(bench)
    require_suitable(described, test)
    require_room(test, out)
    clock, daq_table = WallClock(), described.daq
    with contextlib.ExitStack() as resources, refusing_on_failure():
        telling, pushes = Telling.of(described, bench), test.specimen.fixture == "push"
        log = open_traffic(traffic, resources)
        connection = connect(described, resources, pushes=pushes, traffic=log)
        daq, simulated = connection.frame.daq, connection.operator
        announcer = Announcer(daq if daq_table.alarm else None, telling.notifier)
        if simulated is not None:
            simulated.ask("mend")
        dcpd = open_dcpd(described, test, connection.connector, clock)
        units = {name: table.unit for name, table in test.channel.items()}
        channels = Channels(open_channels(described, connection.connector, units), units, clock)
        resources.callback(channels.close)

        def operate(prompt: Prompt) -> bool:
            return simulated is not None and bool(simulated.ask(prompt.action))

        def announce(summary: Mapping[str, Any]) -> None:
            whose = {"name": test.name, "mode": connection.mode, "run": str(out.resolve())}
            announcer({**summary, **whose})

        return Bench(
            mode=connection.mode,
            frame=connection.frame,
            dcpd=dcpd,
            clock=clock,
            channels=channels,
            timing=Timing(daq_table.lead, daq_table.watchdog_time),
            text=text,
            max_stroke=described.frame.max_stroke,
            operator=operate if simulated else None,
            announce=announce,
            resources=resources.pop_all(),
        )
