"""The one interface between the engine and whatever measures the crack."""

import math
from typing import Any

from rig.control.crack.host import Host
from rig.control.crack.tracker import CrackTracker, Length
from rig.core.summary import RiddenOut

Faces = tuple[float, ...]
"""An optical reading: the length on each face that was read. Empty if there is none."""


class CrackSensing:
    """Each way of measuring overrides what it needs. As it stands, it serves a smooth specimen.

    Lengths reach the steps through `tracker` alone, so the bounds on a K-controlled force are the
    same for every instrument.
    """

    def __init__(self, host: Host) -> None:
        self._host = host
        self._checkpoint, self._player, self._journal = host.checkpoint, host.player, host.journal
        self.tracker = CrackTracker(host)

    @property
    def is_ready(self) -> bool:
        """False if `start` or `go_on` was broken off for a hold, which must come before a cycle."""
        return True

    def start(self, faces: Faces) -> None:
        """The frame is ready, and no cycle has been applied since the start or the resume."""

    def go_on(self, faces: Faces) -> None:
        """A hold has ended."""

    def note_optical(self, faces: Faces) -> None:
        """An optical reading, to which nothing is to be tied."""

    def begin_step(self) -> None:
        """The present step begins, or goes on after a hold."""
        origin = self._player.cycles_queued - self._checkpoint.progress.cycles
        self.tracker.begin_step(origin)

    def next_reading_due(self) -> float:
        """When, by the clock, a reading could next change the step."""
        return math.inf

    def peak_to_wait_at(self) -> float | None:
        """While the load must wait for a reading: the least peak after which it can."""
        return None

    def read_at_gate(self) -> None:
        """The step was broken off at such a peak."""

    def attend(self) -> list[Length]:
        """Take in what was measured in the last tick. Gives the lengths that are trusted."""
        return self.tracker.take_news()

    def take_recorded(self, reading: Any, /) -> None:
        """In a replay, a reading of the record takes the place of the instrument's."""

    def raise_if_blind(self) -> None:
        """Called while the run is running, and not while it holds."""

    def riding_out(self) -> RiddenOut | None:
        """A fault of the readings that has not ended the run."""
        return None

    def keep(self) -> None:
        """Put what a resumed run will need into the checkpoint."""

    def finish(self) -> None:
        """The last step has ended."""

    def stop(self) -> None:
        """Read no more. This may be called more than once, and never waits."""
