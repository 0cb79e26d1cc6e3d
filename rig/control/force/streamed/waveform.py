"""Turns target cycles into samples of reference and command.

The reference goes from each turning point to the next as half a cosine, or as a straight line with
a quarter of a cosine at each end. A cycle is given its times when it is planned, and its
corrections at the last moment, as it is queued.
"""

import math
from typing import Any

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.compiled import compiled
from rig.control.force.cycle_queue import MOVE, NOT_LOGGED, Rows
from rig.control.force.history import REFERENCE
from rig.control.force.streamed.corrections import PEAK, VALLEY, describe, predicted, reserve
from rig.control.force.streamed.inverse import reach, shape
from rig.control.force.streamed.pacing import least_samples
from rig.plan.steps.programme import MOST_SLOWING

_PLANNED_MARGIN = 0.92  # of the room for the command, since its reach is only an estimate
_SETTLING_S = 1.5
_NOVEL = 1.15
_BRISK_S = 0.6
_HASTY_CORNERS = 8.0
_COASTS_BELOW_S, _EASED_BY = 0.25, 0.04  # the time of a rise, and a share of it in force
_STRAIGHT_COASTS_BELOW_S, MOST_EASED = 1.0, 0.1  # the same, for a straight rise
NO_CORNER = 2**40
"""A swing with corners this long is all curve."""

PLAN = np.dtype(
    [
        ("rate", "f8"),
        # The target at which the plan ends, and the reference at which the queue ends.
        ("target", "f8"),
        ("level", "f8"),
        # The fraction of a sample that rounding has left over.
        ("carry", "f8"),
        # The guard's band for the command, and that band's number.
        ("floor", "f8"),
        ("ceiling", "f8"),
        ("band", "i8"),
        # The largest swing that has been measured, and that the inverse has learnt from.
        ("seen_swing", "f8"),
        ("known_swing", "f8"),
        # How much a peak has lately differed from the one before, as a share of its range.
        ("variety", "f8"),
        # No valley is aimed nearer to zero than this, lest the load train lose contact.
        ("seating", "f8"),
        # Nor is a steady force of zero held lower than this, lest the actuator creep away.
        ("touch", "f8"),
        ("block_length", "i8"),
        ("unrendered", "i8"),
        # The longest half cycle that was slowed since this was last read, in samples.
        ("slowest", "i8"),
    ]
)


@compiled
def _whole_samples(plan: Any, seconds: float, least: int) -> int:
    """Rounding errors are carried over, so that the frequency is exact on average."""
    exact = seconds * plan["rate"] + plan["carry"]
    samples = max(math.floor(exact + 0.5), least)
    plan["carry"] = max(exact - samples, -0.5)
    return int(samples)


@compiled
def _curved(samples: int, corner: int) -> tuple[int, float]:
    """The samples in both corners of a swing, and the share of the swing that they cover."""
    curved = min(2 * corner, samples)
    return curved, curved / (curved + (samples - curved) * math.pi / 2)


@compiled
def as_half_cosine(samples: int, corner: int) -> int:
    """The samples of a half cosine that is as steep as this swing."""
    curved, share = _curved(samples, corner)
    return int(curved / share + 0.5)


@compiled
def _beyond(inverse: Any, start: float, end: float, samples: int, corner: int) -> float:
    """About how far the command goes beyond the end of a swing."""
    curved, share = _curved(samples, corner)
    last = share * (end - start)
    return float(reach(inverse, end - last, end, curved) - abs(last) / 2)


@compiled
def _timed(
    plan: Any, pace: Any, inverse: Any, row: Any, start: float, end: float, seconds: float
) -> int:
    """Samples for one swing, slowed until its command and its force rate are in bounds."""
    asked, corner = _whole_samples(plan, seconds, 2), row["corner"]
    steep = as_half_cosine(asked, corner)
    samples = asked * least_samples(pace, abs(end - start), steep) // steep
    bound = (
        inverse["gain"] * (plan["ceiling"] if end > start else plan["floor"]) + inverse["offset"]
    )
    room = _PLANNED_MARGIN * abs(bound - end)
    if inverse["spacing"] and _beyond(inverse, start, end, samples, corner) > room:
        too_fast, samples = samples, max(int(MOST_SLOWING * asked), samples)
        while samples - too_fast > 1 + samples // 100:
            tried = int(math.sqrt(too_fast * samples) + 0.5)
            if _beyond(inverse, start, end, tried, corner) > room:
                too_fast = tried
            else:
                samples = tried
    if samples > asked and row["step"] > 0:
        plan["slowest"] = max(plan["slowest"], samples)
    return samples


