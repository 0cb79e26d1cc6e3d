"""One slow move to a force, and a dwell there. It is one row of the record's cycles."""

import numpy as np

from rig.plan.steps.cycle_shape import CycleShape
from rig.plan.steps.ends import Ends
from rig.plan.steps.programme import Cycles, Envelope, Programme, Progress

# The other half of the row only takes up the compensation's trim. In no time, that would take a
# spike of command.
_TRIM_S = 0.05


class RampProgramme(Programme):
    is_static = True
    is_regular = True
    spectrum = k_control = pause = None

    def __init__(
        self, force: float, cycle_shape: CycleShape, ends: Ends, starts: tuple[float, float]
    ) -> None:
        """`starts` bounds the force at which it may begin. The move takes the time of a rise."""
        self._force, self.cycle_shape, self.ends = force, cycle_shape, ends
        lowest, highest = min(starts[0], force), max(starts[1], force)
        frequency = min(0.5 / cycle_shape.rise_s, 1.0)
        self.envelope = Envelope(lowest, highest, highest - lowest, frequency)
        self.expected = Envelope(force, force, 0.0, frequency)

    def cycles(self, progress: Progress, count: int) -> Cycles:
        shape = self.cycle_shape
        valley = min(max(progress.force, self.envelope.lowest), self._force)
        halves = (_TRIM_S, shape.rise_s)
        fall, rise = halves if valley < self._force else reversed(halves)
        dwell = progress.memory.get("dwell", shape.dwell)
        row = np.array([[valley], [self._force], [fall], [rise], [dwell]])
        return Cycles(row[0], row[1], row[2], row[3], row[4], is_straight=shape.is_straight)

    def break_off(self, progress: Progress, seconds_left: float) -> None:
        """The move is made once more, and only what is left of the dwell."""
        progress.cycles, progress.seconds = 0, 0.0
        dwell = progress.memory.get("dwell", self.cycle_shape.dwell)
        progress.memory["dwell"] = min(dwell, seconds_left)

    def own_end(self, progress: Progress) -> str | None:
        return "time" if progress.cycles else None
