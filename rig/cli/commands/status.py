"""`rig status` and `rig list`."""

from pathlib import Path
from typing import Annotated

import typer

from analysis.errors import InputError
from rig.cli.output import JsonFlag, say, show, show_json, show_table


def register(app: typer.Typer) -> None:
    app.command()(status)
    app.command("list")(list_folder)


def status(
    record: Annotated[Path, typer.Argument(metavar="RUN", help="The run's record.")],
    as_json: JsonFlag = False,
) -> None:
    """Show how a run stands, whether it is live or has ended."""
    from rig.cli.summary import show_run, show_summary
    from rig.operations.live import standing
    from rig.record.run import open_run

    summary = standing(record)
    try:
        run = open_run(record)
    except InputError:  # Only its engine can be asked, as when the disk has gone.
        show_summary(summary, as_json)
    else:
        show_run(run, as_json, summary)


def list_folder(
    folder: Annotated[Path, typer.Argument(help="The folder that holds the records.")] = Path(),
    as_json: JsonFlag = False,
) -> None:
    """List the runs in a folder, live ones first."""
    from rig.core.text import outcome
    from rig.operations.live import list_runs

    runs, warnings = list_runs(folder)
    if as_json:
        show_json({"runs": runs, "warnings": warnings})
    elif runs:
        rows = [
            (Path(run["path"]).name, run["name"], outcome(run), f"{run['cycles']:,}", run["mode"])
            for run in runs
        ]
        show_table(("Record", "Test", "Status", "Cycles", "Bench"), rows)
    else:
        show(f"There are no runs in {folder}.")
    for warning in warnings:
        say(f"warning: {warning}")
