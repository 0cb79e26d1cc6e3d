"""Turns a run's readings and events into the cues of a replay."""

import heapq
import re
import tomllib
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.errors import InputError
from rig.dcpd.faults import ADVICE
from rig.dcpd.rows import READING_COLUMNS, raw_reading
from rig.record.run import Run
from rig.replay import cues
from rig.replay.cycles import as_rows

_STEP_END = re.compile(r"Step (\d+) ends after \d+ cycles: (\S+)\.")
_CHANGE = re.compile(r"Step \d+ now has (.+)\.", re.DOTALL)
_OPTICAL = re.compile(r"optical (\S+ mm)")
_ENDINGS = ("finished", "stopped", "tripped")
_REMARKS = (
    "note",
    "optical",
    "training",
    "pause",
    "force-check",
    "tuning",
    "frequency",
    "compliance",
)
_USUAL_PERIOD_S = 4.0
_TIMING_DOUBT_S = 1.0


class _Event(NamedTuple):
    cycle: int
    time: float
    kind: str
    message: str


def recording_of(run: Run) -> cues.Recording:
    if run.live:
        raise InputError(f"{run.path} is still running. Replay it once it has ended.")
    columns = run.events.read(columns=["cycle", "time_s", "kind", "message"])
    events = [_Event(*row) for row in zip(*(x.tolist() for x in columns.values()), strict=True)]
    readings = _Readings(run)
    starts = [0, *(at for at, event in enumerate(events) if event.kind == "resume")]
    last = _Event(len(run.cycles), np.inf, "", "")
    spells = []
    for first, stop in pairwise([*starts, len(events)]):
        begins = events[first].time if first else 0.0
        following = events[stop] if stop < len(events) else last
        spells.append(_spell(events[first:stop], begins, following, readings))
    return cues.Recording(str(run.path), spells, readings.period, run)


class _Readings:
    def __init__(self, run: Run) -> None:
        self._table = run.crack
        self.middles, durations = self._table["time_s"], self._table["duration_s"]
        self.ends: Floats = self.middles + durations / 2
        self.starts: Floats = self.middles - durations / 2
        self.period = float(np.median(durations)) if len(durations) else _USUAL_PERIOD_S
        self._cycles: Ints = np.zeros(len(self.ends), np.int64)
        for chunk in run.cycles.chunks(["time_s"]):
            self._cycles += np.searchsorted(chunk["time_s"], self.ends)
        self._baselines = np.flatnonzero(np.diff(self._table["baseline"].astype(int)) > 0) + 1

    def before_a_baseline(self, time: float) -> float:
        """A time just before the first reading of the baseline that was begun at about `time`.

        On a real clock, a reading can end before a tie and reach the engine after it.
        """
        first = int(np.searchsorted(self.ends, time, side="right"))
        for index in self._baselines[np.abs(self._baselines - first) == 1]:
            edge = self.ends[min(index, first)]
            if abs(edge - time) < _TIMING_DOUBT_S:
                return float(edge) + (1e-6 if index > first else -1e-6)
        return time

    def cues(self, first: int, stop: int) -> Iterator[cues.Reading]:
        for chunk in self._table.chunks(start=first, stop=stop):
            for row in as_rows(chunk, READING_COLUMNS):
                raw = raw_reading(row)
                if raw.fault is not None:
                    raw = raw._replace(message=f"As recorded. {ADVICE[raw.fault]}")
                middle = int(row["cycle"]), int(row["step"])
                yield cues.Reading(raw.end, max(int(self._cycles[first]), middle[0]), raw, middle)
                first += 1


def _spell(
    events: Sequence[_Event], begins: float, following: _Event, readings: _Readings
) -> cues.Spell:
    first, stop = map(int, np.searchsorted(readings.middles, [begins, following.time]))
    opening: dict[str, Any] = {}
    breaks = _breaks(events, opening, readings)
    latest = max([begins, *(event.time for event in events), *readings.ends[first:stop][-1:]])
    breaks.append(_end(events, following.cycle, latest))
    for later, earlier in pairwise(reversed(breaks)):
        # A step's end is logged when its last cycle is queued, and a trip may come before that.
        earlier.cycle, earlier.time = min(earlier.cycle, later.cycle), min(earlier.time, later.time)
    remarks = [
        cues.Remark(event.time, event.cycle, event.kind, event.message)
        for event in events
        if event.kind in _REMARKS
    ]
    start = float(readings.starts[first]) - 1e-3 if first < stop else begins
    stop_time = max(latest, following.time) if np.isfinite(following.time) else latest
    return cues.Spell(
        start, stop_time, opening, breaks, partial(_merged, readings, first, stop, remarks)
    )


def _merged(
    readings: _Readings, first: int, stop: int, remarks: list[cues.Remark]
) -> Iterator[cues.Reading | cues.Remark]:
    both: list[Any] = [readings.cues(first, stop), remarks]
    return iter(heapq.merge(*both, key=lambda cue: cue.time))


def _breaks(
    events: Sequence[_Event], changes: dict[str, Any], readings: _Readings
) -> list[cues.Break]:
    """`changes` is given what was changed before the first hold."""
    breaks: list[cues.Break] = []
    for cycle, time, kind, message in events:
        if kind == "step" and (ended := _STEP_END.fullmatch(message)):
            breaks.append(cues.StepEnd(time, cycle, int(ended[1]), ended[2]))
        elif kind == "holding":
            breaks.append(cues.Hold(time, cycle, message))
        elif kind == "running" and breaks and isinstance(breaks[-1], cues.Hold):
            changes = {}
            breaks.append(cues.Continue(time, cycle, changes))
        elif kind == "change" and (changed := _CHANGE.fullmatch(message)):
            changes.update(tomllib.loads(changed[1]))
        elif kind == "tie" and (optical := _OPTICAL.search(message)):
            changes["crack_length"] = optical[1]
            breaks.append(cues.Tie(readings.before_a_baseline(time), cycle))
        elif kind == "baseline" and "begins again" in message:
            breaks.append(cues.Tie(time, cycle))
    return breaks


def _end(events: Sequence[_Event], cycle: int, latest: float) -> cues.End:
    ending = next((event for event in events if event.kind in _ENDINGS), None)
    if ending is None:
        return cues.End(latest, cycle, "interrupted", "interrupted", "The run was interrupted.")
    time = min([ending.time, *(event.time for event in events if event.kind == "unloading")])
    reason = "operator"
    if ending.kind == "finished":
        step_ends = [_STEP_END.fullmatch(event.message) for event in events if event.kind == "step"]
        is_orderly = ending.message.startswith("The last step has ended")
        reason = step_ends[-1][2] if is_orderly and step_ends and step_ends[-1] else "fracture"
    elif ending.kind == "tripped":
        faults = [(x.time, *x.message.partition(": ")[::2]) for x in events if x.kind == "fault"]
        causes = [each[:2] for each in faults if each[2] and ending.message.startswith(each[2])]
        time, reason = causes[-1] if causes else (time, "error")
    return cues.End(time, cycle, ending.kind, reason, ending.message)
