"""Growth rates of a run, from its readings and its measured forces."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Flags, Floats, Ints
from analysis.crack.laws import opening_range
from analysis.crack.rates import group_means, group_starts, secant_rates, sound_spacing
from analysis.crack.specimens import Geometry
from rig.record.run import Run

POINT_COLUMNS = np.dtype(
    [
        ("step", "i4"),
        ("cycle", "f8"),
        ("crack_length_mm", "f8"),
        ("delta_k_MPa_sqrt_m", "f8"),
        ("rate_mm_per_cycle", "f8"),
        ("ligament_valid", "?"),
        ("formula_valid", "?"),
    ]
)

_LONG_PAUSE_S = 600.0


@dataclass(frozen=True)
class Readings:
    """The trusted readings, in order, and the cycles at which others were not trusted."""

    cycle: Floats
    length: Floats
    sigma: Floats
    is_baseline: Flags
    untrusted_cycles: Floats


@dataclass(frozen=True)
class Growth:
    points: NDArray[np.void]
    """Of POINT_COLUMNS. Rates that are not positive are kept."""
    spacing: float

    @property
    def non_positive_count(self) -> int:
        return int(np.count_nonzero(self.points["rate_mm_per_cycle"] <= 0))

    @property
    def small_ligament_count(self) -> int:
        return int(np.count_nonzero(~self.points["ligament_valid"]))


@dataclass(frozen=True)
class _Intervals:
    """For each reading, the cycles after the reading before it, up to and with its own."""

    power_sum: Floats
    """Of their opening ranges, each raised to the exponent."""
    highest_peak: Floats
    step: Ints
    is_broken: Flags
    """No rate may span it: it has a change of step, a long pause or a cycle that does not count."""


def load_readings(run: Run) -> Readings:
    crack = run.crack
    cycle, length = crack["cycle"].astype(float), crack["crack_length_mm"].astype(float)
    baseline, faulty = crack["baseline"] != 0, crack["fault"] != 0
    has_length = np.isfinite(length)
    trusted = np.flatnonzero(has_length)
    trusted = trusted[np.argsort(cycle[trusted], kind="stable")]
    return Readings(
        cycle[trusted],
        length[trusted],
        crack["sigma_mm"][trusted].astype(float),
        baseline[trusted],
        # A sound reading for the baseline may have no length, having nothing to be compared with.
        untrusted_cycles=cycle[~has_length & (faulty | ~baseline)],
    )


def measure_growth(
    run: Run, readings: Readings, geometry: Geometry, yield_strength: float, exponent: float
) -> Growth:
    """Secant rates between groups of readings, against the equivalent ΔK of the same cycles."""
    sigmas = readings.sigma[np.isfinite(readings.sigma)]
    spacing = sound_spacing(float(np.median(sigmas)) if len(sigmas) else 0.0)
    intervals = _sum_intervals(run, readings.cycle, exponent)
    parts = [np.empty(0, POINT_COLUMNS)]
    for stretch in _stretches(intervals.is_broken | readings.is_baseline):
        cycles, lengths = readings.cycle[stretch], readings.length[stretch]
        starts = group_starts(cycles, lengths, spacing)
        if len(starts) < 2:
            continue
        mean_cycles = group_means(cycles, starts)
        rates = secant_rates(mean_cycles, group_means(lengths, starts))
        # The first reading's interval lies before the stretch.
        inside = slice(stretch.start + 1, stretch.stop)
        # Averaging the running sum as the lengths are averaged weights each cycle as the rate does.
        power = group_means(np.cumsum(np.append(0.0, intervals.power_sum[inside])), starts)
        equivalent_range = (np.diff(power) / np.diff(mean_cycles)) ** (1 / exponent)
        peaks = np.maximum.reduceat(np.append(0.0, intervals.highest_peak[inside]), starts)
        shortest, longest = geometry.valid_range

        points = np.empty(len(rates.rate), POINT_COLUMNS)
        points["step"] = intervals.step[inside].max()
        points["cycle"] = rates.cycle
        points["crack_length_mm"] = rates.length
        points["delta_k_MPa_sqrt_m"] = equivalent_range * geometry.k_per_force(rates.length)
        points["rate_mm_per_cycle"] = rates.rate
        points["ligament_valid"] = geometry.ligament_valid(
            rates.length, np.maximum(peaks[:-1], peaks[1:]), yield_strength
        )
        points["formula_valid"] = (rates.length >= shortest) & (rates.length <= longest)
        parts.append(points)
    return Growth(np.concatenate(parts), spacing)


def _stretches(is_broken: Flags) -> Iterator[slice]:
    edges = np.unique([0, *np.flatnonzero(is_broken), len(is_broken)])
    return (slice(start, stop) for start, stop in pairwise(edges.tolist()) if stop - start > 1)


def _sum_intervals(run: Run, reading_cycles: Floats, exponent: float) -> _Intervals:
    # One more than there are readings, for the cycles after the last.
    size = len(reading_cycles) + 1
    power_sum, highest_peak = np.zeros(size), np.zeros(size)
    step, is_broken = np.zeros(size, np.int64), np.zeros(size, bool)
    last_step, last_time = -1, np.nan
    for chunk in run.cycles.chunks(("cycle", "time_s", "step", "confirmed", "min_N", "max_N")):
        owner = np.searchsorted(reading_cycles, chunk["cycle"])
        ranges = opening_range(chunk["min_N"].astype(float), chunk["max_N"].astype(float))
        counts = (chunk["confirmed"] == 1) & (chunk["step"] > 0) & np.isfinite(ranges)
        np.add.at(power_sum, owner[counts], ranges[counts] ** exponent)
        np.maximum.at(highest_peak, owner[counts], chunk["max_N"][counts].astype(float))
        step[owner] = chunk["step"]
        changes = np.diff(chunk["step"], prepend=last_step) != 0
        pauses = np.diff(chunk["time_s"], prepend=last_time) > _LONG_PAUSE_S
        is_broken[owner[~counts | changes | pauses]] = True
        last_step, last_time = chunk["step"][-1], chunk["time_s"][-1]
    # A live run's newest reading may be ahead of its cycles.
    is_broken[:-1] |= reading_cycles > len(run.cycles)
    return _Intervals(power_sum[:-1], highest_peak[:-1], step[:-1], is_broken[:-1])
