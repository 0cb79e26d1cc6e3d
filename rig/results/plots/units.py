"""Shows a figure that was drawn in SI in other units, by the unit in each axis's label."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from rig.core.units import SI, Units


def show_in(figure: Figure, units: Units) -> None:
    if units == SI:
        return
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        label, factor = units.label(axis.get_label_text())
        if factor != 1:
            axis.label.set_text(label)
            _mark_off(axis, factor)
    for legend in filter(None, (axes.get_legend() for axes in figure.axes)):
        title, entries = legend.get_title(), legend.get_texts()
        (heading,), rows = units.table([title.get_text()], ([each.get_text()] for each in entries))
        for text, words in zip(
            [title, *entries], [heading, *(row[0] for row in rows)], strict=True
        ):
            text.set_text(words)
    for text in figure.findobj(Text):
        text.set_text(units.words(text.get_text()))


def _mark_off(axis: Axis, factor: float) -> None:
    """The data stay. The ticks move to where the converted values are round."""
    low, high = np.sort(axis.get_view_interval()) * factor

    def inside(ticks: Sequence[float]) -> FixedLocator:
        return FixedLocator([each / factor for each in ticks if low <= each <= high])

    decades = math.log10(high / low) if axis.get_scale() == "log" else 0.0
    major = MaxNLocator(7, steps=(1, 2, 5, 10)).tick_values(low, high)
    if decades > 0.8:
        major = LogLocator(subs=(1,) if decades > 2 else (1, 2, 5), numticks=12).tick_values(
            low, high
        )
    axis.set_major_locator(inside(major))
    axis.set_major_formatter(FuncFormatter(lambda value, _: _tick(value * factor, decades > 0)))
    if decades:
        axis.set_minor_locator(inside(LogLocator(subs="all", numticks=99).tick_values(low, high)))
        axis.set_minor_formatter(NullFormatter())


def _tick(value: float, is_logarithmic: bool) -> str:
    if not is_logarithmic or 0.01 <= value < 1e4:
        return f"{round(value, 12):z,.10g}".replace("-", "−")
    digits, exponent = f"{value:.1e}".split("e")
    lead = "" if float(digits) == 1 else rf"{float(digits):g}\times"
    return rf"$\mathdefault{{{lead}10^{{{int(exponent)}}}}}$"
