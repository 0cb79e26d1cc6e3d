"""What a run holds beside its potential drop: the clip gauge, optical lengths and notes."""

from dataclasses import dataclass

import numpy as np

from rig.record.run import Run
from rig.record.tables import Columns
from rig.results.reduction.readings import OpticalLength, Readings, optical_lengths

_LONGEST_LOOP = 5000


@dataclass(frozen=True)
class Observations:
    compliance: Columns | None
    compliance_gap: float | None
    """The largest difference between the two crack lengths, in mm."""
    loop: Columns | None
    optical: list[tuple[OpticalLength, float]]
    """Each with the last reading before it; NaN if there was none."""
    notes: list[tuple[int, str]]

    @property
    def openings_found(self) -> int:
        return int(np.isfinite(self.compliance["opening_force_N"]).sum()) if self.compliance else 0


def observe(run: Run, readings: Readings) -> Observations:
    """`readings` are the uncorrected ones."""
    optical = []
    for each in optical_lengths(run):
        before = readings.length[readings.time <= each.time]
        optical.append((each, float(before[-1]) if len(before) else np.nan))
    events = zip(*run.events.read(columns=("cycle", "kind", "message")).values(), strict=True)
    notes = [(int(cycle), str(message)) for cycle, kind, message in events if kind == "note"]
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
