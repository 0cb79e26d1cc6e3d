"""The options that say how growth rates are worked out, for every command that gives them."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from rig.cli.options.values import option_value
from rig.core.units import CHOSEN

if TYPE_CHECKING:
    from rig.results.reduction.entries import Asked


def _option(metavar: str | None, words: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=words, rich_help_panel="Growth rates")


CorrectionOption = Annotated[
    int | None, _option("N", "Which of rig correct's results. Default: the newest; 0 is none.")
]


def reduction_settings(
    method: Annotated[
        str | None, _option("NAME", "secant, the default, or polynomial (7 points).")
    ] = None,
    fit_range: Annotated[
        tuple[str, str] | None,
        _option("LO HI", "The ΔK to fit. Bare numbers are in MPa·m^0.5, or as --units says."),
    ] = None,
    spacing: Annotated[
        str | None, _option("Q", 'Average readings over this growth, such as "0.25 mm".')
    ] = None,
    exponent: Annotated[
        float | None, _option("M", "Of a spectrum's equivalent ΔK. Default: the fitted m.")
    ] = None,
    threshold_rate: Annotated[
        str | None, _option("Q", "The rate that defines the threshold. Default: 1e-7 mm/cycle.")
    ] = None,
    span_overloads: Annotated[
        bool, _option(None, "Take a step's periodic overloads as one spectrum.", "--span-overloads")
    ] = False,
    leave_out: Annotated[
        list[str] | None,
        _option("CYCLES", 'Do not fit the rate nearest this cycle, or those of "1000 to 5000".'),
    ] = None,
    fresh: Annotated[
        bool, _option(None, "Start from the defaults, not from the run's kept settings.", "--fresh")
    ] = False,
    correction: CorrectionOption = None,
) -> "Asked":
    from rig.results.reduction.result import Settings

    typed: dict[str, Any] = {
        "method": method and method.lower(),
        "spacing": option_value("spacing", spacing, "length"),
        "exponent": exponent,
        "fit_range": fit_range and tuple(map(_delta_k, fit_range)),
        "threshold_rate": option_value("threshold_rate", threshold_rate, "growth_rate"),
        "correction": correction,
        "span_overloads": span_overloads or None,
        "leave_out": [_span(each) for each in leave_out] if leave_out else None,
    }
    given = {key: value for key, value in typed.items() if value is not None}
    whole = Settings(**given)
    return whole if fresh else given


def _delta_k(text: str) -> float | None:
    try:
        return float(text) * CHOSEN.stated.k.size
    except ValueError:
        has_unit = any(letter.isalpha() for letter in text)
        value = option_value("fit_range", text, "stress_intensity" if has_unit else None) or 0.0
        return value if has_unit else value * CHOSEN.stated.k.size


def _span(text: str) -> tuple[float | None, float | None]:
    # A count has no decimals, so a comma can only mark thousands, as it does in the report.
    first, _, last = text.replace(",", "").partition(" to ")
    return option_value("leave_out", first, None), option_value("leave_out", last or first, None)
