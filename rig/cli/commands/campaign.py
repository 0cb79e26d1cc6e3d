"""`rig campaign`: many tests in one go."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from analysis.errors import InputError
from rig.cli import launching
from rig.cli.output import EXIT_STOPPED, JsonFlag, say, show, show_json, show_table

if TYPE_CHECKING:
    from rig.operations.campaign.queue import Queue

_MOST_ROWS_SHOWN = 40

FileArgument = Annotated[Path, typer.Argument(metavar="CAMPAIGN", help="The campaign file.")]
FolderArgument = Annotated[Path, typer.Argument(metavar="FOLDER", help="The campaign's folder.")]


def register(app: typer.Typer) -> None:
    group = typer.Typer(help="Run a list or a grid of tests.")
    for command in (new, check, run, status, stop):
        group.command()(command)
    app.add_typer(group, name="campaign")


def new(
    file: FileArgument,
    example: Annotated[str, typer.Option(metavar="NAME", help="grid, ht80 or sn.")] = "grid",
    as_json: JsonFlag = False,
) -> None:
    """Write a commented campaign file."""
    from rig.core.files import replacing
    from rig.plan.catalogue import CAMPAIGNS, example_text

    with replacing(file, overwrite=False) as temporary:
        temporary.write_text(example_text(example, CAMPAIGNS), encoding="utf-8")
    if as_json:
        show_json({"file": str(file), "example": example})
    else:
        show(f"Wrote {file}. List its runs with rig campaign check.")


def check(
    file: FileArgument, bench: launching.BenchOption = None, as_json: JsonFlag = False
) -> None:
    """Validate every test of a campaign, and list its runs."""
    from rig.operations.campaign.checking import check_campaign
    from rig.operations.campaign.reading import load_campaign

    campaign = load_campaign(file)
    runs = check_campaign(campaign, bench)
    if as_json:
        show_json({"name": campaign.name, "runs": runs})
        return
    for each in runs:
        for warning in each["warnings"]:
            say(f"warning: {each['run']}: {warning}")
    rows = ([each["run"], f"{each['peak_force_N'] / 1000:.6g}"] for each in runs)
    show_table(["Run", "Peak force, kN"], rows, campaign.name)


def run(
    file: FileArgument,
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="What has begun there goes on.")],
    bench: launching.BenchOption = None,
    yes: launching.YesFlag = False,
    skip_tripped: Annotated[
        bool, typer.Option("--skip-tripped", help="On a bench, pass over a run that tripped.")
    ] = False,
    workers: Annotated[
        int | None, typer.Option(help="Simulate on this many processes. Default: one a core.")
    ] = None,
    dask: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Simulate on this Dask cluster.")
    ] = None,
    speed: launching.SpeedOption = None,
    practice: launching.PracticeFlag = False,
    client_prompts: launching.ClientPromptsFlag = False,
    as_json: JsonFlag = False,
) -> int:
    """Run a campaign, or go on with it: in turn on a bench, or else simulated side by side."""
    from rig.operations.campaign import running
    from rig.operations.campaign.executors import open_executor
    from rig.operations.campaign.on_bench import OnBench
    from rig.operations.campaign.reading import load_campaign

    running.require_one_place(bench, workers, dask)
    if practice and bench is None:
        raise InputError("A campaign is practised on a served bench. Give --bench, as well.")
    campaign = load_campaign(file)
    if bench is None:
        with open_executor(workers, dask) as executor:
            queue, signals = running.run_side_by_side(campaign, out, executor, say, speed)
    else:
        in_turn = OnBench(
            lambda: launching.new_launch(
                bench, speed, yes=yes, client_prompts=client_prompts, practice=practice
            ),
            skip_tripped,
            launching.watch,
        )
        queue, signals = running.run_in_turn(campaign, out, in_turn, say)
    _show(queue, as_json)
    if not as_json:
        show(f"The records, summary.csv and summary.png are in {out}.")
    return EXIT_STOPPED if signals else launching.exit_status({"status": queue.status})


def status(folder: FolderArgument, as_json: JsonFlag = False) -> None:
    """Show how a campaign's runs stand."""
    from rig.operations.campaign.queue import read_queue

    _show(read_queue(folder), as_json)


def stop(folder: FolderArgument, as_json: JsonFlag = False) -> None:
    """Stop the runs under way, and start no more."""
    from rig.operations.campaign.queue import read_queue, stop_campaign

    stop_campaign(folder, wait=True)
    _show(read_queue(folder), as_json)


def _show(queue: "Queue", as_json: bool) -> None:
    if as_json:
        facts = {"name": queue.name, "status": queue.status, "counts": queue.counts}
        show_json({**facts, "runs": queue.rows()})
        return
    runs = queue.runs
    if len(runs) > _MOST_ROWS_SHOWN:
        runs = [each for each in runs if each.status not in ("finished", "waiting")]
    rows = []
    for each in runs[:_MOST_ROWS_SHOWN]:
        cycles, length = each.result.get("cycles"), each.result.get("crack_length_mm")
        figures = ["" if cycles is None else f"{cycles:,}", f"{length:.3f}" if length else ""]
        rows.append([each.name, each.status, each.result.get("reason") or "", *figures])
    is_simulated = any(each.result.get("mode") not in (None, "hardware") for each in queue.runs)
    show(" ".join(queue.name.split()) + ("  SIMULATED" if is_simulated else ""))
    if rows:
        show_table(["Run", "Status", "Reason", "Cycles", "Crack, mm"], rows)
    show(", ".join(f"{count} {state}" for state, count in queue.counts.items()) + ".")
