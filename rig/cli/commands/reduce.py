"""`rig reduce`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from analysis.errors import InputError
from analysis.tables.options import ReadOptions
from rig.cli.options.groups import option_groups
from rig.cli.options.reduction import reduction_settings
from rig.cli.options.specimen import SpecimenOptions
from rig.cli.options.table import read_options
from rig.cli.output import JsonFlag, say, show, show_json, show_table
from rig.core.units import CHOSEN

if TYPE_CHECKING:
    from rig.results.reduction.entries import Asked
    from rig.results.reduction.laws import FittedLaw
    from rig.results.reduction.result import Reduction

_MOST_SPECIMENS_LISTED = 12


def register(app: typer.Typer) -> None:
    app.command()(reduce)


def _option(metavar: str, words: str) -> Any:
    return typer.Option(metavar=metavar, help=words)


@option_groups(settings=reduction_settings, told=SpecimenOptions, options=read_options)
def reduce(
    *,
    sources: Annotated[
        list[Path],
        typer.Argument(metavar="RUN|FILE...", help="Runs, or tables of cycles and crack lengths."),
    ],
    settings: "Asked",
    out: Annotated[Path | None, _option("CSV", "Write the rates: .csv, .xlsx or .mat.")] = None,
    plot: Annotated[Path | None, _option("PNG", "Draw them: .png, .svg or .pdf.")] = None,
    law: Annotated[
        str | None,
        _option("NAME", "Fit one law across the ratios: paris, walker, nasgro or table."),
    ] = None,
    law_out: Annotated[
        Path | None, _option("TOML", "Write that law for tests, rig predict and studies.")
    ] = None,
    keep: Annotated[
        bool, typer.Option("--keep", help="Keep these settings in each run, for all its views.")
    ] = False,
    told: SpecimenOptions,
    options: ReadOptions,
    as_json: JsonFlag = False,
) -> None:
    """Work out da/dN against ΔK, with a Paris fit and a threshold for each load ratio."""
    from rig.core.files import check_output
    from rig.record.file import is_record
    from rig.results.exporting.reductions import save_plot, save_rates
    from rig.results.reduction.entries import keep_reduction
    from rig.results.reduction.laws import fit_growth_law
    from rig.results.reduction.reducing import reduce_run
    from rig.results.reduction.sources import path_of, without_repeats

    for path in filter(None, (out, plot, law_out)):
        check_output(path, inputs=sources)
    runs = [each for each in without_repeats(sources)[0] if is_record(path_of(each))]
    if not (files := [path for path in sources if not is_record(path)]):
        told.require_none()
    if keep and not runs:
        raise InputError("--keep stores the settings in a run's record, and a file has none.")
    reduction = reduce_run(
        sources, settings, setup=told.setup_for(files[0], options) if files else None
    )
    if not len(reduction.points):
        _refuse_without_rates(reduction)
    fitted = fit_growth_law(reduction, (law or "paris").lower()) if law or law_out else None
    if plot:
        save_plot(reduction, plot)
    if out:
        save_rates(reduction, out, inputs=sources, units=CHOSEN.stated)
    if fitted and law_out:
        fitted.save(law_out, inputs=sources)
    for run, specimen in zip(runs if keep else (), reduction.specimens, strict=False):
        keep_reduction(run, specimen.settings)
    reduction.warnings.extend(fitted.warnings if fitted else ())
    written = {"out": out, "plot": plot, "law_out": law_out}
    if as_json:
        of_law = {"law": fitted and fitted.growth, "law_fit": fitted and fitted.summary()}
        show_json(reduction.summary() | of_law | {k: v and str(v) for k, v in written.items()})
        return
    _show(reduction, fitted, [path for path in written.values() if path])
    if keep:
        show("These settings are kept in the record. Its plots, exports and reports now use them.")


def _refuse_without_rates(reduction: "Reduction") -> None:
    from analysis.crack.rates import WINDOW_POINTS

    first = reduction.specimens[0]
    needed = WINDOW_POINTS[reduction.settings.method] * (first.spacing or 0.0)
    raise InputError(
        f"There are too few points for a rate: that takes {needed:.2f} mm of measured growth "
        "with no change of force or interruption. "
        + (" ".join(first.warnings) or "Grow the crack further, or give a smaller --spacing.")
    )


def _show(reduction: "Reduction", law: "FittedLaw | None", written: list[Path]) -> None:
    from rig.results.exporting.reductions import notice_of
    from rig.results.reduction.text import findings, specimen_table

    if notice := notice_of(reduction):
        show(". ".join(notice))
    units = CHOSEN.shown
    for label, words in [*findings(reduction, units), *(law.facts(units) if law else ())]:
        is_heading = label.startswith(("Group", "Law"))
        show("\n" * is_heading + f"  {label:<13}  {words}")
    if len(reduction.specimens) > _MOST_SPECIMENS_LISTED:
        if slopes := [each.paris.m for each in reduction.specimens if each.paris]:
            show(f"  {'Each specimen':<13}  m from {min(slopes):.3f} to {max(slopes):.3f}")
    elif len(reduction.specimens) > 1:
        show("")
        show_table(*specimen_table(reduction, units))
    for note in reduction.notes:
        say(f"note: {note}")
    for warning in reduction.warnings:
        say(f"warning: {warning}")
    for path in written:
        show(f"Wrote {path}")
    if not written:
        show("Add --out rates.csv for the table of rates, and --plot rates.png for their plot.")
