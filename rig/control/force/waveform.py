"""Turns target cycles into command samples.

The force goes from each turning point to the next as half a cosine, r. The frame's loop lags as
y + a1 y' + a2 y'' = u, so the command u = r + a1 r' + a2 r'' makes the force follow r.
"""

import math
from typing import Any

from analysis.arrays import Floats, Ints
from analysis.compiled import compiled
from rig.control.force.cycle_queue import MOVE, NOT_LOGGED, Rows, new_state

_SLOWING = 1.02
_MOST_SLOWINGS = 600


def new_pen() -> Rows:
    """Where the plan has got to, and the bounds that it must keep."""
    return new_state(
        "target level carry floor ceiling lowest_aim highest_aim steepest rate",
        "unrendered slowed slowest",
    )


@compiled
def _swing(start: float, end: float, samples: int, a1: float, a2: float) -> tuple[float, float]:
    """The least and the greatest command on the way from `start` to `end`."""
    middle, half, w = (start + end) / 2, (end - start) / 2, math.pi / samples
    in_phase = 1 - a2 * w * w
    ahead = middle + half * math.hypot(in_phase, a1 * w)
    behind = middle - half * abs(in_phase)
    return min(ahead, behind), max(ahead, behind)


@compiled
def _whole_samples(pen: Any, seconds: float, least: int) -> int:
    """Rounding errors are carried over, so that the frequency is exact on average."""
    exact = seconds * pen["rate"] + pen["carry"]
    samples = max(math.floor(exact + 0.5), least)
    pen["carry"] = max(exact - samples, -0.5)
    return int(samples)


@compiled
def _timed(pen: Any, row: Any, start: float, end: float, seconds: float) -> int:
    """Samples for one half cosine, slowed until its command and its force rate are in bounds."""
    asked = samples = _whole_samples(pen, seconds, 2)
    for _ in range(_MOST_SLOWINGS):
        least, greatest = _swing(start, end, samples, row["a1"], row["a2"])
        too_steep = abs(end - start) / 2 * math.pi / samples > pen["steepest"]
        if least >= pen["floor"] and greatest <= pen["ceiling"] and not too_steep:
            break
        samples = int(samples * _SLOWING) + 1
    if samples > asked and row["step"] > 0:
        pen["slowed"] += 1
        pen["slowest"] = max(pen["slowest"], samples)
    return samples


@compiled
def _aim(pen: Any, model: Any, force: float) -> float:
    command = (force - model["offset"]) / model["gain"]
    return float(min(max(command, pen["lowest_aim"]), pen["highest_aim"]))


@compiled
def schedule(
    rows: Rows,
    pens: Rows,
    models: Rows,
    step: int,
    valley: Floats,
    peak: Floats,
    fall_s: Floats,
    rise_s: Floats,
    dwell_s: Floats,
) -> tuple[float, float]:
    """Fill `rows`, and give the least and greatest command that they will need."""
    pen, model = pens[0], models[0]
    least, greatest = math.inf, -math.inf
    for i in range(len(rows)):
        row = rows[i]
        row["step"] = step
        row["ticket"] = 0 if step == MOVE else NOT_LOGGED
        row["previous"], row["valley"], row["peak"] = pen["target"], valley[i], peak[i]
        row["a1"], row["a2"] = model["a1"] * model["tuned"], model["a2"] * model["tuned"]
        span = peak[i] - valley[i]
        drop = max(pen["target"] - valley[i], 0.0) if step != MOVE else 0.0
        row["origin"] = pen["level"]
        row["low"] = _aim(
            pen, model, valley[i] + model["reserve"] * span - model["valley_trim"] * drop
        )
        row["high"] = _aim(pen, model, peak[i] + (model["peak_trim"] - model["reserve"]) * span)
        row["fall"] = _timed(pen, row, row["origin"], row["low"], fall_s[i])
        row["rise"] = 0 if step == MOVE else _timed(pen, row, row["low"], row["high"], rise_s[i])
        row["dwell"] = _whole_samples(pen, dwell_s[i], 0) if dwell_s[i] > 0 else 0
        row["length"] = row["fall"] + row["rise"] + row["dwell"]

        falling = _swing(row["origin"], row["low"], row["fall"], row["a1"], row["a2"])
        rising = _swing(row["low"], row["high"], max(row["rise"], 1), row["a1"], row["a2"])
        row["command_min"], row["command_max"] = min(falling[0], rising[0]), rising[1]
        least, greatest = min(least, row["command_min"]), max(greatest, falling[1], rising[1])
        row["min"] = row["stroke_min"] = math.inf
        row["max"] = row["stroke_max"] = -math.inf
        pen["target"], pen["level"] = peak[i], row["high"]
        pen["unrendered"] += row["length"]
    return least, greatest


@compiled
def part_at(row: Any, offset: int) -> tuple[float, float, int, int]:
    """The part of a row that holds a sample: from, to, its samples, and how far into it."""
    if offset < row["fall"]:
        return row["origin"], row["low"], row["fall"], offset
    if offset < row["fall"] + row["rise"]:
        return row["low"], row["high"], row["rise"], offset - row["fall"]
    return row["high"], row["high"], row["dwell"], offset - row["fall"] - row["rise"]


@compiled
def render(
    rows: Rows, started: int, planned: int, durable: int, first: int, command: Floats
) -> tuple[int, int]:
    """Write the command from sample `first`, as far as logged rows go.

    Gives the samples written and the new count of started rows.
    """
    done = 0
    while done < len(command):
        row = rows[max(started - 1, 0)]
        offset = first + done - row["start"]
        if started == 0 or offset >= row["length"]:
            if started == planned or rows[started]["ticket"] > durable:
                break
            rows[started]["start"] = first + done
            started += 1
            continue
        start, end, samples, into = part_at(row, offset)
        count = min(samples - into, row["length"] - offset, len(command) - done)
        middle, half, w = (start + end) / 2, (end - start) / 2, math.pi / samples
        with_cos, with_sin = -half * (1 - row["a2"] * w * w), half * row["a1"] * w
        # A sample is held for its whole interval, so it is taken at the middle of that.
        cos, sin = math.cos(w * (into + 0.5)), math.sin(w * (into + 0.5))
        turn_cos, turn_sin = math.cos(w), math.sin(w)
        for i in range(done, done + count):
            command[i] = middle + with_cos * cos + with_sin * sin
            cos, sin = cos * turn_cos - sin * turn_sin, sin * turn_cos + cos * turn_sin
        done += count
    return done, started


@compiled
def risen(rows: Rows, first: int, started: int, queued: int, places: Ints) -> tuple[int, int]:
    """List the cycles from row `first` whose rise is in the queue: the next row, and how many."""
    count = 0
    for i in range(first, started):
        row = rows[i]
        if row["step"] == MOVE:
            continue
        valley = row["start"] + row["fall"]
        if valley >= queued:
            return i, count
        places[count, 0] = valley
        places[count, 1] = valley + row["rise"]
        places[count, 2] = valley + row["rise"] + row["dwell"]
        count += 1
    return started, count
