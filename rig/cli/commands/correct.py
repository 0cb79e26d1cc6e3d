"""`rig correct`"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from rig.cli.output import JsonFlag, say, show, show_json, show_table
from rig.core.units import CHOSEN


def register(app: typer.Typer) -> None:
    app.command()(correct)


def correct(
    record: Annotated[Path, typer.Argument(metavar="RUN", help="The run's record.")],
    front: Annotated[
        list[str],
        typer.Option(
            metavar='"WHERE: LENGTHS"',
            help='Once for each front, such as "end: 30.6 30.9 30.8 mm". WHERE is start, end, '
            "step N, cycle N or the length that the run read. The lengths go evenly from face to "
            "face; three are at a quarter, half and three quarters of the thickness.",
        ),
    ],
    as_json: JsonFlag = False,
) -> None:
    """Correct a run's crack lengths from fronts measured on the broken faces."""
    from rig.cli.summary import show_simulation_notice
    from rig.record.run import open_run
    from rig.results.reduction.correction import correct_run
    from rig.results.reduction.fronts import FRONT_HEADINGS, Front
    from rig.results.reduction.reducing import reduce_run
    from rig.results.reduction.result import paris_summary

    fronts, run = [Front.parse(text) for text in front], open_run(record)
    before = reduce_run(run).paris
    correction = correct_run(run, fronts)
    after = reduce_run(open_run(record)).paris
    if as_json:
        show_json(
            {
                "correction": correction.number,
                "fronts": [asdict(each) for each in correction.fronts],
                "paris_before": paris_summary(before),
                "paris": paris_summary(after),
                "warnings": correction.warnings,
                "mode": run.summary["mode"],
            }
        )
        return
    show_simulation_notice(run.summary)
    show_table(FRONT_HEADINGS, [each.cells() for each in correction.fronts])
    for label, fit in (("Before", before), ("Now", after)):
        if fit:
            show(f"{label}: m = {fit.m:.4f}, c = {CHOSEN.shown.coefficient(fit.c, fit.m):.4e}")
    for warning in correction.warnings:
        say(f"warning: {warning}")
    show(
        f"Stored as correction {correction.number}, which reduce, export and report now use. "
        f"Their --correction {correction.number - 1} gives the earlier result."
    )
