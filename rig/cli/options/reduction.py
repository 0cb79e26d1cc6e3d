"""The options that say how growth rates are worked out, for every command that gives them."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from rig.cli.options.values import option_value

if TYPE_CHECKING:
    from rig.results.reduction.result import Settings


def _option(metavar: str | None, words: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=words, rich_help_panel="Growth rates")


CorrectionOption = Annotated[
    int | None, _option("N", "Which of rig correct's results. Default: the newest; 0 is none.")
]


def reduction_settings(
    method: Annotated[str, _option("NAME", "secant, or polynomial (7 points).")] = "secant",
    fit_range: Annotated[
        tuple[float, float] | None, _option("LO HI", "The ΔK of the Paris fit, in MPa·m^0.5.")
    ] = None,
    spacing: Annotated[
        str | None, _option("Q", 'Average readings over this growth, such as "0.25 mm".')
    ] = None,
    exponent: Annotated[
        float | None, _option("M", "Of a spectrum's equivalent ΔK. Default: the fitted m.")
    ] = None,
    threshold_rate: Annotated[
        str, _option("Q", "The rate that defines the threshold.")
    ] = "1e-7 mm/cycle",
    span_overloads: Annotated[
        bool, _option(None, "Take a step's periodic overloads as one spectrum.", "--span-overloads")
    ] = False,
    correction: CorrectionOption = None,
) -> "Settings":
    from rig.results.reduction.result import Settings

    return Settings(
        method.lower(),
        option_value("spacing", spacing, "length"),
        exponent,
        fit_range,
        option_value("threshold_rate", threshold_rate, "growth_rate") or 0.0,
        correction,
        span_overloads,
    )
