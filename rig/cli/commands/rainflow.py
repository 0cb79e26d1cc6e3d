"""`rig rainflow`: the cycles in a column of a file."""

import contextlib
import io
import sys
from collections.abc import Mapping
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from analysis.errors import InputError
from analysis.tables.options import ReadOptions
from rig.cli.options.groups import option_groups
from rig.cli.options.table import read_options
from rig.cli.output import JsonFlag, say, show, show_json, show_table

if TYPE_CHECKING:
    from analysis.arrays import Floats
    from analysis.counting.counted import Counted
    from analysis.tables.meaning.loading import Loading

_ROWS_AT_A_TIME = 65536
_BINS_SHOWN = 10


class Residue(StrEnum):
    HALF = "half"
    REPEAT = "repeat"


def register(app: typer.Typer) -> None:
    app.command("rainflow")(rainflow)


def _csv_option(what: str) -> Any:
    return typer.Option(metavar="CSV", help=f"Write {what}: .csv or .xlsx.")


@option_groups(options=read_options)
def rainflow(
    *,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A history, or a table of cycles.")],
    column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The signal's heading, or its position.")
    ] = None,
    residue: Annotated[
        Residue, typer.Option(help="Count what stays open as half cycles, or as a repeating block.")
    ] = Residue.HALF,
    in_order: Annotated[
        bool, typer.Option("--in-order", help="Count a table of levels as it would be played.")
    ] = False,
    slope: Annotated[float, typer.Option(metavar="M", help="Of the S-N line, for damage.")] = 3.0,
    sn_range: Annotated[
        float | None, typer.Option(metavar="S", help="A range on the S-N line, in the file's unit.")
    ] = None,
    sn_cycles: Annotated[
        float | None, typer.Option(metavar="N", help="The life at --sn-range.")
    ] = None,
    bins: Annotated[int, typer.Option(metavar="N", help="Of the matrix, each way.")] = 32,
    out: Annotated[Path | None, _csv_option("every range, mean and count")] = None,
    matrix: Annotated[Path | None, _csv_option("the range-mean matrix, a bin a row")] = None,
    exceedances: Annotated[Path | None, _csv_option("how many cycles reach each range")] = None,
    options: ReadOptions,
    as_json: JsonFlag = False,
) -> None:
    """Count the cycles of a signal by ASTM E1049, in the file's own unit."""
    import numpy as np

    from analysis.tables.meaning.loads import read_loading
    from analysis.tables.reading import read_tables

    if (sn_range is None) != (sn_cycles is None):
        raise InputError("Give --sn-range and --sn-cycles together: they are one point of a line.")
    _check_outputs([path for path in (out, matrix, exceedances) if path], file)
    loading = read_loading(read_tables(file, options), str(file), column)
    counted = _counted(loading, residue, in_order)
    warnings = loading.account.warnings + loading.doubts
    if not len(counted):
        warnings.append(f'"{loading.name}" never changes, so it has no cycles.')
    if matrix and np.isnan(counted.mean).any():
        raise InputError(f"{file} gives no means, so there is no matrix. Leave out --matrix.")
    result = {
        "column": loading.name,
        "unit": loading.unit,
        "points": len(loading.values) or loading.account.table.rows,
        "residue": residue.value,
        "cycles": counted.cycles,
        "largest_range": counted.range.max(initial=0.0),
        "slope": slope,
        "equivalent_range": counted.equivalent_range(slope),
        "pseudo_damage": counted.damage(slope),
        "damage": None,
        "already_counted": counted is loading.counted,
        "notes": loading.account.notes,
        "warnings": warnings,
    }
    if sn_range is not None and sn_cycles is not None:
        result["damage"] = counted.damage(slope, sn_range, sn_cycles)
    if matrix:
        _write(matrix, "matrix", _matrix_columns(counted, bins))
    if out:
        _write(out, "counts", vars(counted))
    if exceedances:
        _write(exceedances, "exceedances", counted.exceedances()._asdict())
    for warning in warnings:
        say(f"warning: {warning}")
    (_show_json if as_json else _show)(result, counted)


def _counted(loading: "Loading", residue: Residue, in_order: bool) -> "Counted":
    from analysis.counting.rainflow import rainflow as count

    if loading.counted is None or in_order:
        return count(loading.in_order()[0], residue.value)
    if loading.has_extremes and len(loading.counted) > 1:
        loading.account.warn(
            "each row is taken as so many counted cycles. If the rows are played one after "
            "another, give --in-order, to count the changes between them too."
        )
    return loading.counted


def _check_outputs(paths: list[Path], file: Path) -> None:
    from rig.core.files import check_output

    for path in paths:
        check_output(path, inputs=[file])
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("--out, --matrix and --exceedances need a file each. Change one name.")


def _matrix_columns(counted: "Counted", bins: int) -> dict[str, "Floats"]:
    ranges, means, cycles = counted.matrix(bins)
    return {
        "range_from": ranges[:-1].repeat(bins),
        "range_to": ranges[1:].repeat(bins),
        "mean_from": means[None, :-1].repeat(bins, axis=0).ravel(),
        "mean_to": means[None, 1:].repeat(bins, axis=0).ravel(),
        "cycles": cycles.ravel(),
    }


def _write(path: Path, title: str, columns: Mapping[str, "Floats"]) -> None:
    from rig.results.exporting.tables import write_table
    from rig.results.exporting.workbook import Sheet

    write_table(path, Sheet.of(title, columns))


def _show_json(result: Mapping[str, Any], counted: "Counted") -> None:
    """In pieces: millions of counts would take gigabytes as one object."""
    with contextlib.redirect_stdout(io.StringIO()) as head:
        show_json({**result, "counts": []})
    sys.stdout.write(head.getvalue().removesuffix("]}\n"))
    for first in range(0, len(counted), _ROWS_AT_A_TIME):
        columns = (
            each[first : first + _ROWS_AT_A_TIME].tolist() for each in vars(counted).values()
        )
        rows = map('{{"range": {}, "mean": {}, "count": {}}}'.format, *columns)
        sys.stdout.write((", " if first else "") + ", ".join(rows).replace("nan", "null"))
    sys.stdout.write("]}\n")


def _show(result: Mapping[str, Any], counted: "Counted") -> None:
    unit, slope = f" {result['unit']}" if result["unit"] else "", f"{result['slope']:g}"
    how = "as half cycles" if result["residue"] == "half" else "as a repeating block"
    for note in result["notes"]:
        show(note)
    if not result["already_counted"]:
        show(f'"{result["column"]}": {result["points"]:,} points, with the residue {how}')
    lines = {
        "Cycles": f"{result['cycles']:,.1f}".removesuffix(".0"),
        "Largest range": f"{result['largest_range']:.7g}{unit}",
        f"Equivalent range, slope {slope}": f"{result['equivalent_range']:.7g}{unit}",
        f"Sum of count × range^{slope}": f"{result['pseudo_damage']:.7g}",
    }
    if result["damage"] is not None:
        lines["Miner's damage"] = f"{result['damage']:.4g}"
    for label, value in lines.items():
        show(f"  {label:<{max(map(len, lines))}}  {value}")
    if len(counted):
        edges, _, cycles = replace(counted, mean=counted.range).matrix(_BINS_SHOWN)
        totals = cycles.sum(axis=1)
        rows = [
            (f"{edges[at]:.4g} to {edges[at + 1]:.4g}", f"{n:,.1f}", f"{totals[at:].sum():,.1f}")
            for at, n in reversed(list(enumerate(totals)))
        ]
        show("")
        show_table([f"Range{unit and ',' + unit}", "Cycles", "With all larger"], rows)
