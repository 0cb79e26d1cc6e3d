"""What a run holds beside its crack readings: the clip gauge, optical lengths and events."""

from dataclasses import dataclass

import numpy as np

from rig.core.events import EventKind
from rig.record.run import Run
from rig.record.tables import Columns
from rig.results.reduction.events import INSERTS, Event, events_of
from rig.results.reduction.readings import OpticalLength, Readings, optical_lengths

_LONGEST_LOOP = 5000


@dataclass(frozen=True)
class Observations:
    source: str
    """Of the crack readings, as a test's `crack_source`."""
    compliance: Columns | None
    compliance_gap: float | None
    """The largest difference between the two crack lengths, in mm."""
    loop: Columns | None
    optical: list[tuple[OpticalLength, float]]
    """Each with the last reading before it; NaN if there was none."""
    events: list[Event]

    @property
    def optical_checks(self) -> list[tuple[OpticalLength, float]]:
        """Those that an instrument's reading can be compared with."""
        return [] if self.source == "optical" else self.optical

    @property
    def load_events(self) -> list[Event]:
        return [each for each in self.events if each.kind in (*INSERTS, EventKind.CHANGE)]

    @property
    def openings_found(self) -> int:
        return int(np.isfinite(self.compliance["opening_force_N"]).sum()) if self.compliance else 0


def observe(run: Run, readings: Readings, source: str) -> Observations:
    """`readings` are the uncorrected ones."""
    optical = []
    for each in optical_lengths(run):
        before = readings.length[readings.time <= each.time]
        optical.append((each, float(before[-1]) if len(before) else np.nan))
    compliance = _rows(run, "compliance", 0)
    gap = _gap(compliance, readings) if source == "dcpd" else None
    return Observations(source, compliance, gap, _last_loop(run), optical, events_of(run))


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
