"""`rig check`: validate a test and forecast it, with no instrument touched."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rig.cli.output import JsonFlag, say, show, show_json, show_table
from rig.core.text import once_each

if TYPE_CHECKING:
    from rig.plan.checking import CheckResult
    from rig.plan.testfile.model import FatigueTest


def register(app: typer.Typer) -> None:
    app.command("check")(check)


def check(
    test_file: Annotated[Path, typer.Argument(metavar="TEST", help="The test file.")],
    bench: Annotated[
        Path | None, typer.Option(help="Check against this bench's frame, not the simulated one.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Validate a test file, and forecast its duration and its ligament."""
    from rig.control.bench.opening import frame_rating, warnings_of
    from rig.plan.checking import check_rehearsal, check_test
    from rig.plan.testfile.reading import load_test
    from rig.plan.toml.errors import FieldError

    test = load_test(test_file)
    result = check_test(test, frame_rating(test, bench), try_scripts=False)
    result.warnings[:] = once_each([*result.warnings, *warnings_of(bench)])
    if bench is None:
        try:
            check_rehearsal(test)
        except FieldError as error:
            # The test may still be sound on real hardware.
            result.warnings.append(f"The simulator cannot run this test. {error}")
    if as_json:
        show_json(_as_json(result))
    else:
        _show(test, result)
    loads = test.loads().values()
    for note in dict.fromkeys(note for load in loads for note in load.notes()):
        say(f"note: {note}")
    for warning in result.warnings:
        say(f"warning: {warning}")


def _as_json(result: "CheckResult") -> dict[str, Any]:
    expected = result.forecast
    return {
        "peak_force_N": result.peak_force,
        "warnings": result.warnings,
        "forecast": {
            "cycles": expected.cycles,
            "test_seconds": expected.seconds,
            "crack_length_mm": expected.crack_length,
            "ligament_fails_at_mm": expected.ligament_fails_at,
        },
    }


def _show(test: "FatigueTest", result: "CheckResult") -> None:
    from rig.plan.forecast.outcome import SKIPPED
    from rig.plan.toml.errors import kilonewtons

    expected = result.forecast
    rows = [
        (
            f"{number} {step.type}",
            f"{forces.lowest / 1000:.4g} to {forces.highest / 1000:.4g}",
            _figure(outcome.cycles, ",.0f"),
            _figure(outcome.seconds, ",.2f", per=3600),
            _figure(outcome.end_crack_length, ".2f"),
            outcome.reason,
        )
        for number, (step, forces, outcome) in enumerate(
            zip(test.steps, test.expected_forces(), expected.steps, strict=True), 1
        )
        if outcome.reason != SKIPPED
    ]
    show(f"{test.name}: the test file is valid.")
    show_table(("Step", "Force, kN", "Cycles", "Hours", "Crack, mm", "Ends by"), rows)
    show(
        f"Largest force: {kilonewtons(result.peak_force)}, as a {test.specimen.fixture}. "
        f"Expected cycles: {_figure(expected.cycles, ',.0f')}. "
        f"Expected hours: {_figure(expected.seconds, ',.2f', per=3600)}."
    )


def _figure(value: float | None, style: str, per: float = 1) -> str:
    return format(value / per, style) if value is not None else "unknown"
