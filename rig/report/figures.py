"""The report's plots."""

import dataclasses
from collections.abc import Sequence
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, StrMethodFormatter

from analysis.arrays import Floats, Ints
from analysis.crack.laws import GrowthLaw, Paris
from rig.plots.style import ATTENTION, EXPECTED, MEASURED, MUTED, new_figure
from rig.record.run import Run
from rig.report.forces import ERROR_LEVELS, StepForces
from rig.report.growth import Growth, Readings

MOST_EXCEEDANCE_PANELS = 6
_SPANS = 600
_TRACE_S = 12.0
_MOST_TRACE_ROWS = 1_000_000
_STEP_MARKERS = "osD^v"


def crack_length_figure(readings: Readings) -> Figure:
    figure = new_figure(height=4.6)
    above, below = figure.subplots(2, sharex=True, height_ratios=(4, 1))
    shown = _extremes(readings.length)
    cycle, length, band = readings.cycle[shown], readings.length[shown], 2 * readings.sigma[shown]
    above.fill_between(
        cycle, length - band, length + band, color=MEASURED, alpha=0.25, lw=0, label="±2σ"
    )
    marker = "." if len(shown) < 50 else ""
    above.plot(cycle, length, color=MEASURED, lw=1.2, marker=marker, label="Potential drop")
    if len(untrusted := readings.untrusted_cycles):
        _mark_along_foot(above, untrusted[_extremes(untrusted)], "|", "Reading not trusted")
    above.set_ylabel("Crack length (mm)")
    above.ticklabel_format(axis="y", useOffset=False)
    _legend(above, "upper left")
    below.fill_between(cycle, -1000 * band, 1000 * band, color=MEASURED, alpha=0.25, lw=0)
    below.set_ylabel("±2σ (µm)")
    _count_cycles(below)
    figure.align_ylabels()
    return figure


def growth_figure(growth: Growth, law: GrowthLaw | None, has_spectrum: bool) -> Figure:
    figure = new_figure(height=4.6)
    axes = figure.add_subplot(xscale="log", yscale="log")
    points = growth.points[growth.points["delta_k_MPa_sqrt_m"] > 0]
    delta_k, rate = points["delta_k_MPa_sqrt_m"], points["rate_mm_per_cycle"]
    is_valid = points["ligament_valid"] & points["formula_valid"]
    steps = np.unique(points["step"])
    series = [(f"Step {step}", points["step"] == step) for step in steps]
    if len(series) > len(_STEP_MARKERS):
        series = [("All steps", points["step"] > 0)]
    for (label, chosen), marker in zip(series, _STEP_MARKERS, strict=False):
        if (shown := chosen & is_valid & (rate > 0)).any():
            axes.plot(delta_k[shown], rate[shown], marker, ms=4, color=MEASURED, label=label)
    for rule, label, marker in (
        ("ligament_valid", "Ligament too small", "o"),
        ("formula_valid", "Outside the K formula's range", "x"),
    ):
        if (shown := ~points[rule] & (rate > 0)).any():
            axes.plot(
                delta_k[shown], rate[shown], marker, ms=5, color=ATTENTION, mfc="none", label=label
            )
    if (rate <= 0).any():
        _mark_along_foot(axes, delta_k[rate <= 0], "v", "Rate not positive")
    span = np.geomspace(delta_k.min() / 1.15, delta_k.max() * 1.15, 100)
    if law:
        _draw_law(axes, law, span, "--", "Expected law")
    if has_spectrum and isinstance(law, Paris) and law.threshold:
        # A spectrum's large cycles grow the crack even when its equivalent ΔK is below threshold.
        _draw_law(axes, dataclasses.replace(law, threshold=0.0), span, ":", "Without threshold")
    axes.set_xlim(span[0], span[-1])
    _label_plainly(axes, decades=np.log10(span[-1] / span[0]))
    axes.set_xlabel(("Equivalent ΔK" if has_spectrum else "ΔK") + " (MPa√m)")
    axes.set_ylabel("da/dN (mm/cycle)")
    _legend(axes, "upper left")
    return figure


