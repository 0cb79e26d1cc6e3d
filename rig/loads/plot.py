"""The picture of a block: how it begins, and its exceedance curve."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.weibull import ClippedWeibull
from rig.loads.block import Block
from rig.plots.style import ATTENTION, EXPECTED, MEASURED, new_figure

_CYCLES_SHOWN = 100
_CURVE_POINTS = 600


def block_figure(block: Block, distribution: ClippedWeibull) -> Figure:
    figure = new_figure(7.5, 6.5)
    history, exceedance = figure.subplots(2, 1, height_ratios=(2, 3))
    _draw_history(history, block)
    _draw_exceedance(exceedance, block, distribution)
    return figure


def _draw_history(axes: Axes, block: Block) -> None:
    turns = np.column_stack((block.valley[:_CYCLES_SHOWN], block.peak[:_CYCLES_SHOWN])).ravel()
    axes.plot(np.arange(1, len(turns) + 1) / 2, turns / 1000, color=MEASURED, linewidth=0.8)
    axes.set_xlabel(f"Cycle (the first {len(turns) // 2} of {len(block):,})")
    axes.set_ylabel("Force, kN")


def _draw_exceedance(axes: Axes, block: Block, distribution: ClippedWeibull) -> None:
    falling = np.sort(block.range)[::-1]
    counts = np.unique(np.geomspace(1, len(block), _CURVE_POINTS).round().astype(int))
    axes.plot(counts, falling[counts - 1] / 1000, color=MEASURED, label="This block")
    counts = np.geomspace(1, distribution.block, _CURVE_POINTS)
    asked = distribution.unclipped_range(counts / distribution.block)
    axes.plot(counts, asked / 1000, "--", color=EXPECTED, label="Distribution, unclipped")
    if distribution.clip <= 1.5 * asked[0]:
        axes.axhline(distribution.clip / 1000, linestyle=":", color=ATTENTION, label="Clip")
    if distribution.omission:
        axes.axhline(
            distribution.omission / 1000, linestyle="-.", color=ATTENTION, label="Omission"
        )
    axes.set_xscale("log")
    axes.set_ylim(bottom=0)
    axes.set_xlabel("Cycles in a block that reach the range")
    axes.set_ylabel("Force range, kN")
    axes.legend(frameon=False)
