"""What the life studies' plots have in common."""

import itertools
from collections.abc import Iterator
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import LogFormatter, MaxNLocator, NullLocator

from rig.results.plots.style import ATTENTION, EXPECTED, MEASURED


def series() -> Iterator[dict[str, Any]]:
    """Styles that differ in their marker as well as their colour."""
    colours = itertools.cycle([MEASURED, ATTENTION, EXPECTED])
    for colour, marker in zip(colours, itertools.cycle("os^Dvx+*"), strict=False):
        yield {"color": colour, "marker": marker}


def finish(
    axes: Axes, title: str, x: str, y: str, log: str = "", legend: str = "", outside: bool = False
) -> None:
    """`log` names the logarithmic axes; `legend` is the legend's title."""
    axes.set_title(title, loc="left", fontsize=11)
    axes.set(xlabel=x, ylabel=y)
    for name, axis in (("x", axes.xaxis), ("y", axes.yaxis)):
        if name in log and axis.get_data_interval()[1] > 0:
            axes.set(**{f"{name}scale": "log"})
            if 0.01 < axis.get_data_interval()[1] < 1e4:
                axis.set_major_formatter("{x:g}")
                axis.set_minor_formatter(LogFormatter(minor_thresholds=(1.5, 0.7)))
                if axis.get_data_interval()[1] < 3 * axis.get_data_interval()[0]:
                    axis.set_major_locator(MaxNLocator(7, steps=(1, 2, 5, 10)))
                    axis.set_minor_locator(NullLocator())
    if axes.get_legend_handles_labels()[0]:
        place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)} if outside else {}
        title_lines = legend.replace(" (", "\n(")
        axes.legend(title=title_lines, fontsize=8, title_fontsize=8, frameon=False, **place)
