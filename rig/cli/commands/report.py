"""`rig report`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rig.cli.options.groups import option_groups
from rig.cli.options.reduction import reduction_settings
from rig.cli.output import JsonFlag, show, show_json

if TYPE_CHECKING:
    from rig.results.reduction.result import Settings


def register(app: typer.Typer) -> None:
    app.command()(report)


@option_groups(settings=reduction_settings)
def report(
    *,
    record: Annotated[Path, typer.Argument(metavar="RUN", help="The run's record.")],
    out: Annotated[Path, typer.Option(metavar="HTML", help="The page to write.")],
    plots: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Also save each plot in this folder.")
    ] = None,
    plot_format: Annotated[str, typer.Option(metavar="NAME", help="png, svg or pdf.")] = "png",
    settings: "Settings",
    as_json: JsonFlag = False,
) -> None:
    """Write a run's report, as one self-contained HTML page."""
    from rig.cli.summary import show_simulation_notice
    from rig.record.run import open_run
    from rig.results.reduction.fronts import correction_of

    run = open_run(record)
    used = correction_of(run, settings.correction)
    # Only now, so that a wrong path is refused without the wait for matplotlib.
    from rig.results.report.page import write_report

    write_report(run, out, settings, plots=plots, plot_format=plot_format.lower())
    if as_json:
        show_json(
            {"out": str(out), "mode": run.summary["mode"], "correction": used and used.number}
        )
    else:
        show_simulation_notice(run.summary)
        show(f"Wrote the report to {out}")
        if used:
            show(used.describe())
