"""The picture of a block: its forces, and its exceedance curve before and after editing."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.counting.counted import Counted
from analysis.weibull import ClippedWeibull
from rig.plan.loads.block import Block
from rig.plan.loads.removed import Editing
from rig.plan.loads.spectrum import Spectrum
from rig.results.plots.style import ATTENTION, EXPECTED, MEASURED, MUTED, new_figure

_CYCLES_SHOWN = 100
_CURVE_POINTS = 600


def block_figure(
    spectrum: Spectrum, editing: Editing, distribution: ClippedWeibull | None = None
) -> Figure:
    figure = new_figure(7.5, 8.0)
    start, whole, exceedance = figure.subplots(3, 1, height_ratios=(2, 2, 3))
    _draw_start(start, spectrum.first_block)
    _draw_whole(whole, spectrum.first_block)
    _draw_exceedance(exceedance, editing, spectrum.omit_below, distribution)
    return figure


def _draw_start(axes: Axes, block: Block) -> None:
    turns = block.points[: 2 * _CYCLES_SHOWN]
    axes.plot(np.arange(1, len(turns) + 1) / 2, turns / 1000, color=MEASURED, linewidth=0.8)
    axes.set_xlabel(f"Cycle (the first {len(turns) // 2} of {len(block):,})")
    axes.set_ylabel("Force, kN")


def _draw_whole(axes: Axes, block: Block) -> None:
    starts = np.arange(0, len(block), -(-len(block) // _CURVE_POINTS))
    low, high = np.minimum.reduceat(block.valley, starts), np.maximum.reduceat(block.peak, starts)
    edges = np.append(starts, len(block))
    axes.stairs(high / 1000, edges, baseline=low / 1000, fill=True, color=MEASURED)
    axes.use_sticky_edges = False
    axes.set_xlabel("Cycle (the whole block, from valleys to peaks)")
    axes.set_ylabel("Force, kN")


def _draw_exceedance(
    axes: Axes, editing: Editing, omission: float, distribution: ClippedWeibull | None
) -> None:
    if editing.omission.cycles or editing.clipping.cycles:
        axes.step(*_curve(editing.unedited), color=MUTED, linewidth=3, label="Unedited")
    axes.step(*_curve(editing.applied), color=MEASURED, label="As applied")
    if distribution is not None:
        counts = np.geomspace(1, distribution.block, _CURVE_POINTS)
        asked = distribution.unclipped_range(counts / distribution.block)
        axes.plot(counts, asked / 1000, "--", color=EXPECTED, label="Distribution, unclipped")
    if omission:
        axes.axhline(omission / 1000, linestyle="-.", color=ATTENTION, label="Omission")
    axes.set_xscale("log")
    axes.set_ylim(bottom=0)
    axes.set_xlabel("Rainflow cycles in a block that reach the range")
    axes.set_ylabel("Force range, kN")
    axes.legend(frameon=False)


def _curve(cycles: Counted) -> tuple[list[int], list[float]]:
    falling = np.sort(cycles.range)[::-1]
    counts = np.unique(np.geomspace(1, len(falling), _CURVE_POINTS).round().astype(int))
    return [*counts, len(falling)], [*falling[counts - 1] / 1000, 0.0]
