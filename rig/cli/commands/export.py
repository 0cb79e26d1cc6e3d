"""`rig export`"""

from pathlib import Path
from typing import Annotated

import typer

from rig.cli.options.reduction import CorrectionOption
from rig.cli.output import JsonFlag, say, show, show_json
from rig.core.units import CHOSEN


def register(app: typer.Typer) -> None:
    app.command()(export)


def export(
    record: Annotated[Path, typer.Argument(metavar="RUN", help="The run's record.")],
    out: Annotated[
        Path,
        typer.Option(
            metavar="CSV",
            help="The file to write: .csv, .xlsx or .mat; or .toml, for the test file.",
        ),
    ],
    table: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="cycles, crack, events or rates; or channels, trace, compliance or loops.",
        ),
    ] = "cycles",
    correction: CorrectionOption = None,
    clock_time: Annotated[
        bool, typer.Option("--clock-time", help="Add a last column, utc, with the time of day.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Write one of a run's tables as CSV, .xlsx or .mat, or get its test file back."""
    from rig.cli.summary import show_simulation_notice
    from rig.record.run import open_run
    from rig.results.exporting.runs import export_table, export_test, used_correction

    run = open_run(record)
    if out.suffix.lower() == ".toml":
        files = [str(path) for path in export_test(run, out)]
        if as_json:
            show_json({"out": str(out), "files": files, "warnings": []})
        else:
            show(f"Wrote the test file, as it was last run, to {' and '.join(files)}")
        return
    rows = export_table(run, table, out, correction, units=CHOSEN.stated, clock_time=clock_time)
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
