"""The recorded cycles, handed over in order, and checked against changed limits."""

from typing import Any

import numpy as np

from rig.control.force.cycle_queue import Rows
from rig.control.force.guard import LIMIT_ALLOWANCE
from rig.plan.testfile.limits import Limits
from rig.record.layout import CYCLE_COLUMNS
from rig.record.run import Run
from rig.record.tables import Columns

_KEPT = 65536


def as_rows(columns: Columns, kinds: np.dtype[Any]) -> Rows:
    """A column that an older record lacks is zero."""
    rows = np.zeros(len(columns["time_s"]), kinds)
    for name in set(columns) & set(kinds.names or ()):
        rows[name] = columns[name]
    return rows


class RecordedCycles:
    def __init__(self, run: Run) -> None:
        self._table = run.cycles
        self._first = 0
        self._rows: Rows = np.empty(0, CYCLE_COLUMNS)

    def between(self, start: int, stop: int) -> Rows:
        start, stop = max(start, 0), min(stop, len(self._table))
        if start < self._first or stop > self._first + len(self._rows):
            self._first = max(start - _KEPT // 8, 0)
            self._rows = as_rows(self._table.read(self._first, stop + _KEPT), CYCLE_COLUMNS)
        return self._rows[start - self._first : max(stop - self._first, 0)]


def without_measurements(rows: Rows) -> Rows:
    """For a logger's file: what the stand-in frame did is no measurement."""
    rows = rows.copy()
    for name in CYCLE_COLUMNS.names or ():
        if name.endswith(("_N", "_mm")) and not name.startswith("target"):
            rows[name] = np.nan
    rows["confirmed"] = 0
    return rows


def first_beyond(limits: Limits, rows: Rows, first_stroke: float) -> tuple[int, str] | None:
    """The first cycle whose measured force or stroke breaks the limits, and how."""
    allowance = LIMIT_ALLOWANCE * (limits.max_force - limits.min_force)
    travel = np.fmax(rows["stroke_max_mm"] - first_stroke, first_stroke - rows["stroke_min_mm"])
    high = rows["max_N"] > limits.max_force + allowance
    low = rows["min_N"] < limits.min_force - allowance
    far = travel > (limits.max_stroke or np.inf)
    if not (beyond := high | low | far).any():
        return None
    at = int(beyond.argmax())
    if far[at]:
        return at, f"The actuator moved more than {limits.max_stroke:g} mm."
    force = rows["max_N" if high[at] else "min_N"][at]
    return at, (
        f"The force reached {force:.0f} N, and the limits are {limits.min_force:.0f} N to "
        f"{limits.max_force:.0f} N."
    )


def trace_breaks(limits: Limits, original: Limits, run: Run) -> bool:
    """Whether the samples around a trip on the `original` limits break these as well."""
    travel, first_travel = limits.max_stroke or np.inf, original.max_stroke or np.inf
    is_wider = limits.max_force > original.max_force or limits.min_force < original.min_force
    if not (is_wider or travel > first_travel) or "trace" not in run.table_names:
        return True
    trace = run.table("trace").read()
    rows = np.zeros(len(trace["force_N"]), CYCLE_COLUMNS)
    rows["min_N"] = rows["max_N"] = trace["force_N"]
    rows["stroke_min_mm"] = rows["stroke_max_mm"] = trace["stroke_mm"]
    strokes = run.cycles.read(0, 1, ["stroke_min_mm"])["stroke_min_mm"]
    # Against an unknown first stroke, only forces are found to be beyond.
    was_by_stroke = first_beyond(original, rows, np.nan) is None
    is_still_too_far = was_by_stroke and travel == first_travel
    return is_still_too_far or first_beyond(limits, rows, float(strokes.sum())) is not None
