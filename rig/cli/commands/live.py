"""`rig hold`, `rig continue`, `rig stop` and `rig note`: commands to a live run."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from analysis.errors import InputError
from rig.cli import launching
from rig.cli.output import JsonFlag, say
from rig.cli.summary import show_run, show_summary

if TYPE_CHECKING:
    from rig.operations.live import LiveRun


def register(app: typer.Typer) -> None:
    app.command("hold")(hold)
    app.command("continue")(go_on)
    app.command("stop")(stop)
    app.command("note")(note)


def hold(run_file: launching.RunArgument, as_json: JsonFlag = False) -> None:
    """Finish the cycle and wait at the rest force. The frame stays live."""
    _command(run_file, lambda live: live.hold(), as_json)


def go_on(
    run_file: launching.RunArgument,
    crack_length: launching.CrackLengthOption = None,
    until: launching.UntilOption = None,
    frequency: launching.FrequencyOption = None,
    test: launching.EditedTestOption = None,
    yes: Annotated[bool, typer.Option("--yes", help="Confirm the changes.")] = False,
    optical: Annotated[
        str | None,
        typer.Option(help="Log an optical length, as a pause asks, without tying to it."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Go on from a hold."""
    changes = launching.typed_changes(crack_length, until, frequency, test)

    def command(live: "LiveRun") -> dict[str, Any]:
        live.status()  # A run that is not live is refused before any question.
        confirmed = launching.confirm_changes(run_file, changes | {"optical": optical}, yes=yes)
        if optical is not None:
            live.optical(optical)
        return live.go_on(**changes, confirmed=confirmed)

    _command(run_file, command, as_json)


def stop(run_file: launching.RunArgument, as_json: JsonFlag = False) -> None:
    """Unload a live run at once. It can be resumed."""
    _command(run_file, lambda live: live.stop(), as_json)


def note(
    run_file: launching.RunArgument,
    text: Annotated[str, typer.Argument(help="What to write in the event log.")],
    as_json: JsonFlag = False,
) -> None:
    """Add a note to a run, whether it is live or has ended."""
    from rig.record.run import open_run

    if (run := open_run(run_file)).live:
        _command(run_file, lambda live: live.note(text), as_json)
        return
    from rig.results.reduction.entries import add_note

    add_note(run, text)
    show_run(open_run(run_file), as_json)
    say("The note is added to the run's events.")


def _command(path: Path, command: Callable[["LiveRun"], dict[str, Any]], as_json: bool) -> None:
    from rig.control.engine.messaging import NotLive
    from rig.operations.live import LiveRun

    try:
        summary = command(LiveRun(path))
    except NotLive:
        from rig.record.run import open_run

        run = open_run(path)
        if run.live:
            raise
        hint = "" if run.status == "finished" else " Use `rig resume` to go on with it."
        raise InputError(f"{path} is {run.status}, not live.{hint}") from None
    for warning in summary.get("warnings") or ():
        say(f"warning: {warning}")
    show_summary(summary, as_json)
