"""Logs that a step's cycles are slowed, and when they no longer are."""

import math

from rig.control.engine.journal import Journal
from rig.core.events import EventKind
from rig.plan.steps.programme import Programme
from rig.plan.testfile.model import FatigueTest
from rig.record.checkpoint import Checkpoint

_OVER_AFTER_CYCLES = 200


class SlowingLog:
    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._step, self._slowest, self._slowed_at = 0, math.inf, math.inf

    def follow(self, test: FatigueTest, checkpoint: Checkpoint, frequency: float | None) -> None:
        """`frequency` is that of the slowest cycle since the last call, if any was slowed."""
        if checkpoint.step != self._step:
            self._step, self._slowest, self._slowed_at = checkpoint.step, math.inf, math.inf
        if frequency is None and self._slowed_at == math.inf:
            return
        programme, cycles = test.programmes()[self._step - 1], checkpoint.progress.cycles
        asked = programme.envelope.frequency
        if frequency is not None:
            if frequency < 0.9 * self._slowest:
                self._slowest = frequency
                self._journal.event(
                    EventKind.FREQUENCY,
                    f"The largest cycles are slowed to {frequency:.3g} Hz. That keeps the command "
                    "within its margin, and the force rate within what the frame can follow.",
                    factor=round(asked / frequency, 3),
                )
            self._slowed_at = cycles
        elif cycles - self._slowed_at > _OVER_AFTER_CYCLES and _is_even(programme):
            self._slowest = self._slowed_at = math.inf
            self._journal.event(EventKind.FREQUENCY, "No cycle is slowed any more.", factor=1.0)


def _is_even(programme: Programme) -> bool:
    """Otherwise the next large cycle may be slowed again."""
    is_plain = programme.is_regular and programme.spectrum is None
    return is_plain and programme.cycle_shape.inserts.factor == 1
