"""A run's events as people read them: each once, with its time of day."""

import contextlib
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from analysis.errors import InputError
from rig.core.events import EventKind
from rig.record.run import Run, open_run
from rig.results.exporting.clock_time import ANCHORS, ClockTime

MOST_EVENTS = 300
_MOST_LANDMARKS = 2000
_LANDMARKS = (EventKind.TRIPPED, EventKind.CHANGE, EventKind.OPTICAL, EventKind.TIE)
_TROUBLE = (EventKind.FAULT, EventKind.UNLOADING, EventKind.TRIPPED)


@dataclass(frozen=True)
class Entry:
    cycle: int
    seconds: float
    kind: str
    message: str
    clock: datetime | None = None
    """Local. A rehearsal gives the time at which it would have happened in real time."""
    length: float | None = None
    """Of an optical reading."""


class EventFollower:
    def __init__(self) -> None:
        self.landmarks: list[Entry] = []
        """The beginnings of steps, and trips, changes and optical readings."""
        self._read = 0
        self._clock: ClockTime | None = None
        self._trouble = ""

    def news(self, run: Run) -> list[Entry]:
        """Since the last call, and `MOST_EVENTS` at most."""
        first, self._read = self._read, len(run.events)
        columns = run.events.read(first)
        entries = [Entry(*each) for each in zip(*columns.values(), strict=True)]
        if not entries:
            return []
        if self._clock is None or not run.live or set(ANCHORS) & set(columns["kind"]):
            with contextlib.suppress(InputError):
                self._clock = ClockTime(run)
        if EventKind.OPTICAL in columns["kind"]:
            entries = [
                replace(each, length=details.get("crack_length_mm"))
                if each.kind == EventKind.OPTICAL
                else each
                for each, details in zip(entries, run.event_details()[first:], strict=True)
            ]
        marked = [each for each in entries if _is_landmark(each)]
        self.landmarks = [*self.landmarks, *marked][-_MOST_LANDMARKS:]
        entries = entries[-MOST_EVENTS:]
        if self._clock is not None:
            times = self._clock.of_events(columns["time_s"], first)
            entries = [
                replace(each, clock=datetime.fromisoformat(time).astimezone() if time else None)
                for each, time in zip(entries, times[-len(entries) :], strict=True)
            ]
        return [self._once(each) for each in entries]

    def _once(self, entry: Entry) -> Entry:
        """A trip's text comes with its fault, and again as the run ends."""
        if entry.kind not in _TROUBLE:
            if entry.kind in (EventKind.RESUME, EventKind.RECOVERED):
                self._trouble = ""
            return entry
        said, message = self._trouble, entry.message
        if entry.kind == EventKind.FAULT:
            reason, _, text = message.partition(": ")
            message = self._trouble = text if text and " " not in reason else message
        return replace(entry, message=message.replace(said, "").strip() if said else message)


def note_afterwards(run: Path, text: str) -> None:
    from rig.results.reduction.entries import add_note

    add_note(open_run(run), text)


def _is_landmark(entry: Entry) -> bool:
    return entry.kind in _LANDMARKS or (
        entry.kind == EventKind.STEP and entry.message.endswith("begins.")
    )
