"""How the `rig life` commands show their findings."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rig.cli.output import say, show, show_json, show_table

if TYPE_CHECKING:
    from rig.results.studies.findings import Findings

PlotOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw the plots, as .png, .svg or .pdf.")
]


def present(findings: "Findings", plot: Path | None, as_json: bool) -> None:
    if plot:
        from rig.core.files import check_output
        from rig.results.plots.style import save_figure

        check_output(plot, inputs=findings.inputs)
        save_figure(findings.figure(), plot)
    if as_json:
        show_json(findings.as_json() | {"plot": plot and str(plot)})
    else:
        for line in filter(None, [findings.figures.get("name"), *findings.labels]):
            show(line)
        for listing in findings.listings:
            show(f"\n{listing.title}")
            show_table(listing.headings, listing.rows)
        show("\n".join(["", *findings.notes, *([f"Wrote {plot}."] if plot else [])]))
    for warning in findings.warnings:
        say(f"warning: {warning}")
