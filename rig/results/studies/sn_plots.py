"""The S-N diagram, probability paper, and the plots of equivalent stress."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from scipy.special import ndtri

from analysis.arrays import Floats
from analysis.life.basquin import BasquinFit
from analysis.life.distributions import Lognormal, Weibull, median_ranks, plotting_positions
from analysis.life.lives import Lives
from analysis.life.scatter import Scatter
from analysis.life.weibull_curve import WeibullCurve
from rig.results.plots.style import ATTENTION, EXPECTED, MEASURED, MUTED
from rig.results.studies.drawing import finish, series

_PERCENTAGES = np.array([1, 5, 10, 25, 50, 75, 90, 99])
_PAPERS = {
    "lognormal": "Lognormal paper",
    "weibull2": "Weibull paper, two parameters",
    "weibull3": "Weibull paper, three parameters",
}


def sn_diagram(
    lives: Lives,
    label: str,
    fit: BasquinFit | None,
    curve: WeibullCurve | None,
    survivals: Sequence[float],
    confidence: float,
    axes: Axes,
) -> None:
    _specimens(lives, axes)
    if fit:
        stress = np.geomspace(*fit.stress_range, 60)
        band = fit.median_band(stress, confidence)
        name = f"{100 * confidence:g} % bounds of the median"
        axes.fill_betweenx(stress, *band, color=MUTED, alpha=0.3, lw=0, label=name)
        for survival, line in zip(sorted(survivals), itertools.cycle(["-", "--", ":", "-."])):
            name = f"{100 * survival:g} % survive"
            axes.plot(fit.life(stress, survival), stress, line, color=EXPECTED, lw=1.2, label=name)
    if curve:
        failed = lives.stress[~lives.runout]
        stress = np.geomspace(failed[0], failed[-1], 120)
        axes.plot(curve.life(stress), stress, color=ATTENTION, lw=1, label="Weibull's curve")
    finish(axes, "S-N diagram", "Cycles", label, log="xy")


def probability_paper(
    levels: Sequence[tuple[Lives, Mapping[str, Lognormal | Weibull]]],
    label: str,
    paper: str,
    axes: Axes,
) -> None:
    def height(share: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.asarray(ndtri(share) if paper == "lognormal" else np.log(-np.log1p(-share)))

    for (level, fits), style in zip(levels, series(), strict=False):
        cycles, ranks = plotting_positions(level)
        axes.plot(cycles, height(ranks), ls="", ms=4, label=f"{level.stress[0]:g}", **style)
        if paper in fits:
            span = np.geomspace(cycles[0], cycles[-1], 60)
            axes.plot(span, height(fits[paper].failed_by(span)), lw=1, color=style["color"])
    _percentages(axes, height(_PERCENTAGES / 100))
    finish(axes, _PAPERS[paper], "Cycles", "Failed (%)", log="x", legend=label, outside=True)


def local_curves(lives: Lives, scatter: Scatter, label: str, axes: Axes) -> None:
    _specimens(lives, axes)
    for place, level in enumerate(scatter.levels):
        cycles = np.geomspace(level.lives.cycles[0] / 1.4, level.lives.cycles[-1] * 1.4, 40)
        name = None if place else "Local curves"
        axes.plot(cycles, level.curve.stress(cycles), color=ATTENTION, lw=1.2, label=name)
    finish(axes, "Each level's own curve", "Cycles", label, log="x")


def equivalent_stresses(scatter: Scatter, label: str, axes: Axes) -> None:
    for level, style in zip(scatter.levels[::-1], series(), strict=False):
        error = np.sort(level.equivalent_stress) - level.mean
        height = ndtri(median_ranks(len(error)))
        axes.plot(error, height, ls="", ms=4, label=f"{level.stress:g}", **style)
    axes.plot(np.array([-2.5, 2.5]) * scatter.sd, [-2.5, 2.5], color=EXPECTED, label="Model")
    _percentages(axes, ndtri(_PERCENTAGES / 100))
    across = label.replace("Stress", "Equivalent stress less its mean")
    finish(axes, "Normal paper", across, "Share below (%)", legend=label, outside=True)


def model_lives(scatter: Scatter, label: str, axes: Axes) -> None:
    for level, style in zip(scatter.levels[::-1], series(), strict=False):
        cycles, ranks = plotting_positions(level.lives)
        axes.plot(cycles, ndtri(ranks), ls="", ms=4, label=f"{level.stress:g}", **style)
        span = np.geomspace(cycles[0], cycles[-1], 60)
        axes.plot(span, ndtri(level.failed_by(span, scatter.sd)), lw=1, color=style["color"])
    _percentages(axes, ndtri(_PERCENTAGES / 100))
    title = "Lives, and the model's as lines"
    finish(axes, title, "Cycles", "Failed (%)", log="x", legend=label, outside=True)


def magnification(scatter: Scatter, label: str, axes: Axes) -> None:
    stress = [level.stress for level in scatter.levels]
    measured = [level.magnification for level in scatter.levels]
    model = [level.model_magnification(scatter.sd) for level in scatter.levels]
    axes.plot(stress, measured, "o", color=MEASURED, label="Measured")
    axes.plot(stress, model, "x--", color=EXPECTED, label="Model")
    axes.set_ylim(0, 1.15 * axes.get_ylim()[1])
    finish(axes, "Magnification", label, "Scatter of life over scatter of stress")


def specimens_alone(lives: Lives, label: str, axes: Axes) -> None:
    _specimens(lives, axes)
    finish(axes, "S-N diagram", "Cycles", label, log="x")


def damage_ratio(fraction: Floats, ratio: Floats, axes: Axes) -> None:
    axes.plot(fraction, ratio, color=MEASURED)
    axes.set(xlim=(0, 1), ylim=(-0.02, 1))
    finish(axes, "Crack damage ratio", "Life fraction n/N", "D")


def _specimens(lives: Lives, axes: Axes) -> None:
    for chosen, marker, name in ((~lives.runout, "o", "Failure"), (lives.runout, ">", "Run-out")):
        if chosen.any():
            face = MEASURED if marker == "o" else "white"
            points = lives.cycles[chosen], lives.stress[chosen]
            axes.plot(
                *points, marker, ms=4 if marker == "o" else 7, color=MEASURED, mfc=face, label=name
            )


def _percentages(axes: Axes, heights: Floats) -> None:
    axes.set_yticks(heights, [str(each) for each in _PERCENTAGES])
    axes.set_ylim(heights[0] - 0.3, heights[-1] + 0.3)