def exceedance_figure(steps: Sequence[StepForces]) -> Figure:
    columns = min(2, len(steps))
    rows = -(-len(steps) // columns)
    figure = new_figure(height=3.8 if rows == 1 else 2.8 * rows)
    for place, step in enumerate(steps, 1):
        axes = figure.add_subplot(rows, columns, place, xscale="log")
        count, level = step.applied.exceedance()
        axes.plot(count, level / 1000, color=MEASURED, lw=3.5, alpha=0.45, label="Applied")
        count, level = step.asked.exceedance()
        axes.plot(count, level / 1000, "--", color=EXPECTED, lw=1.1, label="Asked for")
        axes.set_title(f"Step {step.step}", loc="left", fontsize=10)
        axes.set(xlabel="Cycles of this range or more", ylabel="Force range (kN)")
        axes.set_ylim(bottom=0)
        _legend(axes, "lower left")
    return figure


def error_figure(steps: Sequence[StepForces]) -> Figure:
    figure = new_figure(height=2.9)
    axes = figure.add_subplot(yscale="log")
    edges = np.append(ERROR_LEVELS, -ERROR_LEVELS[0])
    peaks = np.sum([step.peaks.counts for step in steps], axis=0)
    valleys = np.sum([step.valleys.counts for step in steps], axis=0)
    axes.axvspan(-1, 1, color=MUTED, alpha=0.12, lw=0, label="Tolerance")
    axes.stairs(peaks, edges, fill=True, color=MEASURED, alpha=0.55, label="Peaks")
    axes.stairs(valleys, edges, color=EXPECTED, label="Valleys")
    axes.set(xlabel="Measured minus target, as a multiple of the tolerance", ylabel="Cycles")
    axes.set_ylim(0.5, 2 * max(peaks.max(), valleys.max(), 5))
    _legend(axes, "upper right")
    return figure


def force_history_figure(run: Run) -> Figure:
    figure = new_figure(height=2.7)
    axes = figure.add_subplot()
    overview = run.overview(spans=_SPANS)
    edges = np.append(overview.start, overview.stop[-1])
    low, high = (np.append(side, side[-1]) / 1000 for side in (overview.low, overview.high))
    axes.fill_between(edges, low, high, step="post", color=MEASURED, alpha=0.55, lw=0.4)
    axes.set_ylabel("Measured force (kN)")
    _count_cycles(axes)
    return figure


def trip_figure(run: Run) -> Figure:
    """The raw signals around the last trip."""
    trace = run.table("trace").read(-_MOST_TRACE_ROWS)
    recent = trace["time_s"] >= trace["time_s"][-1] - _TRACE_S
    time = trace["time_s"][recent]
    figure = new_figure(height=4.0)
    above, below = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    for axes, name, factor, colour, label in (
        (above, "command_N", 1e-3, MUTED, "Command"),
        (above, "force_N", 1e-3, MEASURED, "Measured"),
        (below, "stroke_mm", 1.0, MEASURED, "Stroke"),
    ):
        values = factor * trace[name][recent]
        shown = _extremes(values, 3 * _SPANS)
        axes.plot(time[shown], values[shown], color=colour, lw=0.8, label=label)
    above.set_ylabel("Force (kN)")
    above.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False, fontsize=9)
    below.set(xlabel="Test time (s)", ylabel="Stroke (mm)")
    below.ticklabel_format(useOffset=False, style="plain")
    figure.align_ylabels()
    return figure


def _extremes(values: Floats, spans: int = _SPANS) -> Ints:
    """Few enough places to draw: the lowest and highest value of each span, and both ends."""
    size = -(-len(values) // spans)
    blocks = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    offsets = size * np.arange(len(blocks))
    ends = [0, len(values) - 1]
    return np.unique([*(offsets + blocks.argmin(1)), *(offsets + blocks.argmax(1)), *ends])


def _draw_law(axes: Axes, law: GrowthLaw, delta_k: Floats, line: str, label: str) -> None:
    rate = law.rate(delta_k)
    axes.plot(delta_k[rate > 0], rate[rate > 0], line, color=EXPECTED, lw=1.1, label=label)


def _mark_along_foot(axes: Axes, places: Floats, marker: str, label: str) -> None:
    foot = np.full(len(places), 0.03)
    axes.plot(
        places, foot, marker, color=ATTENTION, transform=axes.get_xaxis_transform(), label=label
    )


def _label_plainly(axes: Axes, decades: float) -> None:
    """ΔK seldom spans a decade, so powers of ten alone would leave its axis bare."""
    locator = LogLocator(subs=(1, 2, 5)) if decades > 0.8 else MaxNLocator(8, steps=(1, 2, 5, 10))
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_formatter(FuncFormatter(lambda *_: ""))


def _count_cycles(axes: Axes) -> None:
    axes.set_xlabel("Cycles")
    axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=(1, 2, 5, 10)))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))


def _legend(axes: Axes, corner: Literal["upper left", "upper right", "lower left"]) -> None:
    axes.legend(loc=corner, fontsize=9, edgecolor="none", framealpha=0.85)
