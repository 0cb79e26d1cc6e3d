"""`rig reduce`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rig.cli.output import JsonFlag, say, show, show_json, show_table
from rig.cli.reduction_options import (
    USUAL_THRESHOLD_RATE,
    CorrectionOption,
    ExponentOption,
    FitRangeOption,
    MethodOption,
    SpacingOption,
    SpanOverloadsOption,
    ThresholdRateOption,
    flag,
    option_value,
    reduction_settings,
)
from rig.cli.table_options import (
    DecimalOption,
    EncodingOption,
    SeparatorOption,
    SkipLinesOption,
    TableOption,
    read_options,
)

if TYPE_CHECKING:
    from analysis.tables.options import ReadOptions
    from rig.reduction.of_files import FileSetup
    from rig.reduction.result import Reduction

_MOST_SPECIMENS_LISTED = 12


def register(app: typer.Typer) -> None:
    app.command()(reduce)


def _option(metavar: str, words: str) -> Any:
    return typer.Option(metavar=metavar, help=words)


def _of_file(metavar: str, words: str) -> Any:
    return typer.Option(metavar=metavar, help=words, rich_help_panel="For a file")


def reduce(
    sources: Annotated[
        list[Path],
        typer.Argument(metavar="RUN|FILE...", help="Runs, or tables of cycles and crack lengths."),
    ],
    method: MethodOption = "secant",
    fit_range: FitRangeOption = None,
    spacing: SpacingOption = None,
    exponent: ExponentOption = None,
    threshold_rate: ThresholdRateOption = USUAL_THRESHOLD_RATE,
    span_overloads: SpanOverloadsOption = False,
    correction: CorrectionOption = None,
    out: Annotated[Path | None, _option("CSV", "Write the rates: .csv or .xlsx.")] = None,
    plot: Annotated[Path | None, _option("PNG", "Draw them: .png, .svg or .pdf.")] = None,
    specimen: Annotated[
        str | None, _of_file("TYPE", "ct, mt, eset, bend3, bend4, sent-pinned or sent-clamped.")
    ] = None,
    width: Annotated[str | None, _of_file("Q", 'W, such as "50 mm". For mt, in full.')] = None,
    thickness: Annotated[str | None, _of_file("Q", "B.")] = None,
    net_thickness: Annotated[str | None, _of_file("Q", "Between side grooves.")] = None,
    outer_span: Annotated[str | None, _of_file("Q", "Of a bend bar.")] = None,
    inner_span: Annotated[str | None, _of_file("Q", "In four-point bending.")] = None,
    k_formula: Annotated[str | None, _of_file("NAME", "brown-srawley or wide-range.")] = None,
    max_force: Annotated[str | None, _of_file("Q", "Default: the file's column of them.")] = None,
    ratio: Annotated[str | None, _of_file("R", "Pmin/Pmax. Default: from the file.")] = None,
    yield_strength: Annotated[str | None, _of_file("Q", "For the ligament rule.")] = None,
    precision: Annotated[str | None, _of_file("Q", "A length's standard deviation.")] = None,
    length_unit: Annotated[str | None, _of_file("U", "If the file has none. Default: mm.")] = None,
    cycle_column: Annotated[str | None, _of_file("NAME", "Its heading or position.")] = None,
    length_column: Annotated[str | None, _of_file("NAME", "Its heading or position.")] = None,
    separator: SeparatorOption = None,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
    table: TableOption = None,
    skip_lines: SkipLinesOption = 0,
    as_json: JsonFlag = False,
) -> None:
    """Work out da/dN against ΔK, with a Paris fit and, where the data allow, a threshold."""
    from analysis.errors import InputError
    from rig.files import check_output
    from rig.record.file import is_record
    from rig.record.run import open_run
    from rig.reduction.of_files import file_rates
    from rig.reduction.reducing import reduce_together
    from rig.reduction.saving import save_plot, save_rates

    for path in filter(None, (out, plot)):
        check_output(path, inputs=sources)
    settings = reduction_settings(
        method, spacing, exponent, fit_range, threshold_rate, correction, span_overloads
    )
    told = {
        "specimen": specimen,
        "width": width,
        "thickness": thickness,
        "net_thickness": net_thickness,
        "outer_span": outer_span,
        "inner_span": inner_span,
        "k_formula": k_formula,
        "max_force": max_force,
        "ratio": ratio,
        "yield_strength": yield_strength,
        "precision": precision,
        "length_unit": length_unit,
        "cycle_column": cycle_column,
        "length_column": length_column,
    }
    runs = [open_run(path) for path in sources if is_record(path)]
    others = []
    if files := [path for path in sources if not is_record(path)]:
        setup = _setup(
            files[0], told, read_options(separator, decimal, encoding, table, skip_lines)
        )
        others = [each for path in files for each in file_rates(path, setup, settings)]
    elif given := [name for name, value in told.items() if value is not None]:
        raise InputError(f"{flag(given[0])} is for files: a run knows its own. Leave it out.")
    reduction = reduce_together(runs, others, settings)
    if not len(reduction.points):
        _refuse_without_rates(reduction)
    if plot:
        save_plot(reduction, plot)
    if out:
        save_rates(reduction, out, inputs=sources)
    if as_json:
        show_json(reduction.summary() | {"out": out and str(out), "plot": plot and str(plot)})
    else:
        _show(reduction, [path for path in (out, plot) if path])


def _setup(path: Path, told: dict[str, str | None], options: "ReadOptions") -> "FileSetup":
    from analysis.crack.specimens import make_geometry
    from analysis.errors import InputError
    from rig.reduction.of_files import FileSetup

    def value(name: str, kind: str | None = "length") -> float | None:
        return option_value(name, told[name], kind)

    if not path.exists():
        raise InputError(f"{path} does not exist. Check the path.")
    if missing := [name for name in ("specimen", "width", "thickness") if told[name] is None]:
        raise InputError(
            f"{path} is no run, so its specimen must be described. Give "
            f'{", ".join(map(flag, missing))}, as in --specimen ct --width "50 mm" '
            '--thickness "10 mm" --max-force "8 kN" --ratio 0.1.'
        )
    geometry = make_geometry(
        str(told["specimen"]).lower(),
        value("width") or 0.0,
        value("thickness") or 0.0,
        outer_span=value("outer_span"),
        inner_span=value("inner_span"),
        k_formula=told["k_formula"],
        net_thickness=value("net_thickness"),
    )
    return FileSetup(
        geometry,
        value("max_force", "force"),
        value("ratio", None),
        value("yield_strength", "stress"),
        value("precision"),
        told["length_unit"],
        told["cycle_column"],
        told["length_column"],
        options,
    )


def _refuse_without_rates(reduction: "Reduction") -> None:
    from analysis.crack.rates import WINDOW_POINTS
    from analysis.errors import InputError

    first = reduction.specimens[0]
    needed = WINDOW_POINTS[reduction.settings.method] * (first.spacing or 0.0)
    raise InputError(
        f"There are too few points for a rate: that takes {needed:.2f} mm of measured growth "
        "with no change of force or interruption. "
        + (" ".join(first.warnings) or "Grow the crack further, or give a smaller --spacing.")
    )


def _show(reduction: "Reduction", written: list[Path]) -> None:
    from rig.reduction.saving import notice_of
    from rig.reduction.wording import findings

    if notice := notice_of(reduction):
        show(". ".join(notice))
    for label, words in findings(reduction):
        show(f"  {label:<13}  {words}")
    fitted = [(each, each.paris) for each in reduction.specimens]
    if len(fitted) > _MOST_SPECIMENS_LISTED:
        if slopes := [fit.m for _, fit in fitted if fit]:
            show(f"  {'Each specimen':<13}  m from {min(slopes):.3f} to {max(slopes):.3f}")
    elif len(fitted) > 1:
        rows = (
            [each.name, f"{len(each.points):,}", *([f"{fit.m:.4f}", f"{fit.c:.4e}"] if fit else [])]
            for each, fit in fitted
        )
        show_table(("Specimen", "Rates", "m", "c"), rows)
    for warning in reduction.warnings:
        say(f"warning: {warning}")
    for path in written:
        show(f"Wrote {path}")
    if not written:
        show("Add --out rates.csv for the table of rates, and --plot rates.png for their plot.")
