"""What crack sensing needs of the run that it serves."""

from collections.abc import Callable
from typing import Any, Protocol

from rig.control.force.player import Player, Waiting
from rig.core.clock import Clock
from rig.core.events import EventKind
from rig.plan.testfile.model import FatigueTest
from rig.record.checkpoint import Checkpoint
from rig.record.writer import RecordWriter


class Log(Protocol):
    writer: RecordWriter

    def event(self, kind: EventKind, message: str, **details: Any) -> None: ...

    def cycle_at(self, time: float) -> tuple[int, int]:
        """How many cycles had peaked by a recent time, and the step of the last of them."""

    def peaks_since(self, time: float) -> tuple[int, list[float], list[int]]:
        """The first cycle to peak after a recent time; and from it on, times and steps."""


class Loop(Waiting, Protocol):
    def wait(self, done: Callable[[], bool], not_before: Callable[[], float] = ...) -> None: ...


class Host(Protocol):
    @property
    def test(self) -> FatigueTest:
        """As it now stands."""

    @property
    def checkpoint(self) -> Checkpoint: ...

    @property
    def player(self) -> Player: ...

    @property
    def clock(self) -> Clock: ...

    @property
    def journal(self) -> Log: ...

    @property
    def control_loop(self) -> Loop: ...

    @property
    def rest_force(self) -> float: ...

    @property
    def hold_requested(self) -> bool: ...

    def channel_value(self, name: str) -> float:
        """The newest, in the channel's unit; nan while it is silent."""
