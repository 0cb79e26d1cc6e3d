"""What `rig run`, `rig resume` and `rig demo` share."""

import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from analysis.errors import InputError
from rig.cli.output import EXIT_STOPPED, EXIT_TRIPPED, say

if TYPE_CHECKING:
    from rig.control.launch.launching import Launch
    from rig.record.run import Run

RunArgument = Annotated[Path, typer.Argument(metavar="RUN", help="The run's record.")]
BenchOption = Annotated[
    Path | None, typer.Option("--bench", help="A bench file. With none, the run is simulated.")
]
YesFlag = Annotated[
    bool, typer.Option("--yes", help="Answer the confirmation. The take-over is still asked for.")
]
SpeedOption = Annotated[
    float | None, typer.Option("--speed", help="Simulate at this many times real time.")
]
TruthOption = Annotated[
    Path | None, typer.Option("--truth", help="Write what the simulated specimen saw to a CSV.")
]
TrafficOption = Annotated[
    Path | None,
    typer.Option("--traffic", help="Log every message to and from the instruments in a new file."),
]
ClientPromptsFlag = Annotated[bool, typer.Option("--client-prompts", hidden=True)]
PracticeFlag = Annotated[
    bool, typer.Option("--practice", help="Answer the take-over yourself on a simulated bench.")
]
CrackLengthOption = Annotated[
    str | None, typer.Option("--crack-length", help='Tie the reading to a length, as "21.4 mm".')
]
UntilOption = Annotated[
    list[str] | None,
    typer.Option("--until", help='Replace the step\'s ends, as "cycles=50000". May be repeated.'),
]
FrequencyOption = Annotated[
    str | None, typer.Option("--frequency", help='Change the step\'s frequency, as "5 Hz".')
]
EditedTestOption = Annotated[
    Path | None,
    typer.Option("--test", help="An edited test file, for the step under way and later ones."),
]


def parse_until(pairs: list[str] | None) -> dict[str, Any] | None:
    until: dict[str, Any] = {}
    for pair in pairs or []:
        key, equals, value = (part.strip() for part in pair.partition("="))
        if not equals:
            raise InputError(f'--until {pair}: write a key and a value, as "crack_length=30 mm".')
        is_count = value.isascii() and value.isdigit() and len(value) < 19
        until[key] = int(value) if is_count else {"true": True, "false": False}.get(value, value)
    return until or None


def confirm_changes(run: Path, changes: Mapping[str, Any], *, yes: bool) -> bool:
    """Shows an edited test's differences. Gives whether its forces, if higher, are confirmed.

    A person is asked about the differences and about any surprise. A script is only warned, but
    it must give --yes for higher forces.
    """
    from rig.core.prompts import Prompt, ask_at_terminal
    from rig.operations.watching.confirmation import review_changes

    is_person = not yes and sys.stdin is not None and sys.stdin.isatty() and sys.stderr.isatty()
    is_edit = changes.get("test") is not None
    if not (is_person or is_edit):
        return yes
    review = review_changes(run, changes)
    questions = list(review.questions) if is_person else []
    for line in review.differences or ["The edited test changes nothing."] if is_edit else ():
        say(line)
    if review.raises_force and not yes:
        questions.append("These changes raise the force.")
    elif is_person and is_edit and review.differences:
        questions.append("These changes will be made.")
    for question in questions:
        if not ask_at_terminal(Prompt("confirm", question)):
            raise InputError(
                "The change was not confirmed, and nothing was done. Answer yes, or give --yes."
            )
    return yes or review.raises_force


def typed_changes(
    crack_length: str | None, until: list[str] | None, frequency: str | None, test: Path | None
) -> dict[str, Any]:
    """The edited file is read once, so that what is confirmed is what is run."""
    changes = {"crack_length": crack_length, "until": parse_until(until), "frequency": frequency}
    if test is None:
        return changes
    from rig.plan.testfile.reading import load_test

    return {**changes, "test": load_test(test)}


def new_launch(
    bench: Path | None = None,
    speed: float | None = None,
    truth: Path | None = None,
    *,
    yes: bool = False,
    client_prompts: bool = False,
    traffic: Path | None = None,
    practice: bool = False,
) -> "Launch":
    from rig.control.launch.launching import Launch

    launch = Launch(bench, speed, truth, confirmed=yes, confirm_served=True, tell=say)
    launch.traffic, launch.practice = traffic, practice
    if client_prompts:
        launch.operator = None
    return launch


def watch(launch: "Launch", carry_out: Callable[[], "Run"]) -> dict[str, Any]:
    """Show a run's progress, and give its summary."""
    from rig.cli.progress import showing_progress
    from rig.control.launch.launching import RecordIncomplete

    try:
        with showing_progress(launch.controls):
            return carry_out().summary
    except RecordIncomplete as incomplete:
        return incomplete.summary


def exit_status(summary: dict[str, Any]) -> int:
    return {"finished": 0, "stopped": EXIT_STOPPED}.get(summary["status"], EXIT_TRIPPED)
