"""What a record keeps of how each session of its run came about."""

from datetime import datetime
from importlib.metadata import version
from typing import Any

from rig.control.bench.bench import Bench
from rig.control.engine.amendments import Event
from rig.control.engine.session import sample_rate
from rig.core.events import EventKind
from rig.plan.testfile.model import FatigueTest
from rig.record.run import Run


def _now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


def run_info(test: FatigueTest, bench: Bench, identities: dict[str, str]) -> dict[str, Any]:
    seeds = {
        f"step {index + 1}": seed
        for index, load in test.loads().items()
        if (seed := getattr(load, "seed", None)) is not None
    }
    return {
        "name": test.name,
        "test": test.source,
        "bench": bench.text,
        "mode": bench.mode,
        "instruments": identities,
        "version": version("fatigue-rig"),
        "seeds": {**seeds, **bench.seeds},
        "started": _now(),
        "sample_rate_Hz": sample_rate(test),
    }


def resume_events(
    run: Run, bench: Bench, identities: dict[str, str], unconfirmed: int
) -> list[Event]:
    """Kinds and messages: that the run goes on, and what is not as it was when it began."""
    now = _now()
    message = f"Resumed at {now} with fatigue-rig {version('fatigue-rig')}."
    if unconfirmed:
        message += f" {unconfirmed} unconfirmed cycles are not repeated."
    events: list[Event] = [(EventKind.RESUME, message, {"at": now})]
    if identities != run.info["instruments"]:
        events.append((EventKind.CHANGE, f"The instruments are now {identities}.", {}))
    if bench.text != run.info["bench"]:
        events.append((EventKind.CHANGE, f"The bench file is now:\n{bench.text}", {}))
    return events
