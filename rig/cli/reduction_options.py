"""The options that say how growth rates are worked out, for every command that gives them."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from analysis.errors import InputError

if TYPE_CHECKING:
    from rig.reduction.result import Settings

USUAL_THRESHOLD_RATE = "1e-7 mm/cycle"


def _option(name: str, metavar: str | None, words: str) -> Any:
    return typer.Option(name, metavar=metavar, help=words, rich_help_panel="Growth rates")


MethodOption = Annotated[str, _option("--method", "NAME", "secant, or polynomial (7 points).")]
FitRangeOption = Annotated[
    tuple[float, float] | None,
    _option("--fit-range", "LO HI", "The ΔK of the Paris fit, in MPa·m^0.5."),
]
SpacingOption = Annotated[
    str | None, _option("--spacing", "Q", 'Average readings over this growth, such as "0.25 mm".')
]
ExponentOption = Annotated[
    float | None,
    _option("--exponent", "M", "Of a spectrum's equivalent ΔK. Default: the fitted m."),
]
ThresholdRateOption = Annotated[
    str, _option("--threshold-rate", "Q", "The rate that defines the threshold.")
]
SpanOverloadsOption = Annotated[
    bool, _option("--span-overloads", None, "Take a step's periodic overloads as one spectrum.")
]
CorrectionOption = Annotated[
    int | None,
    _option("--correction", "N", "Which of rig correct's results. Default: the newest; 0 is none."),
]


def reduction_settings(
    method: str,
    spacing: str | None,
    exponent: float | None,
    fit_range: tuple[float, float] | None,
    threshold_rate: str,
    correction: int | None,
    span_overloads: bool,
) -> "Settings":
    from rig.reduction.result import Settings

    return Settings(
        method.lower(),
        option_value("spacing", spacing, "length"),
        exponent,
        fit_range,
        option_value("threshold_rate", threshold_rate, "growth_rate") or 0.0,
        correction,
        span_overloads,
    )


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def option_value(name: str, text: str | None, kind: str | None) -> float | None:
    """A quantity of this kind, or with no kind a plain number. A refusal names the option."""
    from analysis.units import parse_number, parse_quantity

    if text is None:
        return None
    try:
        return parse_quantity(text, kind) if kind else parse_number(text)
    except InputError as error:
        raise InputError(f"{flag(name)}: {error}") from None
