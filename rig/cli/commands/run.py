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
    practice: launching.PracticeFlag = False,
    as_json: JsonFlag = False,
) -> int:
    """Run a test, on the simulator unless a bench is given."""
    from rig.plan.testfile.reading import load_test

    test = load_test(test_file)
    launch = launching.new_launch(
        bench,
        speed,
        truth,
        yes=yes,
        client_prompts=client_prompts,
        traffic=traffic,
        practice=practice,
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
    test: launching.EditedTestOption = None,
    speed: launching.SpeedOption = None,
    truth: launching.TruthOption = None,
    traffic: launching.TrafficOption = None,
    client_prompts: launching.ClientPromptsFlag = False,
    practice: launching.PracticeFlag = False,
    as_json: JsonFlag = False,
) -> int:
    """Go on with a stopped, tripped or interrupted run, or extend a finished one."""
    changes = launching.typed_changes(crack_length, until, frequency, test)
    launching.confirm_changes(run_file, changes, yes=yes)
    launch = launching.new_launch(
        bench,
        speed,
        truth,
        yes=yes,
        client_prompts=client_prompts,
        traffic=traffic,
        practice=practice,
    )
    summary = launching.watch(launch, lambda: launch.resume(run_file, changes))
    show_summary({**summary, "warnings": launch.warnings, "changes": launch.changes}, as_json)
    return launching.exit_status(summary)
