"""Exports any table of a run, with what follows from it: validity, corrections and rates."""

import contextlib
import json
from collections.abc import Iterable, Iterator
from pathlib import Path, PureWindowsPath

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError
from rig.core.events import EventKind
from rig.core.files import check_output, replacing
from rig.core.text import simulation_notice
from rig.core.units import SI, Units, as_written, units_named
from rig.record.amendments import amendments_of
from rig.record.run import Run
from rig.record.schema import TEST_INPUT
from rig.record.tables import Columns
from rig.results.exporting.clock_time import ClockTime
from rig.results.exporting.tables import write_table
from rig.results.exporting.workbook import Sheet
from rig.results.reduction.channels import CHANNELS, channels_of
from rig.results.reduction.fronts import Correction, correction_of
from rig.results.reduction.readings import corrected_lengths
from rig.results.reduction.sources import as_run

RATES = "rates"
USERS_EVENTS = (EventKind.NOTE, EventKind.AMENDMENT)


def export_table(
    run: Run | str | Path,
    name: str,
    out: str | Path,
    correction: int | None = None,
    *,
    units: str | Units = SI,
    clock_time: bool = False,
) -> int:
    """Write one of a run's tables, and give the number of rows. `units` is "si" or "us"."""
    run, units = as_run(run), units_named(units)
    if name not in (known := [*run.table_names, RATES]):
        raise InputError(f"{run.path} has no table {name!r}. Choose from {', '.join(known)}.")
    check_output(out, inputs=[run.path])
    if clock_time and (name == RATES or "time_s" not in run.table(name).columns):
        raise InputError(f"The rows of the {name} table have no time. Leave out --clock-time.")
    if name == RATES:
        return _export_rates(run, out, correction, units)
    table, used = run.table(name), used_correction(run, name, correction)
    added, clock = {}, ClockTime(run) if clock_time else None
    if name == "crack":
        added = _added_to_readings(run, used)
    elif name == "events":
        mark_notes(run)
        added = {"utc": clock.of_events(run.events["time_s"])} if clock else {}
    names, chunks = [*table.columns, *added], _overlaid(table.chunks(), added)
    if clock and "utc" not in added:
        names, chunks = [*names, "utc"], (x | {"utc": clock.of(x["time_s"])} for x in chunks)
    facts = [simulation_notice(run.summary["mode"]), ("Test", as_written(run.summary["name"]))]
    facts += [("Record", as_written(run.path.name))]
    facts += [("Crack lengths", used.describe()) if used else None]
    facts += [("Amended", each.describe()) for each in amendments_of(run)]
    if name == CHANNELS:
        # Each stays in its own unit, whatever its name may end with.
        facts, units = facts + [(each.name, each.unit) for each in channels_of(run)], SI
    sheet = Sheet(name, list(dict.fromkeys(names)), len(table), chunks)
    write_table(out, sheet, [each for each in facts if each], [run.path], units)
    return len(table)


def export_test(run: Run | str | Path, out: str | Path) -> list[Path]:
    """The test file as it was last run, and beside it the files that it names. Gives the paths.

    Nothing is replaced, and nothing is written outside the folder of `out`.
    """
    run, out = as_run(run), Path(out)
    stored = (each for each in run.attachment_names if each.startswith(TEST_INPUT))
    text = run.value("test") or run.info.get("test") or ""
    files: dict[Path, bytes] = {}
    for attachment in stored:
        name, data = attachment.removeprefix(TEST_INPUT), run.attachment(attachment) or b""
        parts = PureWindowsPath(name)
        if parts.anchor or ".." in parts.parts:
            parts = PureWindowsPath(f"{out.stem}-{len(files) + 1}-{parts.name}")
            for written in (json.dumps(name, ensure_ascii=False), f"'{name}'"):
                text = text.replace(written, json.dumps(parts.name, ensure_ascii=False))
        path = out.parent.joinpath(*parts.parts)
        if not (path.is_file() and path.read_bytes() == data):
            files[path] = data
    files = {out: text.encode(), **files}
    check_output(out, overwrite=False)
    if taken := next((path for path in files if path.exists()), None):
        raise InputError(f"{taken} exists, and differs from the run's. Export to another folder.")
    for path, data in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path, overwrite=False) as temporary:
            temporary.write_bytes(data)
    return list(files)


def mark_notes(run: Run) -> None:
    """What people wrote in the event log stays as they wrote it, in any units."""
    for message in run.events["message"][np.isin(run.events["kind"], USERS_EVENTS)]:
        as_written(message)


def used_correction(run: Run, table: str, number: int | None) -> Correction | None:
    return correction_of(run, number) if table in ("crack", RATES) else None


def _overlaid(chunks: Iterable[Columns], whole: Columns) -> Iterator[Columns]:
    stop = 0
    for chunk in chunks:
        start, stop = stop, stop + len(next(iter(chunk.values())))
        yield chunk | {name: values[start:stop] for name, values in whole.items()}


def _added_to_readings(run: Run, correction: Correction | None) -> Columns:
    """Each reading's ligament rule, and its length; the raw length stays beside a corrected."""
    columns = run.crack.read(columns=("cycle", "crack_length_mm"))
    raw = columns["crack_length_mm"]
    if (now := corrected_lengths(run, raw, run.crack["time_s"], correction)) is not raw:
        columns |= {"uncorrected_length_mm": raw, "crack_length_mm": now}
        columns["correction"] = np.full(len(raw), correction.number if correction else 0)
    lengths = columns["crack_length_mm"]
    valid = columns["ligament_valid"] = np.full(len(lengths), np.nan)
    # The readings of a run whose test can no longer be read must still come out.
    with contextlib.suppress(InputError):
        geometry, strength = run.amended_test.geometry(), run.amended_test.material.yield_strength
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


def _export_rates(run: Run, out: str | Path, correction: int | None, units: Units) -> int:
    from rig.results.exporting.reductions import save_rates
    from rig.results.reduction.reducing import reduce_run

    reduction = reduce_run(run, {"correction": correction})
    save_rates(reduction, out, [run.path], units)
    return len(reduction.points)
