"""Measures each cycle's extremes at its place in the command, allowing for lag.

Looking for turning points in the force would miss every cycle below the noise.
"""

import math
from typing import Any

import numpy as np

from analysis.arrays import Floats
from analysis.compiled import compiled
from rig.control.force.cycle_queue import MOVE, Rows
from rig.control.force.history import FORCE, STROKE, History

_LONGEST_WAIT = 400  # samples after a peak


@compiled
def _reach(row: Any) -> tuple[int, int]:
    """Half-widths of the two running means, each a small part of a swing's curve."""
    narrow = min(max(min(row["rise"], 2 * row["falling"], 2 * row["corner"]) // 12, 1), 40)
    return narrow, 2 * narrow + 1


@compiled
def _evenness(falling: Any, rising: Any) -> float:
    """From 1 where a fall and a rise are curved alike, to 0 where one of them is flat."""
    if falling["valley"] > falling["previous"]:
        return 1.0
    fall = abs(falling["origin"] - falling["low"]) / falling["falling"] ** 2 + 1e-12
    rise = abs(rising["high"] - rising["low"]) / rising["rise"] ** 2 + 1e-12
    return float(2 * math.sqrt(fall * rise) / (fall + rise))


@compiled
def _scan(row: Any, rings: Floats, first: int, last: int, for_peak: bool, evenness: float) -> None:
    """Take the extreme of the smoothed force over some samples.

    The largest of many noisy samples reads high, and a plain mean blunts a peak. Two means of
    different width are combined so that the blunting cancels. Beside a flat stretch there is
    no blunting to cancel.
    """
    if first >= last:
        return
    force, stroke, mask = rings[FORCE], rings[STROKE], rings.shape[1] - 1
    narrow, wide = _reach(row)
    sharpen = evenness * narrow * (narrow + 1) / (wide * (wide + 1) - narrow * (narrow + 1))
    of_narrow, of_wide = (1 + sharpen) / (2 * narrow + 1), -sharpen / (2 * wide + 1)
    narrow_sum = wide_sum = 0.0
    for i in range(first - narrow - 1, first + narrow):
        narrow_sum += force[i & mask]
    for i in range(first - wide - 1, first + wide):
        wide_sum += force[i & mask]
    sign = 1.0 if for_peak else -1.0
    furthest = furthest_stroke = -math.inf
    for i in range(first, last):
        narrow_sum += force[(i + narrow) & mask] - force[(i - narrow - 1) & mask]
        wide_sum += force[(i + wide) & mask] - force[(i - wide - 1) & mask]
        furthest = max(furthest, sign * (of_narrow * narrow_sum + of_wide * wide_sum))
        if sign * stroke[i & mask] > furthest_stroke:
            furthest_stroke = sign * stroke[i & mask]
    if for_peak:
        row["max"] = max(row["max"], furthest)
        row["stroke_max"] = max(row["stroke_max"], furthest_stroke)
    else:
        row["min"] = min(row["min"], -furthest)
        row["stroke_min"] = min(row["stroke_min"], -furthest_stroke)


@compiled
def _windows(rows: Rows, i: int, started: int) -> tuple[int, int, int]:
    """Where a cycle's valley window opens, where its peak window opens, and where that closes."""
    row = rows[i]
    valley, end = row["start"] + row["fall"], row["start"] + row["length"]
    opens = row["start"] + row["falling"]
    opens -= min(row["falling"], row["rise"]) // 2 if row["previous"] >= row["valley"] else 0
    # A cycle sent without compensation may lag by most of a half cycle.
    share = 0.5 if row["latency"] else 1.0
    closes = end + min(int(share * row["rise"]), _LONGEST_WAIT)
    if i + 1 < started:
        after = rows[i + 1]
        falls = after["valley"] <= after["previous"]
        closes = min(closes, after["start"] + (int(share * after["falling"]) if falls else 1))
    return opens, min(valley + int(share * row["rise"]), end - 1), closes


@compiled
def measure(rows: Rows, measured: int, started: int, rings: Floats, before: int, read: int) -> int:
    """Take in the samples from `before` to `read`, and give the new count of measured rows."""
    while measured < started:
        row = rows[measured]
        delay = row["latency"]
        if row["step"] != MOVE:
            behind = _reach(row)[1] + delay
            opens, middle, closes = _windows(rows, measured, started)
            # A row that waited behind a slower one has seen none of its samples yet.
            seen = before - behind if math.isfinite(row["min"]) else opens
            known = read - behind
            valley, peak = _evenness(row, row), 1.0
            if measured + 1 < started and not row["dwell"]:
                peak = _evenness(rows[measured + 1], row)
            _scan(row, rings, max(opens, seen) + delay, min(middle, known) + delay, False, valley)
            _scan(row, rings, max(middle, seen) + delay, min(closes, known) + delay, True, peak)
            if known < closes:
                break
        elif row["start"] + row["length"] + delay > read:
            break
        measured += 1
    return measured


@compiled
def _or_missing(value: float) -> float:
    return value if math.isfinite(value) else np.nan


@compiled
def tabulate(rows: Rows, epoch: float, rate: float, confirmed: bool, table: Rows) -> int:
    """Copy the cycles among `rows` into the record's columns, and give their number."""
    count = 0
    for row in rows:
        if row["step"] == MOVE:
            continue
        out = table[count]
        reached = row["fall"] + row["rise"]
        out["time_s"] = epoch + (row["start"] + row["latency"] + min(reached, row["length"])) / rate
        out["step"] = row["step"]
        out["target_min_N"], out["target_max_N"] = row["valley"], row["peak"]
        out["command_min_N"], out["command_max_N"] = row["command_min"], row["command_max"]
        out["min_N"], out["max_N"] = _or_missing(row["min"]), _or_missing(row["max"])
        out["stroke_min_mm"] = _or_missing(row["stroke_min"])
        out["stroke_max_mm"] = _or_missing(row["stroke_max"])
        out["confirmed"] = confirmed and row["length"] >= reached
        count += 1
    return count


def end_early(rows: Rows, history: History, last_moved: int, *, specimen_broke: bool) -> None:
    """Cut the rows that a trip broke off, and keep their extremes within the raw samples.

    The filter that measures a peak overshoots where the force vanishes at once.
    """
    oldest = history.read - history.rings.shape[1]
    rows["length"] = np.minimum(rows["length"], last_moved - rows["start"] - rows["latency"])
    for row in rows:
        since_start, since_valley = (
            history.between(max(first, oldest), history.read)[FORCE]
            for first in row["start"] + row["latency"] + np.array([0, row["fall"]])
        )
        if row["start"] >= oldest and len(since_start):
            row["min"] = max(row["min"], since_start.min())
        if len(since_valley):
            is_fracture = specimen_broke and row["start"] == rows["start"][-1]
            row["max"] = min(np.inf if is_fracture else row["max"], since_valley.max())
