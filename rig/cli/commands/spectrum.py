"""`rig spectrum`: one block of a test's load, as a table and a plot."""

from pathlib import Path
from typing import Annotated

import typer

from rig.cli.output import JsonFlag, show, show_json

_USUAL_EXPONENT = 3.0


def register(app: typer.Typer) -> None:
    app.command("spectrum")(spectrum)


def spectrum(
    test_file: Annotated[Path, typer.Argument(metavar="TEST", help="The test file.")],
    out: Annotated[
        Path, typer.Option(metavar="CSV", help="For NAME.csv, the plot is NAME-plot.png.")
    ],
    exponent: Annotated[
        float | None,
        typer.Option(metavar="M", help="Of the equivalent range. Default: the material's m, or 3."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write one block of the first spectrum step, and its plot."""
    from analysis.errors import InputError
    from analysis.weibull import equivalent_range
    from rig.files import check_output, replacing
    from rig.loads.export import write_block
    from rig.loads.plot import block_figure
    from rig.plots.style import save_figure
    from rig.testfile.errors import kilonewtons
    from rig.testfile.reading import load_test
    from rig.testfile.steps import SpectrumStep

    test = load_test(test_file)
    load = next((step.load for step in test.steps if isinstance(step, SpectrumStep)), None)
    if load is None:
        raise InputError(
            f'{test_file} has no step of type = "spectrum". Add one, or use rig check.'
        )
    if exponent is None:
        exponent = test.material.growth.m if test.material.growth else _USUAL_EXPONENT
    if not 0.1 <= exponent <= 100:
        raise InputError(f"--exponent {exponent:g} is out of range. Give 0.1 to 100, such as 3.")
    block, distribution = load.spectrum().first_block, load.distribution()
    applied = equivalent_range(block.range, exponent)
    censor, discard, unclipped = (
        distribution.equivalent_range(exponent, way) for way in ("censor", "discard", "unclipped")
    )

    with replacing(out, inputs=[test_file]) as temporary:
        plot = out.with_name(f"{out.stem}-plot.png")
        check_output(plot, inputs=[test_file])
        write_block(block, temporary)
        save_figure(block_figure(block, distribution), plot)

    if as_json:
        show_json(
            {
                "cycles": len(block),
                "clipped_cycles": block.clipped_cycles,
                "omitted_cycles": block.omitted_cycles,
                "exponent": exponent,
                "equivalent_range_N": {
                    "block": applied,
                    "censor": censor,
                    "discard": discard,
                    "unclipped": unclipped,
                },
                "plot": str(plot),
            }
        )
        return
    show(
        f"{len(block):,} cycles, of which {block.clipped_cycles:,} are clipped; "
        f"{block.omitted_cycles:,} more are omitted.\n"
        f"Equivalent range for m = {exponent:g}:\n"
        f"  this block, as applied                  {kilonewtons(applied)}\n"
        f"  the distribution, as applied            {kilonewtons(censor)}\n"
        f"  with clipped cycles counted as no load  {kilonewtons(discard)}\n"
        f"  with no clip                            {kilonewtons(unclipped)}\n"
        f"Wrote {out} and {plot}."
    )
