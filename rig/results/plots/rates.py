"""da/dN against ΔK, of one specimen or of many."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, StrMethodFormatter

from analysis.arrays import Floats
from analysis.crack.laws import GrowthLaw
from analysis.crack.rate_errors import CONFIDENCE
from rig.core.units import as_written
from rig.results.plots.marks import mark_along_foot
from rig.results.plots.style import ATTENTION, EXPECTED, MEASURED, MUTED, new_figure
from rig.results.reduction.points import Points
from rig.results.reduction.result import CONSTANT_AMPLITUDE, Group, Reduction, is_valid

_COLOURS = (MEASURED, "#1b9e77", "#8e44ad", "#b8860b", "#c2185b", "#0097a7", "#5d4037", "#7cb342")
_MARKERS = "osD^P<>h"
_FEW_POINTS = 400
_MOST_DRAWN_AS_SHAPES = 5000
_DELTA_K, _RATE = "delta_k_MPa_sqrt_m", "rate_mm_per_cycle"


def rates_figure(reduction: Reduction, expected: GrowthLaw | None = None) -> Figure:
    figure = new_figure(height=4.8)
    draw_rates(figure.add_subplot(), reduction, expected)
    return figure


def draw_rates(
    axes: Axes, reduction: Reduction, expected: GrowthLaw | None = None, *, with_fits: bool = True
) -> None:
    axes.set(xscale="log", yscale="log", ylabel="da/dN (mm/cycle)")
    points, exponent = reduction.points[reduction.points[_DELTA_K] > 0], reduction.exponent
    axes.set_xlabel(f"Equivalent ΔK (MPa√m), exponent {exponent:.4g}" if exponent else "ΔK (MPa√m)")
    if not len(points):
        return
    _draw_points(axes, reduction, points)
    span = np.geomspace(points[_DELTA_K].min() / 1.1, points[_DELTA_K].max() * 1.1, 200)
    if len(rates := points[_RATE][points[_RATE] > 0]):
        axes.set_ylim(rates.min() / 2.5, rates.max() * 2)
    if with_fits:
        _draw_fits(axes, reduction)
    if expected:
        ratios = [group.ratio or 0.0 for group in reduction.groups] or [0.0]
        for place, ratio in enumerate(ratios):
            _draw_law(axes, span, expected.rate(span, ratio), "--", "Expected law" * (not place))
        # A spectrum's large cycles grow the crack even when its equivalent ΔK is below threshold.
        if exponent and (plain := expected.without_threshold()) != expected:
            _draw_law(axes, span, plain.rate(span, ratios[-1]), ":", "Without its threshold")
    axes.set_xlim(span[0], span[-1])
    _label_plainly(axes, decades=np.log10(span[-1] / span[0]))
    axes.legend(loc="best", fontsize=8, edgecolor="none", framealpha=0.85)


def _draw_points(axes: Axes, reduction: Reduction, points: Points) -> None:
    few, rises = len(points) <= _FEW_POINTS, points[_RATE] > 0
    size, as_picture = 4.5 if few else 2.0, len(points) > _MOST_DRAWN_AS_SHAPES
    for label, own, colour, marker in _series(reduction, points[points["group"] >= 0]):
        for falls in (False, True):
            if not len(shown := own[own["k_decreasing"] == falls]):
                continue
            axes.errorbar(
                shown[_DELTA_K],
                shown[_RATE],
                2 * np.nan_to_num(shown["rate_sigma_mm_per_cycle"]) if few else None,
                fmt="v" if falls else marker,
                ms=size,
                color=colour,
                mfc="white" if falls else colour,
                elinewidth=0.6,
                alpha=1.0 if few else 0.5,
                rasterized=as_picture,
                label=f"{label}, K-decreasing" if falls else label,
            )
    for rule, label, marker in (
        ("ligament_valid", "Ligament too small", "o"),
        ("formula_valid", "Outside the K formula's range", "x"),
    ):
        if len(shown := points[~points[rule] & rises]):
            look = {"ms": size, "color": ATTENTION, "mfc": "none", "rasterized": as_picture}
            axes.plot(shown[_DELTA_K], shown[_RATE], marker, label=label, **look)  # type: ignore[arg-type]
    for kind, label, marker in (
        ("precrack", "Precrack, not fitted", "+"),
        ("marker_band", "Marker band, not fitted", "1"),
        ("left_out", "Left out by hand", "x"),
    ):
        if len(shown := points[points[kind] & (points["group"] < 0) & is_valid(points) & rises]):
            axes.plot(shown[_DELTA_K], shown[_RATE], marker, ms=size + 1, color=MUTED, label=label)
    if not rises.all():
        mark_along_foot(axes, points[_DELTA_K][~rises], "v", "Rate not positive")


def _series(reduction: Reduction, points: Points) -> Iterator[tuple[str, Points, str, str]]:
    """Each with its colour and marker. Groups take the colours, or else their specimens do."""
    for number, group in enumerate(reduction.groups):
        own, members = points[points["group"] == number], group.members
        name = _short_name(group)
        is_alone = len(reduction.groups) == 1
        if len(reduction.specimens) == 1 or len(reduction.specimens) > len(_MARKERS):
            whose = f", {len(members)} specimens" * (len(members) > 1)
            yield name + whose, own, _colour(number), _MARKERS[number % len(_MARKERS)]
            continue
        for each in members:
            # Matplotlib leaves a label that begins with an underscore out of the legend.
            label = f"{as_written(each.name.lstrip('_')[:40])}, {name}"
            colour = _colour(each.specimen if is_alone else number)
            yield label, own[own["specimen"] == each.specimen], colour, _MARKERS[each.specimen]


def _colour(place: int) -> str:
    return _COLOURS[place % len(_COLOURS)]


def _short_name(group: Group) -> str:
    return group.name.replace(f", {CONSTANT_AMPLITUDE}", "")[:70]


def _draw_fits(axes: Axes, reduction: Reduction) -> None:
    is_alone = len(reduction.groups) == 1
    for number, group in enumerate(reduction.groups):
        colour = EXPECTED if is_alone else _colour(number)
        if fit := group.paris:
            span = np.geomspace(*fit.delta_k_range, 50)
            axes.fill_between(span, *fit.rate_bounds(span), color=colour, alpha=0.13, lw=0)
            whose = "" if is_alone else f" at {group.ratio_words}"
            label = f"Paris fit{whose}, m = {fit.m:.3f}, with {100 * CONFIDENCE:g} % bounds"
            axes.plot(span, fit.rate(span), color=colour, lw=1.1, label=label, zorder=3)
            if fit.design_c and is_alone:
                design = fit.rate(span) * fit.design_c / fit.c
                axes.plot(span, design, "-.", color=colour, lw=0.9, label="Design curve")
        if found := group.threshold:
            label = f"Threshold, {found.delta_k:.3g} MPa√m"
            axes.plot(found.delta_k, found.rate, "*", ms=10, color=colour, label=label)
            axes.set_ylim(bottom=min(found.rate / 2, axes.get_ylim()[0]))


def _draw_law(axes: Axes, delta_k: Floats, rate: Floats, line: str, label: str) -> None:
    shown = (rate > 0) & np.isfinite(rate)
    axes.plot(delta_k[shown], rate[shown], line, color=MUTED, lw=1.2, label=label)


def _label_plainly(axes: Axes, decades: float) -> None:
    """ΔK seldom spans a decade, so powers of ten alone would leave its axis bare."""
    locator = LogLocator(subs=(1, 2, 5)) if decades > 0.8 else MaxNLocator(8, steps=(1, 2, 5, 10))
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_formatter(FuncFormatter(lambda *_: ""))
