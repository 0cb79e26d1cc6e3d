"""One picture for a whole campaign: the lives, and how the cracks grew."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rig.core.units import as_written
from rig.operations.campaign.queue import Queue, QueuedRun
from rig.record.run import open_run
from rig.results.plots.style import ATTENTION, EXPECTED, MEASURED, new_figure
from rig.results.reduction.fronts import correction_of
from rig.results.reduction.readings import load_readings

_MOST_NAMED = 30
_MOST_CURVES = 100
_MOST_IN_LEGEND = 10
_CURVE_POINTS = 400


def campaign_figure(queue: Queue) -> Figure:
    begun = [run for run in queue.runs if run.result.get("life_cycles")]
    cracked = [run for run in begun if run.result["crack_length_mm"] is not None]
    figure = new_figure(7.5, 8.0 if cracked else 4.5)
    modes = {run.result["mode"] for run in begun} - {"hardware"}
    figure.suptitle(
        as_written(" ".join(queue.name.split())[:70]) + (" (SIMULATED)" if modes else "")
    )
    lives = figure.add_subplot(2 if cracked else 1, 1, 1)
    if begun and all(run.result.get("stress_amplitude_MPa") for run in begun):
        _draw_stress_life(lives, begun)
    else:
        _draw_lives(lives, queue.runs)
    if cracked:
        _draw_cracks(figure.add_subplot(2, 1, 2), queue, cracked)
    return figure


def _draw_stress_life(axes: Axes, runs: list[QueuedRun]) -> None:
    kinds = {"failure": ("Broke", "o", MEASURED), "runout": ("Ran out", ">", MEASURED)}
    groups: dict[tuple[str, str, str], list[tuple[float, float]]] = {}
    for result in (run.result for run in runs):
        kind = kinds.get(result["outcome"], ("Did not finish", "x", ATTENTION))
        groups.setdefault(kind, []).append((result["life_cycles"], result["stress_amplitude_MPa"]))
    for (label, marker, colour), points in groups.items():
        axes.plot(*np.transpose(points), marker, color=colour, fillstyle="none", label=label)
    axes.set(xscale="log", xlabel="Cycles", ylabel="Stress amplitude, MPa")
    axes.legend()


def _draw_lives(axes: Axes, runs: list[QueuedRun]) -> None:
    numbers = np.arange(1, len(runs) + 1)
    lives = np.array([run.result.get("life_cycles") or 0 for run in runs])
    finished = np.array([run.status == "finished" for run in runs])
    for label, chosen, marker, colour in (
        ("Finished", finished, "o", MEASURED),
        ("Did not finish", ~finished, "x", ATTENTION),
    ):
        if chosen.any():
            axes.plot(
                lives[chosen], numbers[chosen], marker, color=colour, label=label, clip_on=False
            )
    if len(runs) <= _MOST_NAMED:
        axes.set_yticks(numbers, [run.name[-40:] for run in runs])
    else:
        axes.set_ylabel("Run")
    longest = max(lives.max(), 1)
    for key, label, marker in (
        ("predicted_cycles", "Predicted, cycle by cycle", "|"),
        ("predicted_cycles_equivalent", "Predicted by the equivalent ΔK", "+"),
    ):
        predicted = np.array([run.result.get(key) for run in runs], float)
        if np.isfinite(predicted).any():
            axes.plot(predicted, numbers, marker, ms=11, color=EXPECTED, label=label)
            longest = max(longest, np.nanmax(predicted))
    axes.set(xlim=(0, 1.05 * longest), ylim=(len(runs) + 0.5, 0.5), xlabel="Cycles")
    if len(axes.lines) > 1 or not finished.all():
        axes.legend(fontsize=8)


def _draw_cracks(axes: Axes, queue: Queue, runs: list[QueuedRun]) -> None:
    has_legend = len(runs) <= _MOST_IN_LEGEND
    shown = runs[:: -(-len(runs) // _MOST_CURVES)]
    for index, run in enumerate(shown):
        record = open_run(queue.record(run))
        readings = load_readings(record, correction_of(record))
        cycle, length = readings.cycle, readings.length
        chosen = slice(None, None, -(len(cycle) // _CURVE_POINTS + 1))
        style = ("-", "--", "-.")[index % 3] if has_legend else "-"
        colour = None if has_legend else MEASURED
        axes.plot(cycle[chosen], length[chosen], style, color=colour, linewidth=1.0)
    some = f" ({len(shown)} of {len(runs)} runs)" if len(shown) < len(runs) else ""
    axes.set(xlabel=f"Cycles{some}", ylabel="Crack length, mm")
    if has_legend:
        axes.legend(axes.lines, [run.name[-40:] for run in runs], frameon=False, fontsize=8)
