"""One slow move to a force, and a dwell there. It is one row of the record's cycles."""

import numpy as np

from rig.plan.steps.programme import Cycles, Envelope, Progress

# The other half of the row only takes up the compensation's trim. In no time, that would take a
# spike of command.
_TRIM_S = 0.05


class RampProgramme:
    block_length = None
    leads_in = True
    """It starts from wherever the force is."""

    def __init__(
        self,
        force: float,
        seconds: float,
        dwell: float,
        starts: tuple[float, float],
        is_straight: bool,
    ) -> None:
        """`starts` bounds the force at which it may begin."""
        self._force, self._seconds, self._dwell = force, seconds, dwell
        self._is_straight = is_straight
        lowest, highest = min(starts[0], force), max(starts[1], force)
        frequency = min(0.5 / seconds, 1.0)
        self.envelope = Envelope(lowest, highest, highest - lowest, frequency)
        self.expected = Envelope(force, force, 0.0, frequency)

    def cycles(self, progress: Progress, count: int) -> Cycles:
        valley = min(max(progress.force, self.envelope.lowest), self._force)
        halves = (_TRIM_S, self._seconds)
        fall, rise = halves if valley < self._force else reversed(halves)
        dwell = progress.memory.get("dwell", self._dwell)
        row = np.array([[valley], [self._force], [fall], [rise], [dwell]])
        return Cycles(row[0], row[1], row[2], row[3], row[4], is_straight=self._is_straight)

    def take_up_again(self, progress: Progress, seconds_left: float) -> None:
        """The move is made once more, and only what is left of the dwell."""
        progress.cycles, progress.seconds = 0, 0.0
        progress.memory["dwell"] = min(progress.memory.get("dwell", self._dwell), seconds_left)

    def finished(self, progress: Progress) -> str | None:
        return "time" if progress.cycles else None
