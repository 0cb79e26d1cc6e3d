"""Turns a run's readings and events into the cues of a replay."""

import heapq
import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.errors import InputError
from rig.control.dcpd.readings import RawReading
from rig.control.dcpd.rows import raw_reading
from rig.core.events import ENDINGS, EventKind
from rig.core.states import State
from rig.operations.replay import cues
from rig.operations.replay.cycles import as_rows
from rig.operations.replay.events import Event, events_by_session
from rig.record.chunks import Rows
from rig.record.crack_faults import ADVICE
from rig.record.layout import CHANNELS, READING_COLUMNS
from rig.record.run import Run
from rig.record.tables import Columns

_REMARKS = (
    EventKind.NOTE,
    EventKind.OPTICAL,
    EventKind.TRAINING,
    EventKind.PAUSE,
    EventKind.FORCE_CHECK,
    EventKind.TUNING,
    EventKind.FREQUENCY,
    EventKind.COMPLIANCE,
    EventKind.SETTLING,
    EventKind.CLOSURE,
    EventKind.CHANNEL,
)
_USUAL_PERIOD_S = 4.0
_TIMING_DOUBT_S = 1.0


def recording_of(run: Run) -> cues.Recording:
    if run.live:
        raise InputError(f"{run.path} is still running. Replay it once it has ended.")
    readings, grouped = _Readings(run), events_by_session(run)
    _name_edits(run, grouped)
    resumes = [events[0] for events in grouped[1:]]
    edges = pairwise([Event(0, 0.0), *resumes, Event(len(run.cycles), np.inf)])
    sessions = [
        _session(run, events, first.time, following, readings)
        for events, (first, following) in zip(grouped, edges, strict=True)
    ]
    _drop_undone_step_ends(sessions)
    return cues.Recording(str(run.path), sessions, readings.period, run)


def _name_edits(run: Run, sessions: list[list[Event]]) -> None:
    """Leaves in each change's details only what the operator gave."""
    events = [event for events in sessions for event in events if "test" in event.details]
    tests = [test for _, test in run.tests()] if events else []
    for event, edit in zip(events, pairwise(tests), strict=True):
        del event.details["test"], event.details["changes"]
        if not event.details:
            event.details["edit"] = edit


def _drop_undone_step_ends(sessions: list[cues.RecordedSession]) -> None:
    """A step's end is logged when its last cycle is queued, and a trip may come before that."""
    ends_later = math.inf
    for session in reversed(sessions):
        end = session.breaks[-1]
        if isinstance(end, cues.End) and end.status == State.FINISHED:
            ends_later = math.inf  # A step that was extended has truly ended twice.
        for cue in reversed(session.breaks[:-1]):
            if not isinstance(cue, cues.StepEnd):
                continue
            if cue.cycle > end.cycle or cue.step >= ends_later:
                session.breaks.remove(cue)
            else:
                ends_later = cue.step
        for later, earlier in pairwise(reversed(session.breaks)):
            earlier.cycle = min(earlier.cycle, later.cycle)
            earlier.time = min(earlier.time, later.time)


class _Readings:
    def __init__(self, run: Run) -> None:
        self._table = run.crack
        self._is_of_dcpd = "conversion_s" in run.crack.columns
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
            for row in self._rows(chunk):
                raw = _conversions(row) if self._is_of_dcpd else row
                middle = int(row["cycle"]), int(row["step"])
                cycle = max(int(self._cycles[first]), middle[0])
                yield cues.Reading(float(self.ends[first]), cycle, raw, middle)
                first += 1

    def _rows(self, chunk: Columns) -> Rows:
        if self._is_of_dcpd:
            chunk.setdefault("force_N", np.full(len(chunk["time_s"]), np.nan))
        own = [(name, each.dtype) for name, each in chunk.items()]
        lacking = [each for each in READING_COLUMNS.descr if each[0] not in chunk]
        return as_rows(chunk, np.dtype(own + lacking))


