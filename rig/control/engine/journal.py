"""The engine's side of the record: cycles, events, and commits that log the plan."""

import bisect
import contextlib
import traceback
from collections.abc import Iterator
from typing import Any

import numpy as np

from rig.control.engine.accuracy import Accuracy
from rig.control.engine.controls import Controls
from rig.control.engine.hooks import TickHooks
from rig.control.engine.overload_log import OverloadLog
from rig.control.force.cycle_queue import NOT_LOGGED, Rows
from rig.control.force.history import COMMAND, FORCE, STROKE
from rig.control.force.player import Player
from rig.core.clock import Clock
from rig.core.events import EventKind
from rig.core.reasons import Reason
from rig.core.trips import Trip
from rig.plan.testfile.model import FatigueTest
from rig.record.checkpoint import Checkpoint
from rig.record.run import open_run
from rig.record.writer import RecordWriter

_COMMIT_EVERY_S = 0.25
_REHEARSAL_COMMIT_EVERY_S = 0.5
_STALLED_AFTER_COMMITS = 4
_RECENT_CYCLES = 20_000
_TRACE = np.dtype([("time_s", "f8"), ("command_N", "f4"), ("force_N", "f4"), ("stroke_mm", "f4")])


class DiskStalled(Trip):
    def __init__(self, cause: str | None) -> None:
        cause = cause or "The disk has stopped taking the record"
        remedy = "Make room on it, or check that it is still there."
        super().__init__(Reason.DISK, f"{cause}. {remedy}")


class Journal:
    def __init__(
        self,
        test: FatigueTest,
        writer: RecordWriter,
        player: Player,
        clock: Clock,
        controls: Controls,
        checkpoint: Checkpoint,
        hooks: TickHooks,
    ) -> None:
        self.writer = writer
        self.accuracy = Accuracy()
        self.newest: Rows | None = None
        self.committed_at = -np.inf
        """By the wall clock."""
        self._overloads = OverloadLog(writer, checkpoint)
        self._player, self._clock, self._hooks = player, clock, hooks
        self._controls, self._checkpoint = controls, checkpoint
        self._times: list[float] = []
        self._steps: list[int] = []
        self._failed: set[str] = set()
        self._ticket = 0
        self.adopt(test)
        if writer.cycles:
            self.accuracy.sums += open_run(writer.path).value("accuracy") or 0.0

    def adopt(self, test: FatigueTest) -> None:
        self.accuracy.adopt(test)
        self._overloads.adopt(test)

    @contextlib.contextmanager
    def optional(self, what: str) -> Iterator[None]:
        """Around what a run can do without. Its first failure is logged."""
        try:
            yield
        except Exception:
            if what not in self._failed:
                self._failed.add(what)
                message = f"{what} has failed, and the run goes on without it."
                self.event(EventKind.ERROR, f"{message}\n{traceback.format_exc()}")

    @property
    def newest_step(self) -> int:
        """Of the last cycle that was recorded in this session, or 0."""
        return self._steps[-1] if self._steps else 0

    @property
    def is_commit_due(self) -> bool:
        interval = _REHEARSAL_COMMIT_EVERY_S if self._clock.is_virtual else _COMMIT_EVERY_S
        return self._clock.wall() >= self.committed_at + interval

    @property
    def durable(self) -> int:
        """A simulated frame dies with this process, so its cycles need not wait for the disk."""
        return NOT_LOGGED if self._clock.is_virtual else self.writer.durable

    @property
    def is_stalled(self) -> bool:
        return self._ticket - self.writer.durable > _STALLED_AFTER_COMMITS

    def add_played(self, rows: Rows) -> None:
        self.add_cycles(self._hooks.cycles_to_record(rows))

    def add_cycles(self, rows: Rows) -> None:
        if not len(rows):
            return
        self.writer.append("cycles", rows)
        steps, is_rest = rows["step"].tolist(), rows["target_min_N"] == rows["target_max_N"]
        if not is_rest.all():
            self.newest = rows[~is_rest][-1:] if is_rest[-1] else rows
        for index in np.flatnonzero(is_rest & (rows["step"] == 0)) if 0 in steps else ():
            # A reading during a hold still belongs to the step that is held.
            steps[index] = (steps[index - 1 : index] or self._steps[-1:] or [0])[0]
        with self.optional("The count of accuracy and overloads"):
            self._overloads.add(rows)
            if warning := self.accuracy.add(rows):
                self.event(EventKind.WARNING, warning)
        if len(self._times) > 2 * _RECENT_CYCLES:
            del self._times[:_RECENT_CYCLES], self._steps[:_RECENT_CYCLES]
        self._times += rows["time_s"].tolist()
        self._steps += steps
        self._note_force(float(np.fmax.reduce(rows["max_N"])))

    def cycle_at(self, time: float) -> tuple[int, int]:
        """How many cycles had peaked by a recent time, and the step of the last of them."""
        index = bisect.bisect(self._times, time)
        cycle = self.writer.cycles - len(self._times) + index
        return self._hooks.place_reading(cycle, self._steps[index - 1] if index else 0)

    def peaks_since(self, time: float) -> tuple[int, list[float], list[int]]:
        """The first cycle to peak after a recent time; and from it on, times and steps."""
        index = bisect.bisect(self._times, time)
        return self.cycle_at(time)[0] + 1, self._times[index:], self._steps[index:]

    def event(self, kind: str, message: str, **details: Any) -> None:
        self._note(self.writer.cycles, self._player.time, kind, message, **details)

    def coming_event(self, kind: str, message: str, **details: Any) -> None:
        """An event that takes effect where the frame's queue ends."""
        self._note(self._player.cycles_queued, self._player.queued_time, kind, message, **details)

    def add_trace(self, first: int, last: int) -> None:
        player, history = self._player, self._player.guard.history
        samples = history.between(first, min(last, history.read))
        rows = np.empty(samples.shape[1], _TRACE)
        rows["time_s"] = player.epoch + (max(first, 0) + np.arange(len(rows))) / player.rate
        rows["command_N"], rows["force_N"] = samples[COMMAND], samples[FORCE]
        rows["stroke_mm"] = samples[STROKE]
        if len(rows) and self._hooks.keeps_trace:
            self.writer.append("trace", rows)
            self._note_force(float(samples[FORCE].max()))

    def note_time(self) -> None:
        self._checkpoint.seconds = self._hooks.run_time(self._player.time)

    def commit(self) -> None:
        """Log the cycles that are planned, and the checkpoint that counts them as done."""
        self.committed_at = self._clock.wall()
        checkpoint, player, planned = self._checkpoint, self._player, self._player.unmeasured()
        ahead = player.planned_time - player.time  # Infinite while a counted block plays.
        is_of_step = len(planned) and planned["step"][-1] == checkpoint.step
        checkpoint.seconds_ahead = ahead if is_of_step and 0 < ahead < np.inf else 0.0
        self.writer.put("accuracy", self.accuracy.sums.tolist())
        self.writer.put("progress", checkpoint.to_json())
        self.writer.set_planned(planned)
        self._ticket = self.writer.commit()
        player.logged_by(self._ticket)

    def _note(self, cycle: int, time: float, kind: str, message: str, **details: Any) -> None:
        if (place := self._hooks.place_event(kind, cycle, time)) is not None:
            self.writer.event(*place, kind, message, **details)
            self._controls.notices.append((kind, message))

    def _note_force(self, force: float) -> None:
        largest = self._checkpoint.largest_force
        if force > (-np.inf if largest is None else largest):
            self._checkpoint.largest_force = force
