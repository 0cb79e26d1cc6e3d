"""The cycles between being planned and being measured, one row each."""

import numpy as np

from rig.control.force.cycle_queue import Rows
from rig.control.force.streamed.corrections import FEATURES

ROW = np.dtype(
    [
        ("step", np.int64),
        # The commit that logs the row. It is not queued before that is on disk.
        ("ticket", np.int64),
        # In samples. `length` is the sum of the three parts, unless the row was cut short.
        ("start", np.int64),
        ("fall", np.int64),
        ("rise", np.int64),
        ("dwell", np.int64),
        ("length", np.int64),
        # The part of `fall` in which the force moves. The rest is a dwell at the valley.
        ("falling", np.int64),
        # The most that a swing spends in starting or in stopping. Between these it is straight.
        ("corner", np.int64),
        # The targets, and the one before them.
        ("previous", np.float64),
        ("valley", np.float64),
        ("peak", np.float64),
        # Where the reference begins, turns and ends. They are set as the row is queued.
        ("origin", np.float64),
        ("low", np.float64),
        ("high", np.float64),
        ("level", np.float64),
        # The guard's band for the command, and that band's number.
        ("floor", np.float64),
        ("ceiling", np.float64),
        ("band", np.int64),
        # Its place in a block that may repeat, or -1.
        ("point", np.int64),
        # Samples by which the force follows the reference. It is 0 while the frame is not tuned.
        ("latency", np.int64),
        # For its valley and its peak: whether to learn from it, its features, and its correction.
        ("teaches", np.int64, 2),
        ("features", np.float64, (2, FEATURES)),
        ("given", np.float64, 2),
        ("command_min", np.float64),
        ("command_max", np.float64),
        ("min", np.float64),
        ("max", np.float64),
        ("stroke_min", np.float64),
        ("stroke_max", np.float64),
    ],
    align=True,
)


class CycleQueue:
    """Rows before `measured` are done with; up to `started` they are in the frame's queue."""

    def __init__(self) -> None:
        self.rows: Rows = np.zeros(1024, ROW)
        self.measured = 0
        self.marked = 0
        self.started = 0
        self.planned = 0

    def reserve(self, count: int) -> Rows:
        """Room for new rows. They count once `planned` has been moved past them."""
        if self.planned + count > len(self.rows):
            done = max(min(self.measured, self.marked) - 1, 0)
            kept = self.rows[done : self.planned]
            self.rows = np.zeros(max(1024, 4 * (len(kept) + count)), ROW)
            self.rows[: len(kept)] = kept
            self.measured -= done
            self.marked -= done
            self.started -= done
            self.planned -= done
        return self.rows[self.planned : self.planned + count]
