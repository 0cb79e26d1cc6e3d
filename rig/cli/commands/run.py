"""`rig run` and `rig resume`."""

from pathlib import Path
from typing import Annotated

import typer

from rig.cli import launching
from rig.cli.output import JsonFlag
from rig.cli.summary import show_summary


def register(app: typer.Typer) -> None:
    app.command("run")(run)
    app.command("resume")(resume)


def run(
    test_file: Annotated[Path, typer.Argument(metavar="TEST", help="The test file.")],
    out: Annotated[Path, typer.Option(help="The record to write. It must not exist.")],
    bench: launching.BenchOption = None,
    yes: launching.YesFlag = False,
    speed: launching.SpeedOption = None,
    truth: launching.TruthOption = None,
    traffic: launching.TrafficOption = None,
    client_prompts: launching.ClientPromptsFlag = False,
    as_json: JsonFlag = False,
) -> int:
    """Run a test, on the simulator unless a bench is given."""
    from rig.plan.testfile.reading import load_test

    test = load_test(test_file)
    launch = launching.new_launch(
        bench, speed, truth, yes=yes, client_prompts=client_prompts, traffic=traffic
    )
    summary = launching.watch(launch, lambda: launch.start(test, out))
    show_summary(summary, as_json)
    return launching.exit_status(summary)


def resume(
    run_file: launching.RunArgument,
    bench: launching.BenchOption = None,
    yes: launching.YesFlag = False,
    crack_length: launching.CrackLengthOption = None,
    until: launching.UntilOption = None,
    frequency: launching.FrequencyOption = None,
    speed: launching.SpeedOption = None,
    truth: launching.TruthOption = None,
    traffic: launching.TrafficOption = None,
    client_prompts: launching.ClientPromptsFlag = False,
    as_json: JsonFlag = False,
) -> int:
    """Go on with a stopped, tripped or interrupted run."""
    ends = launching.parse_until(until)
    changes = {"crack_length": crack_length, "until": ends, "frequency": frequency}
    if not yes:
        launching.ask_if_surprising(run_file, changes)
    launch = launching.new_launch(
        bench, speed, truth, yes=yes, client_prompts=client_prompts, traffic=traffic
    )
    summary = launching.watch(launch, lambda: launch.resume(run_file, changes))
    show_summary({**summary, "warnings": launch.warnings}, as_json)
    return launching.exit_status(summary)
