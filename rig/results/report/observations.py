"""What a run holds beside its potential drop: the clip gauge, optical lengths and notes."""

import re
from dataclasses import dataclass

import numpy as np

from rig.record.run import Run
from rig.record.tables import Columns
from rig.results.reduction.readings import Readings

_LENGTH = re.compile(r"(\d+(?:\.\d+)?) mm")
_LONGEST_LOOP = 5000


@dataclass(frozen=True)
class OpticalLength:
    cycle: int
    length: float
    indicated: float
    """By the last reading before it; NaN if there was none."""
    is_tie: bool


@dataclass(frozen=True)
class Observations:
    compliance: Columns | None
    compliance_gap: float | None
    """The largest difference between the two crack lengths, in mm."""
    loop: Columns | None
    optical: list[OpticalLength]
    notes: list[tuple[int, str]]

    @property
    def openings_found(self) -> int:
        return int(np.isfinite(self.compliance["opening_force_N"]).sum()) if self.compliance else 0


def observe(run: Run, readings: Readings) -> Observations:
    """`readings` are the uncorrected ones."""
    optical, notes = [], []
    for cycle, time, kind, message in zip(*run.events.read().values(), strict=True):
        if kind == "note":
            notes.append((int(cycle), str(message)))
        elif kind in ("optical", "tie") and (found := _LENGTH.search(message)):
            before = readings.length[readings.time <= time]
            indicated = float(before[-1]) if len(before) else np.nan
            optical.append(OpticalLength(int(cycle), float(found[1]), indicated, kind == "tie"))
    compliance = _rows(run, "compliance", 0)
    return Observations(compliance, _gap(compliance, readings), _last_loop(run), optical, notes)


def _rows(run: Run, name: str, start: int) -> Columns | None:
    return run.table(name).read(start) if name in run.table_names and run.table(name) else None


def _gap(compliance: Columns | None, readings: Readings) -> float | None:
    if compliance is None or not len(readings.time):
        return None
    indicated = np.interp(compliance["time_s"], readings.time, readings.length, np.nan, np.nan)
    gaps = np.abs(compliance["crack_length_mm"] - indicated)
    gaps = gaps[np.isfinite(gaps) & (compliance["in_range"] != 0)]
    return float(gaps.max()) if len(gaps) else None


def _last_loop(run: Run) -> Columns | None:
    if (rows := _rows(run, "loops", -_LONGEST_LOOP)) is None:
        return None
    return {name: values[rows["cycle"] == rows["cycle"][-1]] for name, values in rows.items()}