@compiled
def schedule(
    rows: Rows,
    plans: Rows,
    paces: Rows,
    inverses: Rows,
    step: int,
    first: int,
    cycles: Floats,
    valley_dwell_s: float,
    corner: int,
) -> None:
    """Fill `rows` from those of `cycles`: valley, peak, and the seconds of fall, rise and dwell."""
    plan, pace, inverse = plans[0], paces[0], inverses[0]
    for i in range(len(rows)):
        row = rows[i]
        valley, peak, fall_s, rise_s, dwell_s = cycles[:, i]
        # A slow ramp can turn more sharply, which keeps its force rate close to the one asked for.
        haste = _HASTY_CORNERS * corner / max(min(fall_s, rise_s) * plan["rate"], 1.0)
        row["step"], row["corner"] = step, max(corner * min(max(haste, 0.3), 1.0), 2)
        row["ticket"] = 0 if step == MOVE else NOT_LOGGED
        row["previous"], row["valley"], row["peak"] = plan["target"], valley, peak
        row["floor"], row["ceiling"], row["band"] = plan["floor"], plan["ceiling"], plan["band"]
        row["point"] = (first + i) % plan["block_length"] if plan["block_length"] else -1
        row["latency"] = 2 * inverse["spacing"] + inverse["delay"]
        row["fall"] = row["falling"] = _timed(
            plan, pace, inverse, row, row["previous"], valley, fall_s
        )
        row["fall"] += _whole_samples(plan, valley_dwell_s, 0) if valley_dwell_s > 0 else 0
        row["rise"] = 0 if step == MOVE else _timed(plan, pace, inverse, row, valley, peak, rise_s)
        row["dwell"] = _whole_samples(plan, dwell_s, 0) if dwell_s > 0 else 0
        row["length"] = row["fall"] + row["rise"] + row["dwell"]
        row["command_min"], row["command_max"] = valley, peak
        row["min"] = row["stroke_min"] = math.inf
        row["max"] = row["stroke_max"] = -math.inf
        plan["target"] = peak
        plan["unrendered"] += row["length"]


@compiled
def aimed_valley(plan: Any, row: Any) -> float:
    """A valley at zero is kept a little above it."""
    seating = min(plan["seating"], (row["peak"] - row["valley"]) / 2)
    return float(max(row["valley"], seating) if row["valley"] >= 0 else row["valley"])


@compiled
def _sharpness(samples: int, row: Any) -> int:
    """The samples of a half cosine that turns about as sharply as a swing of this row."""
    return int(math.sqrt(min(2 * row["corner"], samples) * samples))


@compiled
def _would_coast(row: Any, plan: Any) -> bool:
    """Whether the frame would pass this row's peak, were the command simply to stay there."""
    is_compensated = row["step"] > 0 and row["latency"] > 0
    is_whole = row["dwell"] == 0 and row["length"] == row["fall"] + row["rise"]
    slowest = _STRAIGHT_COASTS_BELOW_S if 2 * row["corner"] < row["rise"] else _COASTS_BELOW_S
    return bool(is_compensated and is_whole and row["rise"] < slowest * plan["rate"])


@compiled
def _ease_off(row: Any, plan: Any) -> None:
    """Where the cycling stops, begin the fall that would have followed."""
    is_straight = 2 * row["corner"] < row["rise"]
    # The command kicks at a corner, so the next one must come well below the peak.
    share = MOST_EASED if is_straight else _EASED_BY
    curved = _sharpness(row["rise"], row) * math.sqrt(share)
    row["dwell"] = max(int(max(curved, share * row["rise"] + row["corner"] * is_straight) + 0.5), 2)
    row["length"] += row["dwell"]
    row["level"] = plan["level"] = row["high"] - share * (row["high"] - row["low"])
    row["teaches"][PEAK] = False
    plan["unrendered"] += row["dwell"]


