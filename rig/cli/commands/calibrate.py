"""`rig calibrate`"""

from pathlib import Path
from typing import Annotated

import typer

from rig.cli.output import JsonFlag, say, show, show_json, show_table


def register(app: typer.Typer) -> None:
    app.command()(calibrate)


def calibrate(
    records: Annotated[
        list[Path], typer.Argument(metavar="RUN...", help="Runs of like specimens and wiring.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="TOML", help="Write it, for a test's calibration_file.")
    ] = None,
    front: Annotated[
        list[str] | None,
        typer.Option(
            metavar='"WHERE: LENGTHS"',
            help="A marker band or a front, as for rig correct. Default: the run's correction.",
        ),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="PNG", help="Draw it: .png, .svg or .pdf.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Fit the potential-drop calibration to optical lengths, marker bands and fronts."""
    from rig.core.files import check_output
    from rig.results.reduction.fronts import Front
    from rig.results.studies import calibrating

    for path in filter(None, (out, plot)):
        check_output(path, inputs=records)
    found = calibrating.calibrate(records, [Front.parse(text) for text in front or ()])
    if plot:
        from rig.results.plots.style import save_figure

        save_figure(found.figure(), plot)
    if out:
        found.save(out, inputs=records)
    summary = found.summary()
    if as_json:
        show_json(summary | {"out": out and str(out), "plot": plot and str(plot)})
        return
    if found.notice:
        show(". ".join(found.notice))
    lengths = ("read_mm", "measured_mm", "residual_mm")
    show_table(
        ("Run", "Length", "Read (mm)", "Measured (mm)", "Residual (mm)"),
        ([p["run"], p["kind"], *(f"{p[key]:z.3f}" for key in lengths)] for p in summary["points"]),
    )
    show(
        f"The lengths differ by {summary['rms_mm']:.4f} mm rms from the fitted calibration, and by "
        f"{summary['rms_before_mm']:.4f} mm from the stated one. The growth that it reads has a "
        f"standard uncertainty of {100 * summary['growth_uncertainty']:.2f} %."
    )
    for warning in found.warnings:
        say(f"warning: {warning}")
    if out:
        show(f"Wrote {out}. Name it in the next test's [dcpd] table, as calibration_file.")
