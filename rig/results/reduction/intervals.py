"""What a run's specimen saw from one reading to the next, and what no rate may span."""

from collections.abc import Sequence

import numpy as np

from analysis.arrays import Flags, Floats, Ints
from analysis.crack.laws import opening_range
from analysis.crack.rates import LEAST_SPACING_MM
from rig.core.events import EventKind
from rig.plan.testfile.steps import Step
from rig.record.run import Run
from rig.record.tables import Columns
from rig.results.reduction.points import Intervals, stretches
from rig.results.reduction.readings import Readings, applied_cycles

FORCE_STEP = 0.02
"""Of the peak. Changes up to this count as continuous shedding."""

_ANY_CHANGE = 1e-4
_LONG_PAUSE_S = 600.0
_INTERRUPTIONS = (
    EventKind.STOPPED,
    EventKind.TRIPPED,
    EventKind.HOLDING,
    EventKind.RUNNING,
    EventKind.PAUSE,
    EventKind.TIE,
    EventKind.CHANGE,
)
_COLUMNS = ("time_s", "step", "confirmed", "min_N", "max_N", "target_min_N", "target_max_N")


def sum_intervals(
    run: Run, readings: Readings, band_edges: Ints, exponent: float, span_overloads: bool
) -> Intervals:
    steps = run.test.steps
    # One more than there are readings, for the cycles after the last.
    size = len(readings.cycle) + 1
    sums, (highest_peak, time) = np.zeros((3, size)), np.zeros((2, size))
    step, (varies, is_broken) = np.zeros(size, np.int64), np.zeros((2, size), bool)
    least_jump = np.array([np.inf, *map(_least_jump, steps), FORCE_STEP])
    periods = np.array([0.0, *(each.cycle_shape.period for each in run.test.programmes()), 0.0])
    last = dict.fromkeys(_COLUMNS, np.nan)
    for chunk in applied_cycles(run, ("cycle", *_COLUMNS)):
        owner = np.searchsorted(readings.cycle, chunk["cycle"])
        valley, peak = chunk["min_N"].astype(float), chunk["max_N"].astype(float)
        ranges = opening_range(valley, peak)
        counts = (chunk["confirmed"] == 1) & (chunk["step"] > 0) & np.isfinite(ranges)
        # Only the readings that this chunk reaches, or the cost would grow with the run's square.
        near, within = slice(owner[0], owner[-1] + 1), owner[counts] - owner[0]
        for total, values in zip(sums[:, near], (ranges**exponent, valley, peak), strict=True):
            total += np.bincount(within, values[counts], len(total))
        np.maximum.at(highest_peak[near], within, peak[counts])
        step[owner], time[owner] = chunk["step"], np.nan_to_num(chunk["time_s"])
        is_broken[owner[~counts | _changes_step_or_waits(chunk, last, periods)]] = True
        varies[owner[_jumps(chunk, last) > least_jump.take(chunk["step"], mode="clip")]] = True
        last = {name: chunk[name][-1] for name in _COLUMNS}
    is_broken[np.searchsorted(readings.cycle, band_edges, side="right")] |= not span_overloads
    step, varies, is_broken = step[:-1], varies[:-1], is_broken[:-1]
    # A live run's newest reading may be ahead of its cycles.
    is_broken |= (readings.cycle > len(run.cycles)) | readings.is_baseline
    is_broken |= _interrupted(run, readings) | _force_steps(
        steps, step, varies, readings, span_overloads
    )
    powers, valleys, peaks = sums[:, :-1]
    time = np.maximum.accumulate(time[:-1])
    return Intervals(powers, valleys, peaks, highest_peak[:-1], step, varies, is_broken, time)


def _least_jump(step: Step) -> float:
    return _ANY_CHANGE if step.traits.step_length else FORCE_STEP


def _jumps(chunk: Columns, last: dict[str, float]) -> Floats:
    """How far each cycle's targets are from those before, over its peak."""
    low, high = (
        np.abs(np.diff(chunk[name], prepend=last[name]))
        for name in ("target_min_N", "target_max_N")
    )
    return np.asarray(np.maximum(low, high) / np.maximum(np.abs(chunk["target_max_N"]), 1.0))


def _changes_step_or_waits(chunk: Columns, last: dict[str, float], periods: Floats) -> Flags:
    usual = periods.take(chunk["step"], mode="clip")
    waits = np.diff(chunk["time_s"], prepend=last["time_s"]) > usual + _LONG_PAUSE_S
    return np.asarray(waits | (np.diff(chunk["step"], prepend=last["step"]) != 0))


def _interrupted(run: Run, readings: Readings) -> Flags:
    """By a hold, a pause, a stop, a change or an optical length, however short."""
    events = run.events.read(columns=("time_s", "kind"))
    times = np.sort(events["time_s"][np.isin(events["kind"], _INTERRUPTIONS)])
    return np.asarray(np.diff(np.searchsorted(times, readings.time), prepend=0) != 0)


def _force_steps(
    steps: Sequence[Step], step: Ints, varies: Flags, readings: Readings, span_overloads: bool
) -> Flags:
    """Every jump of the targets, but for those that make up a spectrum."""
    is_step = varies.copy()
    for number, each in enumerate(steps, 1):
        has_load = each.traits.load is not None or each.traits.script is not None
        if not (has_load or span_overloads) or not len(rows := np.flatnonzero(step == number)):
            continue
        is_step[rows] = False
        if level := each.traits.step_length:
            reached = np.maximum.accumulate(readings.length[rows])
            levels = np.maximum(reached - readings.length[max(rows[0] - 1, 0)], 0.0) // level
            is_step[rows] = np.diff(levels, prepend=0) != 0
    # A level of a block programme that lasts long enough for rates of its own is a force step.
    for steady in stretches(varies):
        if readings.length[steady.stop - 1] - readings.length[steady.start] > 2 * LEAST_SPACING_MM:
            is_step[steady.start] = True
            is_step[steady.stop : steady.stop + 1] = True
    return is_step
