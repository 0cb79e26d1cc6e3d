"""What the engine needs of whatever carries its cycles to a frame."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol, TypeVar

from analysis.arrays import Ints
from drivers.frames.analog import Monitors
from rig.control.force.cycle_queue import Rows
from rig.control.force.guard import Guard
from rig.core.clock import Clock
from rig.plan.steps.programme import Cycles, Envelope

Result = TypeVar("Result")

Tally = tuple[int, float]
"""A number of the steps' own cycles, and their seconds."""

Marks = Callable[[int, Ints], None]
"""Told the number of the first coming cycle, and each one's samples of valley, peak and leaving."""


@dataclass(frozen=True)
class LowLoads:
    """The forces between which the frame is proved and tuned."""

    bottom: float
    top: float

    @property
    def span(self) -> float:
        return self.top - self.bottom


class Waiting(Protocol):
    """Keeps the frame attended while a player waits for it."""

    def play(self) -> None: ...

    def settle(self, seconds: float = 0.0) -> None: ...

    def in_background(self, work: Callable[[], Result]) -> Result: ...


class Player(Protocol):
    """Carries cycles from the plan, through the guard, to the frame, and back as measured rows.

    Times are those of the run, in seconds. A sample is counted from the start of the stream.
    """

    can_dither: ClassVar[bool]
    rate: float
    epoch: float
    """The run's time at the first sample."""
    cycles_queued: int
    seconds_cut: float
    """What was never applied of a cycle that had begun."""
    monitors: Monitors
    """The samples that the last `collect` took in."""

    @property
    def guard(self) -> Guard: ...

    @property
    def time(self) -> float:
        """At the newest measured sample."""

    @property
    def queued_time(self) -> float: ...

    @property
    def planned_time(self) -> float: ...

    @property
    def learns_within(self) -> float:
        """Seconds after which it should see what the frame has done, at the latest."""

    @property
    def target(self) -> float:
        """The force at which the plan ends."""

    @property
    def command(self) -> float:
        """The steady command for that force."""

    @property
    def is_drained(self) -> bool:
        """Whether the whole plan is in the frame's queue."""

    @property
    def is_settled(self) -> bool:
        """Whether the whole plan has been applied and measured."""

    @property
    def is_at_peak(self) -> bool: ...

    @property
    def step_under_way(self) -> int | None:
        """Of the cycle that the frame is applying, which the plan has long left behind."""

    def begin(self, force: float) -> None:
        """Start the plan at a force, and compile now what must not keep the frame waiting."""

    def forget(self) -> None:
        """Drop what was learnt of the frame, before it is proved and tuned again."""

    def tune(self, low: LowLoads, frequencies: Sequence[float], loop: Waiting) -> str:
        """Learn the frame from small cycles, for steps at these frequencies. Says what it found."""

    def allow(self, envelope: Envelope, block_length: int | None = None) -> None:
        """Declare what the next cycles may ask for, and after how many they may repeat."""

    def submit(self, cycles: Cycles, step: int, first: int = 0) -> float:
        """Plan cycles, from the step's number `first` on. Gives the seconds that they will take."""

    def move(self, force: float, seconds: float) -> None:
        """Go to a force and stay there. The record gets a row with step 0."""

    def lead_in(self, force: float, seconds: float) -> None:
        """Go to a force on the way to a cycle, of which the move is a part."""

    def take_slowing(self) -> float | None:
        """The lowest frequency used since the last call, if any cycle had to be slowed."""

    def fill(self, until: int, durable: int) -> bool:
        """Queue the plan up to a sample. False if it ran out, or is not yet logged, before that."""

    def idle(self, until: int) -> None:
        """Keep the force where the queue ends, up to a sample."""

    def collect(self, now: float) -> Rows:
        """The cycles that have been completed since the last call."""

    def withdraw(self) -> Tally:
        """Take back what has not begun."""

    def cut_short(self) -> Tally:
        """End the cycle under way as soon as is safe. Call `withdraw` first."""

    def cut_queue(self, clock: Clock) -> tuple[Rows, Tally] | None:
        """Drop what the frame has not played yet, as `abandon` does, and hold the force.

        Call `withdraw` first, and `move` straight afterwards. None if the frame has no queue.
        """

    def abandon(self, *, specimen_broke: bool) -> tuple[Rows, Tally]:
        """After the interlock has opened: the last cycles, and the tally of those never applied."""

    def unmeasured(self) -> Rows:
        """The cycles that may be applied before the next commit, for the log."""

    def logged_by(self, ticket: int) -> None: ...
