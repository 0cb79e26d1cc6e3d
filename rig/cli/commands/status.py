"""`rig status`"""

from pathlib import Path
from typing import Annotated

import typer

from rig.cli.output import JsonFlag


def register(app: typer.Typer) -> None:
    app.command()(status)


def status(
    record: Annotated[Path, typer.Argument(metavar="RUN", help="The run's record.")],
    as_json: JsonFlag = False,
) -> None:
    """Show how a run stands, whether it is live or has ended."""
    from rig.cli.summary import show_summary
    from rig.record.run import open_run

    show_summary(open_run(record).summary, as_json)
