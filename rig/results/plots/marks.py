"""Marks and labels that several figures share."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from analysis.arrays import Floats, Ints
from rig.results.plots.style import ATTENTION


def mark_along_foot(axes: Axes, places: Floats, marker: str, label: str) -> None:
    """For what has a place along the axis, but no value to plot."""
    foot = np.full(len(places), 0.03)
    axes.plot(
        places, foot, marker, color=ATTENTION, transform=axes.get_xaxis_transform(), label=label
    )


def extremes(values: Floats, spans: int = 600) -> Ints:
    """Few enough places to draw: the lowest and highest value of each span, and both ends.

    A span's first missing value is among them, so that its gap shows.
    """
    size = -(-len(values) // spans)
    blocks = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    offsets, known = size * np.arange(len(blocks)), np.isfinite(blocks)
    lowest, highest = np.where(known, blocks, np.inf), np.where(known, blocks, -np.inf)
    places = [offsets + each for each in (lowest.argmin(1), highest.argmax(1), known.argmin(1))]
    return np.unique([*np.concatenate(places), len(values) - 1])


def count_cycles(axes: Axes) -> None:
    axes.set_xlabel("Cycles")
    axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=(1, 2, 5, 10)))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))


def stamp(figure: Figure, words: str) -> None:
    """For a figure that will be seen without its report."""
    figure.suptitle(words, x=0.99, ha="right", fontsize=9, color=ATTENTION, weight="bold")
