"""The engine's session and journal in a replay: nothing of the stand-in frame is recorded."""

import math
from functools import partial
from typing import Any

from rig.control.bench.bench import Bench
from rig.control.crack.sensing import CrackSensing
from rig.control.engine.controls import Controls
from rig.control.engine.journal import Journal
from rig.control.engine.session import Session
from rig.control.force.cycle_queue import Rows
from rig.control.force.player import Player
from rig.core.clock import Clock
from rig.operations.replay.playback import Playback
from rig.operations.replay.routines import replayed_sensing
from rig.plan.testfile.model import FatigueTest
from rig.record.checkpoint import Checkpoint
from rig.record.writer import RecordWriter

_OF_THE_STAND_IN = frozenset(
    {"take-over", "force-check", "tuning", "frequency", "unloading", "rest", "current", "hand-back"}
) | {"compliance"}  # The recorded tuning of the modulus is copied.


class ReplayJournal(Journal):
    def __init__(
        self,
        playback: Playback,
        writer: RecordWriter,
        player: Player,
        clock: Clock,
        controls: Controls,
        checkpoint: Checkpoint,
    ) -> None:
        super().__init__(writer, player, clock, controls, checkpoint)
        self._playback = playback
        playback.write_rows = super().add_cycles

    def add_cycles(self, rows: Rows) -> None:
        self._playback.take_played(rows)

    def cycle_at(self, time: float) -> tuple[int, int]:
        """The stand-in frame's times are not the record's, so only the very last is looked up."""
        return super().cycle_at(time) if math.isinf(time) else self._playback.reading_place

    def add_trace(self, first: int, last: int) -> None:
        pass

    def note(self, cycle: int, time: float, kind: str, message: str, **details: Any) -> None:
        if kind not in _OF_THE_STAND_IN:
            super().note(self.writer.cycles, self._playback.time, kind, message, **details)


class ReplaySession(Session):
    def __init__(
        self,
        playback: Playback,
        test: FatigueTest,
        bench: Bench,
        writer: RecordWriter,
        controls: Controls,
        checkpoint: Checkpoint,
    ) -> None:
        self._playback = playback
        super().__init__(
            test, bench, writer, controls, checkpoint, partial(ReplayJournal, playback)
        )
        playback.attach(self)

    def _new_crack_sensing(self) -> CrackSensing:
        return replayed_sensing(self._playback, self, self.bench.dcpd)

    def publish(self) -> None:
        self.checkpoint.seconds = self._playback.time
        super().publish()
