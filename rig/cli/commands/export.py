"""`rig export`"""

from pathlib import Path
from typing import Annotated

import typer

from rig.cli.output import JsonFlag, show, show_json


def register(app: typer.Typer) -> None:
    app.command()(export)


def export(
    record: Annotated[Path, typer.Argument(metavar="RUN", help="The run's record.")],
    out: Annotated[Path, typer.Option(metavar="CSV", help="The file to write.")],
    table: Annotated[
        str, typer.Option(metavar="NAME", help="cycles, crack, events, or trace after a trip.")
    ] = "cycles",
    as_json: JsonFlag = False,
) -> None:
    """Write one of a run's tables as CSV."""
    from rig.cli.summary import show_simulation_notice
    from rig.export import export_table
    from rig.record.run import open_run

    run = open_run(record)
    rows = export_table(run, table, out)
    if as_json:
        show_json({"out": str(out), "table": table, "rows": rows, "mode": run.summary["mode"]})
    else:
        show_simulation_notice(run.summary)
        show(f"Wrote {rows:,} rows of the {table} table to {out}")
