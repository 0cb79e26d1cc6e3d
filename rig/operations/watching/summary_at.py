"""How a run stood at an earlier time, from its record."""

import bisect
import math
from typing import Any

import numpy as np

from rig.record.run import Run
from rig.record.tables import Table

_READINGS_SEARCHED = 64
_OF_A_CYCLE = {
    "force_min_N": "min_N",
    "force_max_N": "max_N",
    "stroke_min_mm": "stroke_min_mm",
    "stroke_max_mm": "stroke_max_mm",
}


def summary_at(run: Run, seconds: float) -> dict[str, Any]:
    """The measured figures of `Run.summary`, at a time from the start."""
    cycles = _rows_until(run.cycles, seconds)
    summary: dict[str, Any] = {"cycles": cycles, "test_seconds": seconds, "step": 0}
    if cycles:
        row = run.cycles.read(cycles - 1, cycles, ["step", *_OF_A_CYCLE.values()])
        summary["step"] = int(row["step"][0])
        summary |= {key: _known(row[column][0]) for key, column in _OF_A_CYCLE.items()}
    last = _rows_until(run.crack, seconds)
    rows = run.crack.read(
        max(last - _READINGS_SEARCHED, 0), last, ["crack_length_mm", *band_columns(run)]
    )
    if len(trusted := np.flatnonzero(np.isfinite(rows["crack_length_mm"]))):
        summary |= {name: _known(column[trusted[-1]]) for name, column in rows.items()}
    return summary


def band_columns(run: Run) -> list[str]:
    """An older record has the precision alone."""
    return [name for name in ("sigma_mm", "uncertainty_mm") if name in run.crack.columns]


def _rows_until(table: Table, seconds: float) -> int:
    def time_of(row: int) -> float:
        return float(table.read(row, row + 1, ["time_s"])["time_s"][0])

    return bisect.bisect(range(len(table)), seconds, key=time_of)


def _known(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
