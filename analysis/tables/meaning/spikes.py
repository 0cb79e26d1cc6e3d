"""Finds the few rows that break a rising series, such as cycles or a crack's signal."""

import math
from bisect import bisect_right

import numpy as np

from analysis.arrays import Flags, Floats

LONGEST_BURST = 5
_LEAST_ROWS_FOR_NOISE = 8
_LEAST_SPIKE = 3e-4  # Of the signal: about 0.01 mm of crack.
# Times the change from row to row beside it. A crack may well speed up at its end.
_FIRST_JUMP, _LAST_JUMP = 3.0, 8.0


def noise_of(signal: Floats) -> float:
    """The scatter of one row as a share of the signal, by second differences."""
    if len(signal) < _LEAST_ROWS_FOR_NOISE:
        return 0.0
    bends = np.diff(signal, 2) / signal[1:-1]
    scatter = float(1.4826 * np.median(np.abs(bends - np.median(bends))) / math.sqrt(6))
    steps = np.abs(np.diff(signal) / signal[1:])
    # Rows that often repeat are rounded more coarsely than they scatter.
    is_rounded = 0.1 < np.mean(steps == 0) < 1
    return max(scatter, float(steps[steps > 0].min()) / 2) if is_rounded else scatter


def out_of_order(counts: Floats) -> Flags:
    """The fewest rows without which the counts never fall."""
    wrong = np.zeros(len(counts), bool)
    if not (np.diff(counts) < 0).any():
        return wrong
    ends: list[float] = []
    lengths = []
    for count in counts.tolist():
        lengths.append(place := bisect_right(ends, count))
        ends[place : place + 1] = [count]
    wanted = len(ends) - 1
    for row in reversed(range(len(counts))):
        wrong[row] = lengths[row] != wanted
        wanted -= lengths[row] == wanted
    return wrong


def spikes(cycles: Floats, signal: Floats) -> Flags:
    """Rows at which a positive signal leaves its course and comes back. A lasting step is none."""
    level, wrong = np.log(signal), np.zeros(len(signal), bool)
    if len(signal) < 5:
        return wrong
    slack = max(7.5 * noise_of(signal), _LEAST_SPIKE)
    for fall in np.flatnonzero(np.diff(level) < -slack).tolist():
        if not wrong[fall : fall + 2].any():
            wrong[_burst_at(fall, cycles, level, wrong, slack)] = True
    good = np.flatnonzero(~wrong)
    for rows, jump in ((good[:4], _FIRST_JUMP), (good[:-5:-1], _LAST_JUMP)) * (len(good) > 5):
        rises, spans = np.abs(np.diff(level[rows])), np.maximum(np.abs(np.diff(cycles[rows])), 1)
        usual = (rises[1:] / spans[1:]).max() * max(spans[0], spans[1])
        wrong[rows[0]] = rises[0] > jump * usual + 3 * slack
    return wrong


def spikes_in_level(values: Floats) -> Flags:
    """For a force, which may step either way: single rows far from both their neighbours."""
    if len(values) < 5:
        return np.zeros(len(values), bool)
    padded = np.r_[values[2], values, values[-3]]
    before, after = values - padded[:-2], values - padded[2:]
    reach = max(0.1 * np.median(np.abs(values)), 10 * np.median(np.abs(before)))
    is_far = (before * after > 0) & (np.minimum(np.abs(before), np.abs(after)) > reach)
    return np.asarray(is_far)


def _burst_at(fall: int, cycles: Floats, level: Floats, wrong: Flags, slack: float) -> slice:
    """The shortest run of rows, up to the fall or after it, without which there is no fall."""
    for size in range(1, LONGEST_BURST + 1):
        found = []
        for start in (fall + 1 - size, fall + 1):
            before, after = start - 1, start + size
            while before >= 0 and wrong[before]:
                before -= 1
            if start < 0 or after > len(level) or (size > 2 and after == len(level)):
                continue
            if before >= 0 and after < len(level) and level[after] < level[before] - slack:
                continue
            near = np.r_[max(before - 2, 0) : before + 1, after : min(after + 3, len(level))]
            near = near[~wrong[near]]
            if len(near) > 1:
                line = np.polynomial.polynomial.polyfit(near - fall, level[near], 1, full=True)
                found.append((float(np.sum(line[1][0])), start))
        if found:
            start = min(found)[1]
            return slice(start, start + size)
    return slice(0)