@compiled
def _aim(
    rows: Rows, index: int, planned: int, plan: Any, inverse: Any, model: Any, points: Floats
) -> None:
    """Give a row its corrections."""
    row = rows[index]
    previous, valley, peak = row["previous"], aimed_valley(plan, row), row["peak"]
    row["origin"], row["low"], row["high"] = plan["level"], row["valley"], peak
    row["command_min"], row["command_max"] = math.inf, -math.inf
    row["teaches"][:] = False
    if row["step"] > 0 and row["latency"]:
        fall, rise = _sharpness(row["falling"], row), _sharpness(row["rise"], row)
        waits = row["fall"] > row["falling"]
        onward = rising = (peak - valley) * model["usual_samples"] / rise
        goes_on = index + 1 < planned and rows[index + 1]["step"] > 0
        # Where slow cycling stops, the force has the time to reach whatever it is aimed at.
        stops = index + 1 < planned and not goes_on and not _would_coast(row, plan)
        if row["dwell"] or stops:
            onward = 0.0
        elif goes_on:
            after = rows[index + 1]
            onward = (peak - after["valley"]) * model["usual_samples"]
            onward /= _sharpness(after["falling"], after)
        rising = 0.0 if waits else rising
        describe(model, previous, valley, fall, rising, -1.0, row["features"][VALLEY])
        describe(model, valley, peak, rise, onward, 1.0, row["features"][PEAK])
        lowest = inverse["gain"] * row["floor"] + inverse["offset"]
        highest = inverse["gain"] * row["ceiling"] + inverse["offset"]
        for end in (VALLEY, PEAK):
            target, sign = (peak, 1.0) if end == PEAK else (valley, -1.0)
            swing = peak - valley if end == PEAK else max(previous - valley, 0.0)
            features = row["features"][end]
            row["given"][end] = correction = predicted(model, end, features, swing)
            if row["point"] >= 0 and points[row["point"], end, 0] == target:
                correction += points[row["point"], end, 1]
            # The slower a swing is, the less the frame can stray from it.
            haste = min(
                _BRISK_S * plan["rate"] / (row["rise"] if end == PEAK else row["falling"]), 1.0
            )
            correction -= sign * haste * reserve(model, end, features, swing, target)
            # Aiming at the very bound would leave the command no room to lead the force.
            aim = min(max(target + correction, (lowest + target) / 2), (highest + target) / 2)
            if end == PEAK:
                row["high"] = aim
            else:
                row["low"] = aim
            # Where both would learn from a new swing, the inverse and this would each mend it all.
            row["teaches"][end] = swing <= _NOVEL * plan["known_swing"]
        # Noise makes a tiny cycle look too large, and mending that must not turn it upside down.
        lacking = max((peak - valley) / 2 - (row["high"] - row["low"]), 0.0)
        row["low"], row["high"] = row["low"] - lacking / 2, row["high"] + lacking / 2
        if row["dwell"] or stops:
            row["high"], row["teaches"][PEAK] = min(row["high"], peak), False
        if waits:
            row["low"], row["teaches"][VALLEY] = valley, False
    # In a dwell the frame comes to its steady force, which needs no correction.
    row["level"] = peak if row["dwell"] else row["high"]
    if 0 <= valley <= peak < plan["touch"]:
        row["low"] = row["high"] = row["level"] = plan["touch"]
    plan["level"] = row["level"]


@compiled
def part_at(row: Any, offset: int, rate: float) -> tuple[float, float, int, int]:
    """The part of a row that holds a sample: from, to, its samples, and how far into it."""
    if offset < row["falling"]:
        return row["origin"], row["low"], row["falling"], offset
    if offset < row["fall"]:
        return row["low"], row["low"], row["fall"] - row["falling"], offset - row["falling"]
    offset -= row["fall"]
    if offset < row["rise"]:
        return row["low"], row["high"], row["rise"], offset
    offset -= row["rise"]
    settling = min(row["dwell"], int(_SETTLING_S * rate))
    if offset < settling:
        return row["high"], row["level"], settling, offset
    return row["level"], row["level"], row["dwell"] - settling, offset - settling


