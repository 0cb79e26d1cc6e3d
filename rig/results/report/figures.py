"""The report's plots."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rig.core.events import EventKind
from rig.record.run import Run
from rig.record.tables import Columns
from rig.results.plots.marks import count_cycles, extremes, mark_along_foot
from rig.results.plots.style import ATTENTION, EXPECTED, MEASURED, MUTED, new_figure
from rig.results.reduction.readings import Readings
from rig.results.report.forces import ERROR_LEVELS, StepForces
from rig.results.report.observations import Observations

MOST_EXCEEDANCE_PANELS = 6
_SPANS = 600
_TRACE_S = 12.0
_MOST_TRACE_ROWS = 1_000_000
_SOURCES = {"dcpd": "Potential drop", "clip_gauge": "Compliance", "optical": "Optical"}
_EVENTS = {
    EventKind.MARKER: ("Marker band", "s"),
    EventKind.OVERLOAD: ("Overload", "^"),
    EventKind.UNDERLOAD: ("Underload", "v"),
    EventKind.CHANGE: ("Change to the test", "o"),
}


def crack_length_figure(readings: Readings, seen: Observations) -> Figure:
    figure = new_figure(height=4.6)
    above, below = figure.subplots(2, sharex=True, height_ratios=(4, 1))
    shown = extremes(readings.length)
    cycle, length, band = (
        readings.cycle[shown],
        readings.length[shown],
        2 * readings.uncertainty[shown],
    )
    above.fill_between(
        cycle,
        length - band,
        length + band,
        color=MEASURED,
        alpha=0.25,
        lw=0,
        label="Uncertainty, k = 2",
    )
    marker = "." if len(shown) < 50 else ""
    above.plot(cycle, length, color=MEASURED, lw=1.2, marker=marker, label=_SOURCES[seen.source])
    gauge = seen.compliance if seen.source == "dcpd" else None
    if gauge is not None and len(read := np.flatnonzero(gauge["in_range"])):
        read = read[extremes(gauge["crack_length_mm"][read])]
        at, second = gauge["cycle"][read], gauge["crack_length_mm"][read]
        above.plot(at, second, "--", color=EXPECTED, lw=1.0, label="Compliance")
    for kind, (words, marker) in _EVENTS.items():
        if len(at := np.array([each.cycle for each in seen.load_events if each.kind == kind])):
            at = at[:: -(-len(at) // _SPANS)]
            there = np.interp(at, readings.cycle, readings.length)
            above.plot(at, there, marker, ms=6, color=EXPECTED, mfc="white", label=words)
    if seen.optical_checks:
        at, optical = np.array([(each.cycle, each.length) for each, _ in seen.optical_checks]).T
        above.plot(at, optical, "D", ms=5, color=ATTENTION, mfc="none", label="Optical")
    if len(untrusted := readings.untrusted_cycles):
        mark_along_foot(above, untrusted[extremes(untrusted)], "|", "Reading not trusted")
    above.set_ylabel("Crack length (mm)")
    above.ticklabel_format(axis="y", useOffset=False)
    _legend(above, "upper left")
    noise = 2000 * readings.sigma[shown]
    below.fill_between(cycle, -noise, noise, color=MEASURED, alpha=0.25, lw=0)
    below.set_ylabel("Noise (µm)")
    count_cycles(below)
    figure.align_ylabels()
    return figure


def closure_figure(gauge: Columns) -> Figure:
    figure = new_figure(height=4.0)
    above, below = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    for axes, name, factor, colour, label in (
        (above, "max_N", 1e-3, MUTED, "Highest"),
        (above, "opening_force_N", 1e-3, MEASURED, "Opening"),
        (above, "min_N", 1e-3, EXPECTED, "Lowest"),
        (below, "acr", 1.0, MEASURED, "ACR"),
    ):
        if len(known := np.flatnonzero(np.isfinite(gauge[name]))):
            shown = known[extremes(gauge[name][known])]
            values = factor * gauge[name][shown]
            axes.plot(gauge["cycle"][shown], values, ".", ms=2, color=colour, label=label)
    above.set_ylabel("Force (kN)")
    above.legend(
        loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False, fontsize=9, markerscale=4
    )
    # While the crack is hardly longer than its notch, the ratio may take any value.
    below.set(ylabel="Adjusted\ncompliance ratio", ylim=(0, 1.2))
    count_cycles(below)
    figure.align_ylabels()
    return figure


def loop_figure(loop: Columns) -> Figure:
    """Beside the loop, its offset from the open crack's straight line, where closure shows."""
    force, opening = loop["force_N"].astype(float) / 1000, loop["opening_mm"].astype(float)
    figure = new_figure(height=3.3)
    left, right = figure.subplots(1, 2, sharey=True)
    left.plot(opening, force, ".-", ms=2, lw=0.7, color=MEASURED)
    left.set(xlabel="Opening (mm)", ylabel="Force (kN)")
    upper = force > (force.max() + force.min()) / 2
    if len(np.unique(force[upper])) > 1:
        offset = opening - np.polyval(np.polyfit(force[upper], opening[upper], 1), force)
        right.plot(1000 * offset, force, ".-", ms=2, lw=0.7, color=MEASURED)
    right.set_xlabel("Offset from the upper half's line (µm)")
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
    count_cycles(axes)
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
        shown = extremes(values, 3 * _SPANS)
        axes.plot(time[shown], values[shown], color=colour, lw=0.8, label=label)
    above.set_ylabel("Force (kN)")
    above.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False, fontsize=9)
    below.set(xlabel="Test time (s)", ylabel="Stroke (mm)")
    below.ticklabel_format(useOffset=False, style="plain")
    figure.align_ylabels()
    return figure


def _legend(axes: Axes, corner: Literal["upper left", "upper right", "lower left"]) -> None:
    axes.legend(loc=corner, fontsize=9, edgecolor="none", framealpha=0.85)
