"""The cycles between being planned and being measured, one row each."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rig.control.force.history import FORCE, History

Rows = NDArray[Any]

MOVE = -1
"""The step of a row that only goes to a force. It is no cycle, and is not recorded."""

NOT_LOGGED = 2**62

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
        # The targets, and the one before them.
        ("previous", np.float64),
        ("valley", np.float64),
        ("peak", np.float64),
        # The same three as steady commands, with the corrections.
        ("origin", np.float64),
        ("low", np.float64),
        ("high", np.float64),
        # The lag that the command makes up for, in samples and samples squared.
        ("a1", np.float64),
        ("a2", np.float64),
        ("command_min", np.float64),
        ("command_max", np.float64),
        ("min", np.float64),
        ("max", np.float64),
        ("stroke_min", np.float64),
        ("stroke_max", np.float64),
    ]
)


class CycleQueue:
    """Rows before `measured` are done with; up to `started` they are in the frame's queue."""

    def __init__(self) -> None:
        self.rows: Rows = np.zeros(4096, ROW)
        self.measured = 0
        self.marked = 0
        self.started = 0
        self.planned = 0

    def reserve(self, count: int) -> Rows:
        """Room for new rows. They count once `planned` has been moved past them."""
        if self.planned + count > len(self.rows):
            done = max(min(self.measured, self.marked) - 1, 0)
            kept = self.rows[done : self.planned]
            self.rows = np.zeros(max(4096, 4 * (len(kept) + count)), ROW)
            self.rows[: len(kept)] = kept
            self.measured -= done
            self.marked -= done
            self.started -= done
            self.planned -= done
        return self.rows[self.planned : self.planned + count]


def end_early(rows: Rows, history: History, last_moved: int, *, specimen_broke: bool) -> None:
    """Cut the rows that a trip broke off, and keep their extremes within the raw samples.

    The filter that measures a peak overshoots where the force vanishes at once.
    """
    oldest = history.read - history.rings.shape[1]
    rows["length"] = np.minimum(rows["length"], last_moved - rows["start"])
    for row in rows:
        since_start, since_valley = (
            history.between(max(first, oldest), history.read)[FORCE]
            for first in (row["start"], row["start"] + row["fall"])
        )
        if row["start"] >= oldest and len(since_start):
            row["min"] = max(row["min"], since_start.min())
        if len(since_valley):
            is_fracture = specimen_broke and row["start"] == rows["start"][-1]
            row["max"] = min(np.inf if is_fracture else row["max"], since_valley.max())


def new_state(floats: str, integers: str = "") -> Rows:
    """One record of named numbers, which a compiled loop can change in place."""
    fields = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()]
    return np.zeros(1, np.dtype(fields))
