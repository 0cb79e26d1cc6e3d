"""`rig predict`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rig.cli.output import JsonFlag, say, show, show_json, show_table
from rig.cli.summary import show_simulation_notice

if TYPE_CHECKING:
    from rig.plan.forecast.predicting import Prediction
    from rig.plan.testfile.model import FatigueTest


def register(app: typer.Typer) -> None:
    app.command()(predict)


def predict(
    source: Annotated[
        Path, typer.Argument(metavar="TEST|RUN", help="A test file; or a run, for its own forces.")
    ],
    law: Annotated[
        Path | None,
        typer.Option(metavar="TOML", help="From rig reduce --law-out. Default: the material's."),
    ] = None,
    method: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="cycle: each cycle in its order. equivalent: by the equivalent ΔK, with no "
            "threshold. mean: by the mean rate.",
        ),
    ] = "cycle",
    out: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Write length against cycles, as a table.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="PNG", help="Draw it: .png, .svg or .pdf.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Predict the life of a test from a growth law, or compare a run's life with the law."""
    from rig.core.files import check_output
    from rig.plan.testfile.reading import load_test
    from rig.record.file import is_record
    from rig.record.run import open_run
    from rig.results.studies import predicting

    run = open_run(source) if is_record(source) else None
    test = run.amended_test if run else load_test(source)
    inputs = [source, *filter(None, [law]), *(source.parent / name for name in test.files)]
    for path in filter(None, (out, plot)):
        check_output(path, inputs=inputs)
    prediction = predicting.predict(run or test, method.lower(), law=law)
    if plot:
        from rig.results.plots.style import save_figure

        save_figure(predicting.prediction_figure(prediction), plot)
    if out:
        from rig.results.exporting.tables import write_table
        from rig.results.exporting.workbook import Sheet

        cycles, lengths = prediction.curve
        curve = {"cycle": cycles, "crack_length_mm": lengths}
        facts = [("Test", test.name), ("Predicted", prediction.message)]
        write_table(out, Sheet.of("predicted", curve), facts, inputs)
    if as_json:
        show_json(prediction.summary())
    else:
        if run:
            show_simulation_notice(run.summary)
        _show(test, prediction)


def _show(test: "FatigueTest", prediction: "Prediction") -> None:
    from rig.core.text import duration
    from rig.plan.forecast.outcome import SKIPPED

    rows = [
        (
            f"{number} {step.type}",
            "–" if outcome.cycles is None else f"{outcome.cycles:,}",
            "–" if outcome.seconds is None else duration(outcome.seconds),
            "–" if outcome.end_crack_length is None else f"{outcome.end_crack_length:.3f}",
            outcome.reason,
        )
        for number, (step, outcome) in enumerate(zip(test.steps, prediction.steps, strict=False), 1)
        if outcome.reason != SKIPPED
    ]
    show_table(("Step", "Cycles", "Time", "Crack, mm", "Ends by"), rows)
    show(prediction.message)
    if prediction.band:
        show("90 % of such specimens take from {:,.0f} to {:,.0f} cycles.".format(*prediction.band))
    if measured := getattr(prediction, "measured_cycles", None):
        share = f", {measured / prediction.cycles:.3f} times as many" if prediction.cycles else ""
        show(f"The run took {measured:,} cycles{share}.")
    for warning in prediction.warnings:
        say(f"warning: {warning}")
