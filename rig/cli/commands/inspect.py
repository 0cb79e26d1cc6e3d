"""`rig inspect`: what the reader makes of a file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from analysis.tables.options import ReadOptions
from rig.cli.options.groups import option_groups
from rig.cli.options.table import read_options
from rig.cli.output import JsonFlag, say, show, show_json, show_table

if TYPE_CHECKING:
    from analysis.tables.table import Column, DataTable

_MOST_TABLES_SHOWN = 20


def register(app: typer.Typer) -> None:
    app.command("inspect")(inspect)


@option_groups(options=read_options)
def inspect(
    *,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Text, .xlsx, .lvm, TDMS or RPC III.")
    ],
    options: ReadOptions,
    as_json: JsonFlag = False,
) -> None:
    """Show how a file is read: its tables, what they hold, and their columns."""
    from analysis.tables.reading import read_tables

    tables = read_tables(file, options)
    warnings = list(dict.fromkeys(warning for each in tables for warning in _warnings(each)))
    for warning in warnings:
        say(f"warning: {warning}")
    read_as = tables[0].read_as
    if as_json:
        show_json({**read_as, "tables": [_describe(each) for each in tables], "warnings": warnings})
        return
    show("Read as " + ", ".join(f"{key}: {value}" for key, value in read_as.items()))
    for each in tables[:_MOST_TABLES_SHOWN]:
        _show(_describe(each))
    if len(tables) > _MOST_TABLES_SHOWN:
        show(f"\nThere are {len(tables):,} tables. See the others with --table or --json.")


def _warnings(table: "DataTable") -> list[str]:
    from analysis.tables.table import shortened

    warnings = list(table.warnings)
    for column in table.columns:
        if column.words and column.is_numeric:
            row = next(row for row, word in enumerate(column.words) if word)
            cell = shortened(column.cell(row))
            warnings.append(f'{table.place(row)}: "{cell}" in "{column.name}" is not a number.')
    return warnings


def _describe(table: "DataTable") -> dict[str, Any]:
    from analysis.tables.meaning.kinds import meaning_of

    return {
        **meaning_of(table)._asdict(),
        "number": table.number,
        "title": table.title,
        "rows": table.rows,
        "first_line": table.line_of(0),
        "last_line": table.line_of(-1),
        "columns": [_describe_column(column) for column in table.columns],
    }


def _describe_column(column: "Column") -> dict[str, Any]:
    import numpy as np

    numbers = int(np.count_nonzero(~np.isnan(column.values)))
    return {
        "name": column.name,
        "unit": column.unit,
        "min": float(np.fmin.reduce(column.values)) if numbers else None,
        "max": float(np.fmax.reduce(column.values)) if numbers else None,
        "numbers": numbers,
    }


def _show(table: dict[str, Any]) -> None:
    title = f" ({table['title']})" if table["title"] else ""
    show(
        f"\nTable {table['number']}{title}: {table['rows']:,} rows, "
        f"from line {table['first_line']:,} to {table['last_line']:,}"
    )
    rows = [
        (
            str(place),
            column["name"],
            column["unit"] or "",
            f"{column['numbers']:,}",
            *("" if column[end] is None else f"{column[end]:.10g}" for end in ("min", "max")),
        )
        for place, column in enumerate(table["columns"], 1)
    ]
    show_table(["", "Column", "Unit", "Numbers", "Least", "Greatest"], rows)
    show(f"Taken as {table['kind']}." if table["kind"] else "It is not clear what it holds.")
    for note in table["notes"]:
        show(f"  {note}")
