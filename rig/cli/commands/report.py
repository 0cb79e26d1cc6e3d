"""`rig report`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rig.cli.options.groups import option_groups
from rig.cli.options.reduction import reduction_settings
from rig.cli.output import JsonFlag, say, show, show_json
from rig.core.text import notice_for
from rig.core.units import CHOSEN

if TYPE_CHECKING:
    from rig.results.reduction.entries import Asked


def register(app: typer.Typer) -> None:
    app.command()(report)


def _cover(metavar: str, words: str) -> Any:
    return typer.Option(metavar=metavar, help=words, rich_help_panel="On the first page")


@option_groups(settings=reduction_settings)
def report(
    *,
    records: Annotated[
        list[Path], typer.Argument(metavar="RUN...", help="One run, or those of a job.")
    ],
    out: Annotated[Path, typer.Option(metavar="HTML", help="The page to write.")],
    customer: Annotated[str | None, _cover("TEXT", "Default: that of the tests.")] = None,
    job_number: Annotated[str | None, _cover("TEXT", "Default: that of the tests.")] = None,
    revision: Annotated[str | None, _cover("TEXT", "Of this report, such as B.")] = None,
    logo: Annotated[Path | None, _cover("FILE", "A PNG, JPEG or SVG of under 1 MB.")] = None,
    plots: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Also save each plot in this folder.")
    ] = None,
    plot_format: Annotated[str, typer.Option(metavar="NAME", help="png, svg or pdf.")] = "png",
    settings: "Asked",
    as_json: JsonFlag = False,
) -> None:
    """Write the report of a run, or of a job of several, as one HTML page."""
    from rig.results.reduction.sources import as_run, without_repeats

    distinct, warnings = without_repeats(records)
    runs = [as_run(path) for path in distinct]
    # Only now, so that a wrong path is refused without the wait for matplotlib.
    from rig.results.report.page import report_job, warnings_of

    job = report_job(
        runs,
        out,
        settings,
        plots,
        plot_format.lower(),
        CHOSEN.shown,
        logo,
        {"Customer": customer, "Job number": job_number, "Revision": revision},
    )
    warnings += warnings_of(job)
    if as_json:
        each_run = [
            {
                "path": str(each.run.path),
                "mode": each.summary["mode"],
                "correction": each.correction and each.correction.number,
            }
            for each in job.specimens
        ]
        first = {key: each_run[0][key] for key in ("mode", "correction")}
        show_json({"out": str(out), **first, "runs": each_run, "warnings": warnings})
        return
    if notice := notice_for([(each.name, each.summary["mode"]) for each in job.specimens]):
        show(". ".join(notice))
    for warning in warnings:
        say(f"warning: {warning}")
    show(f"Wrote the report to {out}")
    for each in job.specimens:
        if each.correction:
            show(f"{each.name}: " * (len(runs) > 1) + each.correction.describe())
