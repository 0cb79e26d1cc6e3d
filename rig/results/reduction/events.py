"""A run's events, each with its details."""

from typing import Any, NamedTuple

from rig.core.events import EventKind
from rig.record.run import Run

INSERTS = (EventKind.MARKER, EventKind.OVERLOAD, EventKind.UNDERLOAD)


class Event(NamedTuple):
    cycle: int
    time: float
    kind: str
    message: str
    details: dict[str, Any]
    """An older record has none."""


def events_of(run: Run, *kinds: str) -> list[Event]:
    """Those of these kinds, or all."""
    columns = (values.tolist() for values in run.events.read().values())
    events = map(Event._make, zip(*columns, run.event_details(), strict=True))
    return [each for each in events if not kinds or each.kind in kinds]
