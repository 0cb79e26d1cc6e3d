"""`rig report`"""

from pathlib import Path
from typing import Annotated

import typer

from rig.cli.output import JsonFlag, show, show_json


def register(app: typer.Typer) -> None:
    app.command()(report)


def report(
    record: Annotated[Path, typer.Argument(metavar="RUN", help="The run's record.")],
    out: Annotated[Path, typer.Option(metavar="HTML", help="The page to write.")],
    as_json: JsonFlag = False,
) -> None:
    """Write a run's report, as one self-contained HTML page."""
    from rig.cli.summary import show_simulation_notice
    from rig.record.run import open_run

    run = open_run(record)
    # Only now, so that a wrong path is refused without the wait for matplotlib.
    from rig.report.page import write_report

    write_report(run, out)
    if as_json:
        show_json({"out": str(out), "mode": run.summary["mode"]})
    else:
        show_simulation_notice(run.summary)
        show(f"Wrote the report to {out}")
