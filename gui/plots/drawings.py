"""What each of a run's plots shows."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gui.plots.items import Mark
from gui.plots.plot import Plot, Style
from gui.widgets import theme
from gui.widgets.units import Units
from gui.widgets.words import plain
from rig.operations.watching.events import Entry
from rig.operations.watching.expectation import Curve, Expectation, Rates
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
    landmarks: Sequence[Entry],
) -> None:
    size, length = units.length.size, view.traces["length"]
    plot.begin("Cycles", f"Crack length ({units.length.name})")
    plot.band(Style("± 2σ", "#2f6fb0", "band"), view.traces["band"], size)
    plot.series(MEASURED, length.centre, length.middle / size)
    seen = np.array([(e.cycle, e.length) for e in landmarks if e.length], float).reshape(-1, 2)
    plot.series(Style("Optical", theme.GREEN, "d", is_listed=False), seen[:, 0], seen[:, 1] / size)
    if expectation is not None and stretch is None:
        cycles, lengths = expectation.first_curve
        plot.series(EXPECTED, cycles, lengths / size)
        cycles, lengths = expectation.ahead(summary)
        plot.series(Style("Forecast", theme.AMBER, "dashed"), cycles, lengths / size)
    plot.end(NO_READINGS, x_range=stretch)


def draw_waveform(plot: Plot, waveform: Mapping[str, Any], units: Units, span: float) -> None:
    """The axis covers `span` newtons at least, so that the noise of a hold looks like noise."""
    plot.begin("Time (s)", f"Force ({units.force.name})")
    for style, key in (
        (MEASURED, "force_N"),
        (Style("Command", theme.AMBER, "dotted"), "command_N"),
    ):
        values = np.array(waveform.get(key, ()), float)
        times = (np.arange(len(values)) - len(values)) * waveform.get("interval_s", 1.0)
        every = len(values) // _WAVEFORM_POINTS + 1
        plot.series(style, times[::every], values[::every] / units.force.size)
    plot.end("The frame is not being driven.", from_zero=True, including=[span / units.force.size])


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


def draw_channel(plot: Plot, view: View, name: str, channel: Mapping[str, Any]) -> None:
    spans = view.channels.get(name, Spans())
    unit, size = ("h", 3600) if len(spans) and spans.last[-1] > 3 * 3600 else ("min", 60)
    plot.begin(f"Test time ({unit})", f"{name} ({channel.get('unit', '')})")
    if len(spans):
        # Each span's least and most, so that a short excursion shows.
        times, values = spans.centre.repeat(2), np.column_stack([spans.low, spans.high]).ravel()
        plot.series(MEASURED, times / size, values)
        ends = np.array([spans.first[0], spans.last[-1]]) / size
        for key, words, colour in (
            ("hold_outside", "Holds", theme.AMBER),
            ("trip_outside", "Trips", theme.RED),
        ):
            for level, side in zip(channel.get(key) or (), ("below", "above"), strict=False):
                plot.series(Style(f"{words} {side}", colour, "dashed"), ends, np.full(2, level))
    plot.end("No channel has been read.")


def marks_of(landmarks: Sequence[Entry]) -> list[Mark]:
    looks = {
        "tripped": ("Trip", theme.RED),
        "change": ("Change", theme.AMBER),
        "tie": ("Tie", theme.GREEN),
        "optical": ("Optical", theme.GREEN),
    }
    return [
        Mark(
            each.cycle,
            *looks.get(each.kind, (each.message.partition(" (")[0], theme.MUTED)),
            plain(each.message),
        )
        for each in landmarks
    ]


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
        is_out = points["left_out"]
        add_rates(plot, Style("Measured", theme.BLUE, "o"), points[is_valid & ~is_out], units)
        add_rates(plot, Style("Left out", theme.MUTED, "+"), points[is_valid & is_out], units)
        add_rates(plot, Style("Not valid", theme.AMBER, "x"), points[~is_valid], units)
        if (rate > 0).any():
            at_foot = points[rate <= 0]
            at_foot["rate_mm_per_cycle"] = rate[rate > 0].min() / 2
            add_rates(plot, Style("Not positive", theme.RED, "t"), at_foot, units)
        add_line(plot, Style("Expected law", theme.MUTED, "dashed"), rates.law, units)
        add_fits(plot, rates, units)
    plot.end(why_not)


def add_line(plot: Plot, style: Style, line: Curve, units: Units) -> None:
    plot.series(style, line[0] / units.k.size, line[1] / units.rate.size)


def add_fits(plot: Plot, rates: Rates, units: Units) -> None:
    for number, line in enumerate(rates.fits):
        style = Style("Paris fit" + " " * number, theme.TEXT, "line", not number, False)
        add_line(plot, style, line, units)
    add_line(plot, Style("Threshold", theme.GREEN, "t1"), rates.thresholds, units)


def _coarse(spans: Spans) -> Spans:
    """For an outline over bars, which it would hide if it were as fine."""
    return spans.merged(max(np.ptp(spans.first) / _OUTLINE_SPANS, 1)) if len(spans) else spans


def _turning_points(spans: Spans, size: float) -> tuple[Any, Any]:
    x = np.column_stack([spans.first - 0.5, spans.first]).ravel()
    return x, np.column_stack([spans.low, spans.high]).ravel() / size
