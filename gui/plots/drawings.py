"""What each of a run's plots shows."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gui.plots.plot import Plot, Style
from gui.widgets import theme
from gui.widgets.units import Units
from rig.operations.watching.expectation import Expectation, Rates
from rig.operations.watching.extremes import Spans
from rig.operations.watching.follower import View

Stretch = tuple[float, float] | None
MEASURED = Style("Measured", theme.BLUE)
ASKED = Style("Asked for", theme.AMBER, "dashed")
EXPECTED = Style("Expected", theme.MUTED, "dotted")
NO_CYCLES = "No cycle has been applied yet."
NO_READINGS = "No crack length has been read yet."
_WAVEFORM_POINTS = 500
_OUTLINE_SPANS = 100
_MOST_CYCLES_DRAWN_SINGLY = 150


def draw_crack(
    plot: Plot,
    view: View,
    units: Units,
    stretch: Stretch,
    expectation: Expectation | None,
    summary: Mapping[str, Any],
) -> None:
    size, length = units.length.size, view.traces["length"]
    plot.begin("Cycles", f"Crack length ({units.length.name})")
    plot.band(Style("± 2σ", "#2f6fb0", "band"), view.traces["band"], size)
    plot.series(MEASURED, length.centre, length.middle / size)
    if expectation is not None and stretch is None:
        cycles, lengths = expectation.curve
        plot.series(EXPECTED, cycles, lengths / size)
        cycles, lengths = expectation.ahead(summary)
        plot.series(Style("Forecast", theme.AMBER, "dashed"), cycles, lengths / size)
    plot.end(NO_READINGS, x_range=stretch)


def draw_waveform(plot: Plot, waveform: Mapping[str, Any], units: Units) -> None:
    plot.begin("Time (s)", f"Force ({units.force.name})")
    for style, key in (
        (MEASURED, "force_N"),
        (Style("Command", theme.AMBER, "dotted"), "command_N"),
    ):
        values = np.array(waveform.get(key, ()), float)
        times = (np.arange(len(values)) - len(values)) * waveform.get("interval_s", 1.0)
        every = len(values) // _WAVEFORM_POINTS + 1
        plot.series(style, times[::every], values[::every] / units.force.size)
    plot.end("The frame is not being driven.", from_zero=True)


def draw_history(plot: Plot, view: View, units: Units, stretch: Stretch) -> None:
    force, asked, size = view.traces["force"], view.traces["asked"], units.force.size
    plot.begin("Cycles", f"Force ({units.force.name})")
    if len(force) <= _MOST_CYCLES_DRAWN_SINGLY and np.all(force.first == force.last):
        plot.series(MEASURED, *_turning_points(force, size))
        plot.series(Style(ASKED.name, ASKED.colour, "o"), *_turning_points(asked, size))
    else:
        plot.band(Style(MEASURED.name, MEASURED.colour, "bars"), force, size)
        plot.band(Style("Asked for, at most", ASKED.colour, "outline"), _coarse(asked), size)
    plot.end(NO_CYCLES, x_range=stretch)


def draw_errors(plot: Plot, view: View, units: Units, stretch: Stretch) -> None:
    unit = units.force
    plot.begin("Cycles", f"Measured − asked ({unit.name})")
    plot.band(Style("Peaks", theme.BLUE, "bars"), view.traces["peak_error"], unit.size)
    plot.band(
        Style("Valleys", theme.VIOLET, "outline"), _coarse(view.traces["valley_error"]), unit.size
    )
    plot.end(NO_CYCLES, x_range=stretch, from_zero=True)


def draw_voltages(plot: Plot, view: View, stretch: Stretch) -> None:
    plot.begin("Cycles", "Voltage (µV)")
    for style, key in (
        (Style("Specimen", theme.BLUE), "voltage"),
        (Style("Reference", theme.VIOLET, "dashed"), "reference"),
    ):
        spans = view.traces[key]
        plot.band(Style(style.name, style.colour, "band", is_listed=False), spans)
        plot.series(style, spans.centre, spans.middle)
    plot.end(NO_READINGS, x_range=stretch)


def draw_exceedances(plot: Plot, view: View, units: Units) -> None:
    plot.begin("Cycles that reached the range", f"Force range ({units.force.name})")
    for style, key in ((Style("Applied", theme.BLUE), "applied"), (ASKED, "asked")):
        counts, ranges = view.exceedances[key]
        plot.series(style, counts, ranges / units.force.size)
    plot.end(NO_CYCLES, from_zero=True)


def begin_rates(plot: Plot, units: Units) -> None:
    plot.begin(f"ΔK, or equivalent ΔK ({units.k.name})", f"da/dN ({units.rate.name})")


def add_rates(plot: Plot, style: Style, points: Any, units: Units) -> None:
    delta_k, rate = points["delta_k_MPa_sqrt_m"], points["rate_mm_per_cycle"]
    plot.series(style, delta_k / units.k.size, rate / units.rate.size)


def draw_rates(plot: Plot, rates: Rates | None, units: Units, why_not: str) -> None:
    begin_rates(plot, units)
    if rates is not None:
        points, rate = rates.points, rates.points["rate_mm_per_cycle"]
        is_valid = points["ligament_valid"] & points["formula_valid"]
        add_rates(plot, Style("Measured", theme.BLUE, "o"), points[is_valid], units)
        add_rates(plot, Style("Not valid", theme.AMBER, "x"), points[~is_valid], units)
        if (rate > 0).any():
            at_foot = points[rate <= 0]
            at_foot["rate_mm_per_cycle"] = rate[rate > 0].min() / 2
            add_rates(plot, Style("Not positive", theme.RED, "t"), at_foot, units)
        line = Style("Expected law", theme.MUTED, "dashed")
        plot.series(line, rates.law[0] / units.k.size, rates.law[1] / units.rate.size)
    plot.end(why_not)


def _coarse(spans: Spans) -> Spans:
    """For an outline over bars, which it would hide if it were as fine."""
    return spans.merged(max(np.ptp(spans.first) / _OUTLINE_SPANS, 1)) if len(spans) else spans


def _turning_points(spans: Spans, size: float) -> tuple[Any, Any]:
    x = np.column_stack([spans.first - 0.5, spans.first]).ravel()
    return x, np.column_stack([spans.low, spans.high]).ravel() / size
