"""The engine's side of the record: cycles, events, and commits that log the plan."""

import bisect
from collections.abc import Callable
from typing import Any

import numpy as np

from rig.control.engine.accuracy import Accuracy
from rig.control.engine.controls import Controls
from rig.control.engine.overload_log import OverloadLog
from rig.control.force.cycle_queue import NOT_LOGGED, Rows
from rig.control.force.history import COMMAND, FORCE, STROKE
from rig.control.force.player import Player
from rig.core.clock import Clock
from rig.core.trips import Trip
from rig.record.checkpoint import Checkpoint
from rig.record.writer import RecordWriter

_COMMIT_EVERY_S = 0.25
_REHEARSAL_COMMIT_EVERY_S = 0.5
_STALLED_AFTER_COMMITS = 4
_RECENT_CYCLES = 20_000
_TRACE = np.dtype([("time_s", "f8"), ("command_N", "f4"), ("force_N", "f4"), ("stroke_mm", "f4")])


class DiskStalled(Trip):
    def __init__(self, cause: str | None) -> None:
        cause = cause or "The disk has stopped taking the record"
        super().__init__("disk", f"{cause}. Make room on it, or check that it is still there.")


class Journal:
    def __init__(
        self,
        writer: RecordWriter,
        player: Player,
        clock: Clock,
        controls: Controls,
        checkpoint: Checkpoint,
    ) -> None:
        self.writer = writer
        self.before_commit: Callable[[], None] = lambda: None
        self.accuracy = Accuracy()
        self.overloads = OverloadLog(writer, checkpoint)
        self.newest: Rows | None = None
        self._player, self._clock, self._controls, self._checkpoint = (
            player,
            clock,
            controls,
            checkpoint,
        )
        self._times: list[float] = []
        self._steps: list[int] = []
        self._commit_due = 0.0
        self._ticket = 0

    @property
    def durable(self) -> int:
        """A simulated frame dies with this process, so its cycles need not wait for the disk."""
        return NOT_LOGGED if self._clock.is_virtual else self.writer.durable

    @property
    def is_stalled(self) -> bool:
        return self._ticket - self.writer.durable > _STALLED_AFTER_COMMITS

    def add_cycles(self, rows: Rows) -> None:
        if not len(rows):
            return
        self.writer.append("cycles", rows)
        self.overloads.add(rows)
        steps, is_rest = rows["step"].tolist(), rows["target_min_N"] == rows["target_max_N"]
        if not is_rest.all():
            self.newest = rows[~is_rest][-1:] if is_rest[-1] else rows
        for index in np.flatnonzero(is_rest & (rows["step"] == 0)) if 0 in steps else ():
            # A reading during a hold still belongs to the step that is held.
            steps[index] = (steps[index - 1 : index] or self._steps[-1:] or [0])[0]
        if warning := self.accuracy.add(rows):
            self.event("warning", warning)
        if len(self._times) > 2 * _RECENT_CYCLES:
            del self._times[:_RECENT_CYCLES], self._steps[:_RECENT_CYCLES]
        self._times += rows["time_s"].tolist()
        self._steps += steps
        self._note_force(float(np.fmax.reduce(rows["max_N"])))

    def cycle_at(self, time: float) -> tuple[int, int]:
        """How many cycles had peaked by a recent time, and the step of the last of them."""
        index = bisect.bisect(self._times, time)
        return self.writer.cycles - len(self._times) + index, self._steps[index - 1] if index else 0

    def peaks_since(self, time: float) -> tuple[int, list[float], list[int]]:
        """The first cycle to peak after a recent time; and from it on, times and steps."""
        index = bisect.bisect(self._times, time)
        return self.cycle_at(time)[0] + 1, self._times[index:], self._steps[index:]

    def event(self, kind: str, message: str, **details: Any) -> None:
        self.note(self.writer.cycles, self._player.time, kind, message, **details)

    def coming_event(self, kind: str, message: str, **details: Any) -> None:
        """An event that takes effect where the frame's queue ends."""
        self.note(self._player.cycles_queued, self._player.queued_time, kind, message, **details)

    def add_trace(self, first: int, last: int) -> None:
        player, history = self._player, self._player.guard.history
        samples = history.between(first, min(last, history.read))
        rows = np.empty(samples.shape[1], _TRACE)
        rows["time_s"] = player.epoch + (max(first, 0) + np.arange(len(rows))) / player.rate
        rows["command_N"], rows["force_N"] = samples[COMMAND], samples[FORCE]
        rows["stroke_mm"] = samples[STROKE]
        if len(rows):
            self.writer.append("trace", rows)
            self._note_force(float(samples[FORCE].max()))

    def commit_if_due(self) -> None:
        if self._clock.wall() >= self._commit_due:
            self.commit()

    def commit(self) -> None:
        interval = _REHEARSAL_COMMIT_EVERY_S if self._clock.is_virtual else _COMMIT_EVERY_S
        self._commit_due = self._clock.wall() + interval
        checkpoint, player, planned = self._checkpoint, self._player, self._player.unmeasured()
        checkpoint.seconds = player.time
        ahead = player.planned_time - player.time  # Without end while a counted block plays.
        is_of_step = len(planned) and planned["step"][-1] == checkpoint.step
        checkpoint.seconds_ahead = ahead if is_of_step and 0 < ahead < np.inf else 0.0
        self.before_commit()
        self.writer.put("progress", checkpoint.to_json())
        self.writer.set_planned(planned)
        self._ticket = self.writer.commit()
        player.logged_by(self._ticket)

    def note(self, cycle: int, time: float, kind: str, message: str, **details: Any) -> None:
        self.writer.event(cycle, time, kind, message, **details)
        self._controls.notices.append((kind, message))

    def _note_force(self, force: float) -> None:
        largest = self._checkpoint.largest_force
        if force > (-np.inf if largest is None else largest):
            self._checkpoint.largest_force = force
