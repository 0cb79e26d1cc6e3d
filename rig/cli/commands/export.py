"""`rig export`"""

from pathlib import Path
from typing import Annotated

import typer

from rig.cli.options.reduction import CorrectionOption
from rig.cli.output import JsonFlag, say, show, show_json


def register(app: typer.Typer) -> None:
    app.command()(export)


def export(
    record: Annotated[Path, typer.Argument(metavar="RUN", help="The run's record.")],
    out: Annotated[Path, typer.Option(metavar="CSV", help="The file to write: .csv or .xlsx.")],
    table: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="cycles, crack, events or rates; and trace, compliance or loops if it has them.",
        ),
    ] = "cycles",
    correction: CorrectionOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Write one of a run's tables as CSV or as a workbook."""
    from rig.cli.summary import show_simulation_notice
    from rig.record.run import open_run
    from rig.results.exporting.runs import export_table, used_correction

    run = open_run(record)
    rows = export_table(run, table, out, correction)
    used = used_correction(run, table, correction)
    if run.live:
        say("warning: The run is still going. These are its rows so far.")
    elif run.status == "interrupted":
        say(f"warning: {run.message}")
    if as_json:
        written = {"out": str(out), "table": table, "rows": rows, "mode": run.summary["mode"]}
        show_json(written | {"correction": used.number if used else None})
        return
    show_simulation_notice(run.summary)
    show(f"Wrote {rows:,} rows of the {table} table to {out}")
    if used:
        show(used.describe())
