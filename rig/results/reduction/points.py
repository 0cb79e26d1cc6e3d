"""The one way that a specimen's history becomes points of da/dN against ΔK."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from analysis.arrays import Flags, Floats, Ints
from analysis.crack.rates import WINDOW_POINTS, group_means, group_starts, rates_by
from analysis.crack.specimens import Geometry

Points = NDArray[np.void]

POINT_COLUMNS = np.dtype(
    [("specimen", "i4"), ("step", "i4")]
    + [(name, "f8") for name in ("cycle", "crack_length_mm")]
    + [(name, "f8") for name in ("delta_k_MPa_sqrt_m", "max_k_MPa_sqrt_m", "ratio")]
    + [(name, "f8") for name in ("rate_mm_per_cycle", "rate_sigma_mm_per_cycle")]
    + [(name, "?") for name in ("k_decreasing", "spectrum", "precrack")]
    + [(name, "?") for name in ("ligament_valid", "formula_valid", "in_fit")]
    + [("rate_mm_per_s", "f8"), ("frequency_Hz", "f8"), ("group", "i4"), ("stretch", "i4")]
    + [(name, "?") for name in ("marker_band", "left_out")]
)


@dataclass(frozen=True)
class Intervals:
    """For each reading, the cycles after the reading before it, up to and with its own."""

    power_sum: Floats
    """Of their opening ranges, each raised to the exponent."""
    valley_sum: Floats
    peak_sum: Floats
    highest_peak: Floats
    step: Ints
    varies: Flags
    """The load changes from one cycle to another, as in a spectrum."""
    is_broken: Flags
    """No rate may span it."""
    last_time: Floats | None = None
    """Of the last of them. A reading itself may come after the cycling has ended."""


@dataclass(frozen=True)
class CrackHistory:
    cycle: Floats
    length: Floats
    sigma: Floats
    intervals: Intervals
    geometry: Geometry
    yield_strength: float | None
    time: Floats | None = None
    """In seconds, if it is known."""


def rate_points(
    history: CrackHistory, method: str, spacing: float | None, exponent: float
) -> Points:
    """With no `spacing`, only the readings of one and the same cycle are averaged."""
    parts = [np.empty(0, POINT_COLUMNS)]
    for stretch in stretches(history.intervals.is_broken):
        cycles = history.cycle[stretch]
        if spacing is None:
            starts = np.flatnonzero(np.diff(cycles, prepend=-np.inf))
        else:
            starts = group_starts(cycles, history.length[stretch], spacing)
        if len(starts) >= WINDOW_POINTS[method]:
            parts.append(_of_stretch(history, stretch, starts, method, exponent))
            parts[-1]["stretch"] = len(parts)
    return np.concatenate(parts)


def stretches(is_broken: Flags) -> Iterator[slice]:
    """Two readings or more, with no break between them."""
    edges = np.flatnonzero(np.r_[True, is_broken[1:], True])
    return (slice(start, stop) for start, stop in pairwise(edges.tolist()) if stop - start > 1)


def _of_stretch(
    history: CrackHistory, stretch: slice, starts: Ints, method: str, exponent: float
) -> Points:
    intervals, geometry = history.intervals, history.geometry
    cycles, lengths = (
        group_means(each[stretch], starts) for each in (history.cycle, history.length)
    )
    rates = rates_by(method, cycles, lengths)
    sizes = np.diff(starts, append=stretch.stop - stretch.start)
    # The first reading's interval lies before the stretch.
    inside = slice(stretch.start + 1, stretch.stop)

    def mean(sums: Floats) -> Floats:
        # Treating the running sum as the lengths are treated weights each cycle as the rate does.
        return rates.slope_of(group_means(np.cumsum(np.append(0.0, sums[inside])), starts))

    def most(values: Floats | Flags | Ints) -> Floats:
        of_groups = np.maximum.reduceat(np.append(0.0, values[inside]), starts)
        return np.asarray(sliding_window_view(of_groups, rates.points).max(axis=1))

    k_per_force, peak = geometry.k_per_force(rates.length), most(intervals.highest_peak)
    equivalent_range = np.maximum(mean(intervals.power_sum), 0.0) ** (1 / exponent)
    mean_peak, (shortest, longest) = mean(intervals.peak_sum), geometry.valid_range

    points = np.zeros(len(rates.rate), POINT_COLUMNS)
    points["step"] = most(intervals.step)
    points["cycle"], points["crack_length_mm"] = rates.cycle, rates.length
    points["delta_k_MPa_sqrt_m"] = equivalent_range * k_per_force
    points["spectrum"] = most(intervals.varies) > 0
    points["max_k_MPa_sqrt_m"] = np.where(points["spectrum"], peak, mean_peak) * k_per_force
    points["ratio"] = mean(intervals.valley_sum) / np.where(mean_peak > 0, mean_peak, np.nan)
    points["rate_mm_per_cycle"] = rates.rate
    seconds = np.full(len(points), np.nan)
    if history.time is not None:
        seconds = rates.slope_of(group_means(history.time[stretch], starts))
    points["frequency_Hz"] = 1 / np.where(seconds > 0, seconds, np.nan)
    points["rate_mm_per_s"] = rates.rate * points["frequency_Hz"]
    variances = group_means(history.sigma[stretch] ** 2, starts) / sizes
    points["rate_sigma_mm_per_cycle"] = rates.sigma(np.sqrt(variances))
    points["ligament_valid"] = history.yield_strength is None or geometry.ligament_valid(
        rates.length, peak, history.yield_strength
    )
    points["formula_valid"] = (rates.length >= shortest) & (rates.length <= longest)
    return points
