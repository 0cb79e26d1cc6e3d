"""`rig replay`: a run's recorded signals, or a logger's, through the engine again."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from analysis.tables.options import ReadOptions
from rig.cli import launching
from rig.cli.options.groups import option_groups
from rig.cli.options.table import read_options
from rig.cli.options.values import option_value
from rig.cli.output import JsonFlag, say, show
from rig.cli.summary import show_summary


def register(app: typer.Typer) -> None:
    app.command("replay")(replay)


def _log_option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="For a logger's file")


@option_groups(options=read_options)
def replay(
    *,
    source: Annotated[
        Path, typer.Argument(metavar="RUN", help="A record, or a table of cycles and voltages.")
    ],
    out: Annotated[Path, typer.Option(help="The record to write. It must not exist.")],
    test_file: Annotated[
        Path | None, typer.Option("--test", help="A changed test. Default: the run's own.")
    ] = None,
    speed: Annotated[
        float | None, typer.Option(help="Times real time. Default: as fast as possible.")
    ] = None,
    cycle_column: Annotated[str | None, _log_option("NAME", "The cycles.")] = None,
    voltage_column: Annotated[str | None, _log_option("NAME", "The specimen's voltage.")] = None,
    reference_column: Annotated[str | None, _log_option("NAME", "The reference's voltage.")] = None,
    voltage_unit: Annotated[str | None, _log_option("UNIT", "If no heading gives it.")] = None,
    frequency: Annotated[str | None, _log_option("Q", "If it has times and no cycles.")] = None,
    options: ReadOptions,
    as_json: JsonFlag = False,
) -> int:
    """Play recorded signals through the engine again, and say where the outcome first differs."""
    from rig.cli.progress import showing_progress
    from rig.operations.replay.logged import LogFormat
    from rig.operations.replay.replaying import ReplayLaunch
    from rig.plan.testfile.reading import load_test

    hertz = option_value("frequency", frequency, "frequency")
    log = LogFormat(cycle_column, voltage_column, reference_column, voltage_unit, options, hertz)
    test = load_test(test_file) if test_file else None
    launch = ReplayLaunch(speed=speed, tell=say)
    with showing_progress(launch.controls):
        summary = launch.replay(source, out, test, log=log).summary
    show_summary(summary, as_json)
    for note in [] if as_json else summary.get("notes", []):
        show(note)
    if not as_json and "largest_length_difference_mm" in summary:
        _show_differences(summary)
    return launching.exit_status(summary)


def _show_differences(summary: Mapping[str, Any]) -> None:
    differences = summary["differences"]
    if differences:
        show("\nWhere it first differs from the run:")
    elif not summary["remarks"]:
        show("\nIt is as the run was.")
    for each in differences:
        show(f"  Cycle {each['cycle']:,}: {each['message']}")
    if differences and (largest := summary["largest_length_difference_mm"]):
        show(f"Crack lengths differ by up to {largest:.3g} mm.")
