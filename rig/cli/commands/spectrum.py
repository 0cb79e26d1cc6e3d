"""`rig spectrum`: one block of a test's load, as a table and a plot."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rig.cli.output import JsonFlag, say, show, show_json

if TYPE_CHECKING:
    from rig.plan.testfile.loads.choice import Load
    from rig.plan.testfile.model import FatigueTest

_USUAL_EXPONENT = 3.0
_EQUIVALENTS = {
    "block": "this block, as applied",
    "rainflow": "this block, rainflow counted",
    "censor": "the distribution, as applied",
    "discard": "with clipped cycles counted as no load",
    "unclipped": "with no clip",
}


def register(app: typer.Typer) -> None:
    app.command("spectrum")(spectrum)


def spectrum(
    test_file: Annotated[Path, typer.Argument(metavar="TEST", help="The test file.")],
    out: Annotated[
        Path, typer.Option(metavar="CSV", help="For NAME.csv, the plot is NAME-plot.png.")
    ],
    step: Annotated[
        int | None, typer.Option(metavar="N", help="From 1. Default: the first step with a load.")
    ] = None,
    exponent: Annotated[
        float | None,
        typer.Option(metavar="M", help="Of the damage. Default: the material's m, or 3."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write one block of a spectrum and its plot, and show what clipping and omission remove."""
    import numpy as np

    from analysis.errors import InputError
    from analysis.weibull import equivalent_range
    from rig.core.files import check_output
    from rig.plan.loads.removed import removed_by_editing
    from rig.plan.loads.spectrum import ScaledSpectrum
    from rig.plan.testfile.reading import load_test
    from rig.plan.toml.errors import kilonewtons
    from rig.results.exporting.tables import write_csv
    from rig.results.plots.spectrum import block_figure
    from rig.results.plots.style import save_figure

    test = load_test(test_file)
    load, scale, notes = _chosen_load(test, step, test_file)
    if exponent is None:
        law = test.expected_law()
        exponent = law.m if law else _USUAL_EXPONENT
    if not 0.1 <= exponent <= 100:
        raise InputError(f"--exponent {exponent:g} is out of range. Give 0.1 to 100, such as 3.")
    drawn = ScaledSpectrum(load.spectrum(), scale)
    block, editing = drawn.first_block, removed_by_editing(drawn, exponent)
    equivalents = {
        "block": equivalent_range(block.range, exponent),
        "rainflow": editing.applied.equivalent_range(exponent),
    }
    distribution = load.distribution(scale) if load.type == "weibull" else None
    if distribution is not None:
        del equivalents["rainflow"]
        for way in ("censor", "discard", "unclipped"):
            equivalents[way] = distribution.equivalent_range(exponent, way)

    inputs = [test_file, *test.file_paths]
    check_output(out, inputs=inputs)
    plot = out.with_name(f"{out.stem}-plot.png")
    check_output(plot, inputs=inputs)
    columns = {"cycle": np.arange(1, len(block) + 1), "min_N": block.valley, "max_N": block.peak}
    write_csv(out, list(columns), [columns], inputs)
    save_figure(block_figure(drawn, editing, distribution), plot)

    for note in notes:
        say(f"warning: {note}")
    if as_json:
        show_json(
            {
                "cycles": len(block),
                "clipped_cycles": editing.clipping.cycles,
                "clipped_damage": editing.clipping.damage,
                "omitted_cycles": editing.omission.cycles,
                "omitted_damage": editing.omission.damage,
                "exponent": exponent,
                "equivalent_range_N": equivalents,
                "plot": str(plot),
                "notes": load.notes(),
                "warnings": notes,
            }
        )
        return
    for note in load.notes():
        show(note)
    lowest, highest = kilonewtons(block.valley.min()), kilonewtons(block.peak.max())
    show(f"{len(block):,} cycles, from {lowest} to {highest}. For m = {exponent:g}:")
    for what, removed in (("omission", editing.omission), ("clipping", editing.clipping)):
        verb = "leaves out" if what == "omission" else "cuts short"
        show(f"  {what} {verb} {removed.cycles:,} cycles, and {removed.damage:.2%} of the damage")
    show("Equivalent range:")
    for way, force in equivalents.items():
        show(f"  {_EQUIVALENTS[way]:<40}{kilonewtons(force)}")
    show(f"Wrote {out} and {plot}.")


def _chosen_load(
    test: "FatigueTest", number: int | None, path: Path
) -> "tuple[Load, float, list[str]]":
    """The load, the factor that its step puts on its forces, and the warnings."""
    from analysis.errors import InputError

    loads = {n: load for n, step in enumerate(test.steps, 1) if (load := step.traits.load)}
    if not loads:
        raise InputError(f'{path} has no step of type = "spectrum". Add one, or use rig check.')
    number = min(loads) if number is None else number
    if number not in loads:
        choices = ", ".join(map(str, list(loads)[:20]))
        raise InputError(f"Step {number} has no load. Choose from {choices}.")
    load, programme = loads[number], test.programmes()[number - 1]
    if programme.k_control is None:
        return load, 1.0, load.warnings()
    note = (
        f"step {number} scales its load to max_k. These are the forces at a crack of "
        f"{programme.k_control.bounds.first_length:g} mm, and they change as it grows."
    )
    return load, programme.first_scale(), [*load.warnings(), note]
