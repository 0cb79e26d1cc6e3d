"""A run's events, each with its details."""

import re
import tomllib
from dataclasses import dataclass, field
from typing import Any

from rig.core.events import ENDINGS, EventKind
from rig.record.run import Run

# The first records have no details. Their wording is fixed, whatever the engine says today.
_STEP_END = re.compile(r"Step (\d+) ends after \d+ cycles: (\S+)\.")
_CHANGE = re.compile(r"Step \d+ now has (.+)\.", re.DOTALL)
_TIE = re.compile(r"The reading is tied to an optical (\S+) mm")


@dataclass(frozen=True)
class Event:
    cycle: int
    time: float
    kind: str = ""
    message: str = ""
    details: dict[str, Any] = field(default_factory=dict)


def events_by_session(run: Run) -> list[list[Event]]:
    """The events from the start, and from each resume."""
    columns = run.events.read(columns=["cycle", "time_s", "kind", "message"]).values()
    sessions: list[list[Event]] = [[]]
    for row in zip(*(each.tolist() for each in columns), run.event_details(), strict=True):
        event = Event(*row)
        if event.kind == EventKind.RESUME:
            sessions.append([])
        sessions[-1].append(event)
    for events in sessions:
        if not any(event.details for event in events):
            _fill_in_from_wording(events)
    return sessions


def _fill_in_from_wording(events: list[Event]) -> None:
    last_reason = "fracture"
    for event in events:
        kind, message, details = event.kind, event.message, event.details
        if kind == "step" and (ended := _STEP_END.fullmatch(message)):
            last_reason = ended[2]
            details.update(step=int(ended[1]), reason=last_reason)
        elif kind == "change" and (changed := _CHANGE.fullmatch(message)):
            details.update(tomllib.loads(changed[1]))
        elif kind == "tie" and (tied := _TIE.match(message)):
            details["crack_length_mm"] = float(tied[1])
        elif kind == "baseline" and message == "The baseline begins again.":
            details["again"] = True
        elif kind == "finished":
            is_orderly = message.startswith("The last step has ended")
            details["reason"] = last_reason if is_orderly else "fracture"
        elif kind in ENDINGS:
            details["reason"] = "operator" if kind == "stopped" else _mark_cause(events, message)


def _mark_cause(events: list[Event], ending: str) -> str:
    for event in reversed(events):
        reason, _, text = event.message.partition(": ")
        if event.kind == "fault" and text and ending.startswith(text):
            event.details["trip"] = reason
            return reason
    return "error"
