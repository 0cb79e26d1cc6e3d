"""Exports any table of a run, with what follows from it: validity, corrections and rates."""

import contextlib
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError
from rig.core.files import check_output
from rig.core.text import simulation_notice
from rig.record.run import Run
from rig.record.tables import Columns
from rig.results.exporting.tables import write_table
from rig.results.exporting.workbook import Sheet
from rig.results.reduction.fronts import Correction, correction_of
from rig.results.reduction.readings import as_run

RATES = "rates"


def export_table(
    run: Run | str | Path, name: str, out: str | Path, correction: int | None = None
) -> int:
    """Write one of a run's tables, and give the number of rows."""
    run = as_run(run)
    if name not in (known := [*run.table_names, RATES]):
        raise InputError(f"{run.path} has no table {name!r}. Choose from {', '.join(known)}.")
    check_output(out, inputs=[run.path])
    if name == RATES:
        return _export_rates(run, out, correction)
    table, used = run.table(name), used_correction(run, name, correction)
    sheet = Sheet(name, table.columns, len(table), table.chunks())
    if name == "crack":
        added = _added_to_readings(run, used)
        names = list(dict.fromkeys([*table.columns, *added]))
        sheet = Sheet(name, names, len(table), _overlaid(table.chunks(), added))
    facts = [simulation_notice(run.summary["mode"]), ("Test", run.summary["name"])]
    facts += [("Record", run.path.name), ("Crack lengths", used.describe()) if used else None]
    write_table(out, sheet, [each for each in facts if each], inputs=[run.path])
    return len(table)


def used_correction(run: Run, table: str, number: int | None) -> Correction | None:
    return correction_of(run, number) if table in ("crack", RATES) else None


def _overlaid(chunks: Iterable[Columns], whole: Columns) -> Iterator[Columns]:
    stop = 0
    for chunk in chunks:
        start, stop = stop, stop + len(chunk["cycle"])
        yield chunk | {name: values[start:stop] for name, values in whole.items()}


def _added_to_readings(run: Run, correction: Correction | None) -> Columns:
    """Each reading's ligament rule, and its length; the raw length stays beside a corrected."""
    columns = run.crack.read(columns=("cycle", "crack_length_mm"))
    if correction:
        raw = columns["uncorrected_length_mm"] = columns["crack_length_mm"]
        columns["crack_length_mm"] = correction.applied_to(raw)
        columns["correction"] = np.full(len(raw), correction.number)
    lengths = columns["crack_length_mm"]
    valid = columns["ligament_valid"] = np.full(len(lengths), np.nan)
    # The readings of a run whose test can no longer be read must still come out.
    with contextlib.suppress(InputError):
        geometry, strength = run.test.geometry(), run.test.material.yield_strength
        known = np.isfinite(lengths)
        peaks = _peaks_around(run, columns["cycle"][known].astype(float))
        valid[known] = geometry.ligament_valid(lengths[known], peaks, strength)
    return columns


def _peaks_around(run: Run, cycles: Floats) -> Floats:
    """The highest measured force from the reading before each to the reading after it."""
    distinct, place = np.unique(cycles, return_inverse=True)
    highest = np.zeros(len(distinct) + 1)
    for chunk in run.cycles.chunks(("cycle", "max_N")):
        owner = np.searchsorted(distinct, chunk["cycle"])
        np.maximum.at(highest, owner, np.nan_to_num(chunk["max_N"].astype(float)))
    return np.asarray(np.maximum(highest[:-1], highest[1:])[place])


def _export_rates(run: Run, out: str | Path, correction: int | None) -> int:
    from rig.results.exporting.reductions import save_rates
    from rig.results.reduction.reducing import reduce_run
    from rig.results.reduction.result import Settings

    reduction = reduce_run(run, Settings(correction=correction))
    save_rates(reduction, out, inputs=[run.path])
    return len(reduction.points)
