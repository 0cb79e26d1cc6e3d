"""The time of day of a run's rows. The run's own time stands still while it drives no frame."""

import re
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats
from analysis.errors import InputError
from rig.core.events import EventKind
from rig.record.run import Run
from rig.results.reduction.events import Event, events_of

ANCHORS = (EventKind.RESUME, EventKind.TAKE_OVER, EventKind.HAND_BACK)
"""The events that state their time of day."""
_RESUMED = re.compile(r"Resumed at (\d\S+)")


class ClockTime:
    def __init__(self, run: Run) -> None:
        if run.summary["mode"] == "replayed" or not run.info.get("started"):
            raise InputError(
                f"{run.path} does not know when its rows were measured. Leave out --clock-time, "
                "or export the run that it was replayed from."
            )
        self._starts, self._offsets = [-np.inf], [_seconds(run.info["started"])]
        self._first_events = [0]
        self._added: dict[int, float] = {}
        for row, event in enumerate(events_of(run)):
            if "added" in event.details:
                self._added[row] = _seconds(event.details["added"])
            if event.kind in ANCHORS and (moment := _moment_of(event)):
                self._starts.append(event.time)
                self._first_events.append(row)
                # A rehearsal's own time runs ahead of the clock.
                self._offsets.append(max(_seconds(moment) - event.time, self._offsets[-1]))

    def of(self, times: Floats) -> NDArray[Any]:
        return _iso(times + np.take(self._offsets, np.searchsorted(self._starts, times) - 1))

    def of_events(self, times: Floats, first: int = 0) -> NDArray[Any]:
        """Of those from row `first`, by their order, since a stop and its resume share one time."""
        rows = first + np.arange(len(times))
        seconds = times + np.take(
            self._offsets, np.searchsorted(self._first_events, rows, "right") - 1
        )
        return _iso(np.array([self._added.get(first + n, each) for n, each in enumerate(seconds)]))


def _moment_of(event: Event) -> str | None:
    """An older record has it only in a resume's message."""
    found = _RESUMED.match(event.message)
    return event.details.get("at") or (found[1] if found else None)


def _seconds(moment: str) -> float:
    return datetime.fromisoformat(moment).timestamp()


def _iso(seconds: Floats) -> NDArray[Any]:
    moments = np.rint(1000 * np.nan_to_num(seconds)).astype("datetime64[ms]")
    return np.where(np.isfinite(seconds), np.datetime_as_string(moments, timezone="UTC"), "")