@compiled
def level_at(start: float, end: float, samples: int, corner: int, into: int) -> float:
    """The reference after some samples of a swing."""
    curved, share = _curved(samples, corner)
    half, turn = share * (end - start) / 2, math.pi / curved
    if into < curved / 2:
        return start + half * (1 - math.cos(turn * into))
    if samples - into < curved / 2:
        return end - half * (1 - math.cos(turn * (samples - into)))
    return start + half * (1 + turn * (into - curved / 2))


@compiled
def render(
    rows: Rows,
    started: int,
    planned: int,
    durable: int,
    plans: Rows,
    inverses: Rows,
    models: Rows,
    points: Floats,
    rings: Floats,
    first: int,
    command: Floats,
) -> tuple[int, int]:
    """Write the reference and the command from sample `first`, as far as logged rows go.

    Gives the samples written and the new count of started rows.
    """
    plan, reference, mask = plans[0], rings[REFERENCE], rings.shape[1] - 1
    done = 0
    while True:
        row = rows[max(started - 1, 0)]
        offset = first + done - row["start"]
        is_last = started > 0 and (started == planned or rows[started]["step"] <= 0)
        if is_last and offset == row["length"] and _would_coast(row, plan):
            _ease_off(row, plan)
        if done == len(command):
            break
        if started == 0 or offset >= row["length"]:
            if started == planned or rows[started]["ticket"] > durable:
                break
            rows[started]["start"] = first + done
            _aim(rows, started, planned, plan, inverses[0], models[0], points)
            started += 1
            continue
        start, end, samples, into = part_at(row, offset, plan["rate"])
        count = min(samples - into, row["length"] - offset, len(command) - done)
        if samples > 2 * row["corner"]:
            for n in range(count):
                level = level_at(start, end, samples, row["corner"], into + n + 1)
                reference[(first + done + n) & mask] = level
        else:  # The same, without a cosine for each sample.
            middle, half, w = (start + end) / 2, (end - start) / 2, math.pi / samples
            cos, sin = math.cos(w * (into + 1)), math.sin(w * (into + 1))
            turn_cos, turn_sin = math.cos(w), math.sin(w)
            for n in range(first + done, first + done + count):
                reference[n & mask] = middle - half * cos
                cos, sin = cos * turn_cos - sin * turn_sin, sin * turn_cos + cos * turn_sin
        part = command[done : done + count]
        shape(inverses[0], rings, first + done, row["floor"], row["ceiling"], part)
        row["command_min"] = min(row["command_min"], part.min())
        if offset >= row["fall"] or offset + count == row["length"]:
            row["command_max"] = max(
                row["command_max"], part[-1] if offset < row["fall"] else part.max()
            )
        done += count
    plan["unrendered"] -= done
    return done, started


@compiled
def keep(
    inverses: Rows, rings: Floats, first: int, floor: float, ceiling: float, out: Floats
) -> None:
    """Write the command that keeps the reference where it is."""
    reference, mask = rings[REFERENCE], rings.shape[1] - 1
    for n in range(first, first + len(out)):
        reference[n & mask] = reference[(first - 1) & mask]
    shape(inverses[0], rings, first, floor, ceiling, out)


@compiled
def risen(rows: Rows, first: int, started: int, queued: int, places: Ints) -> tuple[int, int]:
    """List the cycles from row `first` whose rise is in the queue: the next row, and how many."""
    count = 0
    for i in range(first, started):
        row = rows[i]
        if row["step"] == MOVE:
            continue
        if row["start"] + row["fall"] >= queued:
            return i, count
        places[count, 0] = valley = row["start"] + row["fall"] + row["latency"]
        places[count, 1] = valley + row["rise"]
        places[count, 2] = valley + row["rise"] + row["dwell"]
        count += 1
    return started, count