def _conversions(row: np.void) -> RawReading:
    raw = raw_reading(row)
    return raw._replace(message=f"As recorded. {ADVICE[raw.fault]}") if raw.fault else raw


def _session(
    run: Run, events: Sequence[Event], begins: float, following: Event, readings: _Readings
) -> cues.RecordedSession:
    first, stop = map(int, np.searchsorted(readings.middles, [begins, following.time]))
    opening: dict[str, Any] = {}
    breaks = _breaks(events, opening, readings)
    latest = max([begins, *(event.time for event in events), *readings.ends[first:stop][-1:]])
    breaks.append(_end(events, following.cycle, latest))
    remarks = [
        cues.Remark(event.time, event.cycle, event.kind, event.message)
        for event in events
        if event.kind in _REMARKS
    ]
    start = float(readings.starts[first]) - 1e-3 if first < stop else begins
    stop_time = max(latest, following.time) if np.isfinite(following.time) else latest
    lead = max((event.details.get("lead_s", 0.0) for event in events), default=0.0)
    starts = {
        event.details["begins"]: length
        for event in events
        if (length := event.details.get("start_mm"))
    }

    def others() -> Iterator[cues.Reading | cues.Remark | cues.ChannelRow]:
        rows = _channel_rows(run, begins, following.time)
        kinds: list[Any] = [readings.cues(first, stop), remarks, rows]
        return iter(heapq.merge(*kinds, key=lambda cue: cue.time))

    return cues.RecordedSession(start, stop_time, opening, breaks, others, lead, starts)


def _channel_rows(run: Run, begins: float, ends: float) -> Iterator[cues.ChannelRow]:
    if CHANNELS not in run.table_names:
        return
    table = run.table(CHANNELS)
    first, stop = map(int, np.searchsorted(table["time_s"], [begins, ends]))
    for chunk in table.chunks(start=first, stop=stop):
        cycles, times = chunk.pop("cycle").tolist(), chunk.pop("time_s").tolist()
        for cycle, time, *values in zip(cycles, times, *chunk.values(), strict=True):
            yield cues.ChannelRow(time, cycle, dict(zip(chunk, map(float, values), strict=True)))


def _breaks(
    events: Sequence[Event], changes: dict[str, Any], readings: _Readings
) -> list[cues.Break]:
    """`changes` is given what was changed before the first hold."""
    breaks: list[cues.Break] = []
    for event in events:
        time, cycle, kind, details = event.time, event.cycle, event.kind, event.details
        if kind == EventKind.STEP and "reason" in details:
            breaks.append(cues.StepEnd(time, cycle, details["step"], details["reason"]))
        elif kind == EventKind.HOLDING:
            breaks.append(cues.Hold(time, cycle))
        elif kind == EventKind.RUNNING and breaks and isinstance(breaks[-1], cues.Hold):
            changes = {}
            breaks.append(cues.Continue(time, cycle, changes))
        elif kind == EventKind.CHANGE:
            changes.update(details)
        elif kind == EventKind.TIE:
            changes["crack_length"] = f"{details['crack_length_mm']:.16e} mm"
            breaks.append(cues.Tie(readings.before_a_baseline(time), cycle))
        elif kind == EventKind.BASELINE and details.get("again"):
            breaks.append(cues.Tie(time, cycle))
    return breaks


def _end(events: Sequence[Event], cycle: int, latest: float) -> cues.End:
    ending = next((event for event in events if event.kind in ENDINGS), None)
    if ending is None:
        return cues.End(latest, cycle, "interrupted", "interrupted", "The run was interrupted.")
    time = min(
        [ending.time, *(event.time for event in events if event.kind == EventKind.UNLOADING)]
    )
    time = next((event.time for event in events if "trip" in event.details), time)
    return cues.End(time, cycle, ending.kind, ending.details["reason"], ending.message)
