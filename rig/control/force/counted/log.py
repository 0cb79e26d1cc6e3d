"""Keeps the log a little ahead of a generator that would play on without this computer."""

import math
from collections.abc import Callable, Sequence

from rig.control.force.counted.guard import BlockGuard
from rig.control.force.counted.stages import Stage
from rig.control.force.player import Tally

# Both count from the moment when the pressure would be gone, were this computer to die now.
_LOG_AHEAD_S = 1.05
_FINISHING_S = 0.25


class BlockLog:
    """A crash leaves unconfirmed what is in the log, so the log never holds a whole long block.

    A cycle counts as handed out only once it is booked for the log. If the log falls behind, the
    block is finished early; failing that, the watchdog goes unfed.
    """

    def __init__(self, guard: BlockGuard, rewind: Callable[[Tally], None]) -> None:
        self._guard, self._rewind = guard, rewind

    def book(self, stage: Stage, cycles: int) -> None:
        self._rewind(stage.tally(stage.booked - cycles))
        stage.booked = cycles

    def look_ahead(self, stages: Sequence[Stage]) -> None:
        """Only the next stage with cycles is logged. Each later one waits for its own commit."""
        guard, is_next = self._guard, True
        for stage in stages:
            due = stage.due(guard.history.read, guard.run_on_time + _LOG_AHEAD_S)
            self.book(stage, due if is_next else 0)
            is_next = is_next and not stage.cycles

    def committed(self, stages: Sequence[Stage], ticket: int) -> None:
        for stage in stages:
            stage.commits.append((ticket, stage.booked))

    def reached_disk(self, stages: Sequence[Stage], durable: int) -> None:
        for stage in stages:
            while stage.commits and stage.commits[0][0] <= durable:
                stage.logged = stage.commits.popleft()[1]

    def keep_within(self, running: Stage | None) -> None:
        guard = self._guard
        guard.logged_until = math.inf
        if running is None or running.began is None or running.logged >= running.most:
            return
        ahead = (running.logged - len(running.found)) * running.period
        guard.logged_until = running.last_seen + ahead * guard.rate
        if (
            guard.logged_until - guard.history.read
            < (guard.run_on_time + _FINISHING_S) * guard.rate
        ):
            running.order.finish_early = True
