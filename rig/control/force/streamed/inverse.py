"""The frame's inverse: the command that makes the force follow a reference, sample by sample.

The command is the reference plus a weighted sum of terms. Its differences answer the loop's lag,
its saturating speeds the valve's overlap, the sign of its acceleration the valve's hysteresis, and
its slow means the tail of the integral. Every term fades to zero at rest, so none can change the
static gain. The weights are those that would have given the command that was sent from the force
that was measured.
"""

import math
from typing import Any

import numpy as np

from analysis.arrays import Floats
from analysis.compiled import compiled
from rig.control.force.cycle_queue import Rows
from rig.control.force.history import COMMAND, FORCE, REFERENCE

# Speeds in capacities a second, at which a term saturates.
_CENTRE, _OVERLAP, _FLOW = 0.25, 1.2, 6.0
_SEATED = 0.03  # of the capacity
_SPOOL_UNIT = 1e-3  # of the capacity
_DITHER_HZ = 250.0
_TAIL_S = (0.08, 0.3, 1.0)

SPEED, BEND, JERK, SNAP = range(4)
HYSTERESIS = 4
TAILS = (12, 13, 14)
LINEAR = [SPEED, BEND, JERK, SNAP, *TAILS]
TERMS = 19
# How large each weight may be expected to be.
SPREADS = np.array([30, 100, 100, 30, 10, 3, 3, 2, 1, 3, 1, 1, *[0.1] * 3, 1, 1, 1, 0.5])

INVERSE = np.dtype(
    [
        ("gain", "f8"),
        ("offset", "f8"),
        ("rate", "f8"),
        ("capacity", "f8"),
        # Samples between the points from which differences are taken. It is 0 until tuned.
        ("spacing", "i8"),
        # Samples by which the force follows the middle one of those points.
        ("delay", "i8"),
        # N each way, far too fast for the force to follow. It keeps a worn valve from sticking.
        ("dither", "f8"),
        ("weights", "f8", TERMS),
        ("sent_means", "f8", 9),
        ("seen_means", "f8", 9),
    ],
    align=True,
)

Means = tuple[float, float, float, float, float, float, float, float, float]


@compiled
def _unpacked(means: Floats) -> Means:
    m = means
    return m[0], m[1], m[2], m[3], m[4], m[5], m[6], m[7], m[8]


@compiled
def _saturated(speed: float, limit: float) -> float:
    return min(max(speed, -limit), limit)


@compiled
def _bend(signal: Floats, centre: int, apart: int) -> float:
    mask = len(signal) - 1
    around = signal[(centre - apart) & mask] + signal[(centre + apart) & mask]
    return float(around - 2 * signal[centre & mask])


@compiled
def _differences(signal: Floats, centre: int, spacing: int) -> tuple[float, float, float, float]:
    """The first to the fourth."""
    mask = len(signal) - 1
    early, before = signal[(centre - 2 * spacing) & mask], signal[(centre - spacing) & mask]
    after, late = signal[(centre + spacing) & mask], signal[(centre + 2 * spacing) & mask]
    level, speed = signal[centre & mask], (after - before) / 2
    jerk, snap = (late - early) / 2 - 2 * speed, late + early - 4 * (after + before) + 6 * level
    return speed, after - 2 * level + before, jerk, snap


@compiled
def _terms(
    signal: Floats,
    centre: int,
    spacing: int,
    bend: float,
    unit: float,
    capacity: float,
    dt: float,
    means: Means,
) -> tuple[tuple[float, ...], Means]:
    """`unit` is a speed of one capacity a second, and `dt` the time since `means` were taken.

    The sign of `bend` is the way in which the valve's spool is moving.
    """
    level = signal[centre & (len(signal) - 1)]
    speed, second, jerk, snap = _differences(signal, centre, spacing)
    centred, overlapped = _saturated(speed, _CENTRE * unit), _saturated(speed, _OVERLAP * unit)
    share = level * (1 / capacity)
    loaded = abs(speed) * share
    spool = math.copysign(_SPOOL_UNIT * capacity, bend) if abs(bend) > 1e-6 else means[8]
    fade = dt * (1 / _TAIL_S[1])
    # The tiny offset keeps a mean that decays for ever out of the slow subnormal numbers.
    means = (
        means[0] + dt * (1 / _TAIL_S[0]) * (level - means[0] + 1e-20),
        means[1] + fade * (level - means[1] + 1e-20),
        means[2] + dt * (1 / _TAIL_S[2]) * (level - means[2] + 1e-20),
        means[3] + fade * (centred - means[3] + 1e-20),
        means[4] + fade * (overlapped - means[4] + 1e-20),
        means[5] + fade * (loaded - means[5] + 1e-20),
        means[6] + fade * (abs(centred) - means[6] + 1e-20),
        means[7] + fade * (spool - means[7] + 1e-20),
        spool,
    )
    terms = (
        speed,
        second,
        jerk,
        snap,
        spool - means[7],
        centred - means[3],
        overlapped - means[4],
        _saturated(speed, _FLOW * unit),
        abs(centred) - means[6],
        loaded - means[5],
        speed * share,
        speed * max(1 - abs(share) * (1 / _SEATED), 0.0),
        level - means[0],
        level - means[1],
        level - means[2],
        means[3],
        means[4],
        means[5],
        means[6],
    )
    return terms, means


@compiled
def shape(
    inverse: Any, rings: Floats, first: int, floor: float, ceiling: float, out: Floats
) -> None:
    """Write the command for the reference from sample `first`. It stays between two bounds."""
    reference, spacing, capacity = rings[REFERENCE], inverse["spacing"], inverse["capacity"]
    dt, per_force, offset = 1 / inverse["rate"], 1 / inverse["gain"], inverse["offset"]
    weights, means = inverse["weights"].copy(), _unpacked(inverse["sent_means"])
    mask, half_dither = len(reference) - 1, max(int(0.5 / (_DITHER_HZ * dt) + 0.5), 1)
    dither = inverse["dither"] if first // half_dither & 1 else -inverse["dither"]
    turns_at = half_dither - first % half_dither
    is_only_lag = not (np.abs(weights[HYSTERESIS:]) > 1e-9).any()
    for i in range(len(out)):
        centre = first + i - 2 * spacing
        if is_only_lag:
            speed, bend, jerk, snap = _differences(reference, centre, spacing)
            lead = weights[0] * speed + weights[1] * bend + weights[2] * jerk + weights[3] * snap
        else:
            bend = _bend(reference, centre, spacing)
            terms, means = _terms(
                reference, centre, spacing, bend, capacity * spacing * dt, capacity, dt, means
            )
            lead = _weighted(weights, terms)
        if i == turns_at:
            dither, turns_at = -dither, i + half_dither
        force = reference[centre & mask] + lead + dither
        out[i] = min(max((force - offset) * per_force, floor), ceiling)
    if is_only_lag:
        inverse["sent_means"][:3] = reference[(first + len(out) - 1) & mask]
        return
    for j in range(len(means)):
        inverse["sent_means"][j] = means[j]


@compiled
def _weighted(w: Floats, t: Any) -> float:
    """Written out, so that the terms stay in registers."""
    lag = (w[0] * t[0] + w[1] * t[1]) + (w[2] * t[2] + w[3] * t[3])
    valve = (w[4] * t[4] + w[5] * t[5]) + (w[6] * t[6] + w[7] * t[7])
    load = (w[8] * t[8] + w[9] * t[9]) + (w[10] * t[10] + w[11] * t[11])
    tail = (w[12] * t[12] + w[13] * t[13]) + (w[14] * t[14] + w[15] * t[15])
    return float((lag + valve) + (load + tail) + (w[16] * t[16] + w[17] * t[17] + w[18] * t[18]))


@compiled
def smooth(
    rings: Floats, first: int, last: int, sections: Floats, memory: Floats, smoothed: Floats
) -> None:
    """Filter command and force alike, which leaves their relation as it is.

    The four second-order `sections` are in SciPy's form, and `memory` is their state.
    """
    mask = rings.shape[1] - 1
    for n in range(first, last):
        for row in (COMMAND, FORCE):
            value = rings[row, n & mask] + 1e-20
            for j in range(4):
                out = sections[j, 0] * value + memory[row, j, 0]
                memory[row, j, 0] = (
                    sections[j, 1] * value - sections[j, 4] * out + memory[row, j, 1]
                )
                memory[row, j, 1] = sections[j, 2] * value - sections[j, 5] * out
                value = out
            smoothed[row, n & mask] = value


@compiled
def gather(
    inverses: Rows,
    smoothed: Floats,
    reference: Floats,
    first: int,
    last: int,
    every: int,
    is_tuned: bool,
) -> Floats:
    """A row for each `every` samples of command: the terms, a 1, and what they are to explain.

    Where the reference stood still there is only noise to learn from, so no row is made.
    """
    inverse = inverses[0]
    spacing, capacity, rate = inverse["spacing"], inverse["capacity"], inverse["rate"]
    unit, mask = capacity * spacing / rate, len(reference) - 1
    means, back = _unpacked(inverse["seen_means"]), int(_TAIL_S[1] * rate)
    rows, count = np.empty(((last - first) // every + 1, TERMS + 2)), 0
    for n in range(first, last, every):
        centre = n + inverse["delay"]
        # Noise hides how a small swing bends, but a tuned frame bends as its reference does.
        if is_tuned:
            bend = _bend(reference, n - 4 * spacing + 2, spacing)
        else:
            bend = _bend(smoothed[1], centre, 2 * spacing)
        terms, means = _terms(
            smoothed[1], centre, spacing, bend, unit, capacity, every / rate, means
        )
        here = reference[n & mask]
        moved = abs(here - reference[(n - back) & mask]) + abs(
            here - reference[(n - back // 7) & mask]
        )
        if moved > 1e-3 * capacity:
            for j in range(TERMS):
                rows[count, j] = terms[j]
            asked = inverse["gain"] * smoothed[0, n & mask] + inverse["offset"]
            rows[count, TERMS], rows[count, TERMS + 1] = 1.0, asked - smoothed[1, centre & mask]
            count += 1
    for j in range(len(means)):
        inverse["seen_means"][j] = means[j]
    return rows[:count]


@compiled
def reach(inverse: Any, start: float, end: float, samples: int) -> float:
    """About how far the command goes from the middle of a half cosine, towards its end."""
    weights, spacing, capacity = inverse["weights"], inverse["spacing"], inverse["capacity"]
    half, turn = abs(end - start) / 2, math.pi / samples
    sin, bend = math.sin(turn * spacing), 2 * math.cos(turn * spacing) - 2
    in_phase = 1 + weights[BEND] * bend + weights[SNAP] * bend**2
    lead = sin * (weights[SPEED] + weights[JERK] * bend)
    for j in range(len(TAILS)):
        slowness = turn * inverse["rate"] * _TAIL_S[j]
        in_phase += weights[TAILS[j]] * slowness**2 / (1 + slowness**2)
        lead += weights[TAILS[j]] * slowness / (1 + slowness**2)
    # The command is furthest out about two thirds of the way along.
    speed, unit = 0.8 * half * sin, capacity * spacing / inverse["rate"]
    share = (start + 0.8 * (end - start)) / capacity
    lead += sin * share * (math.copysign(1.0, end - start) * weights[9] + weights[10])
    valve = (
        -weights[HYSTERESIS] * _SPOOL_UNIT * capacity
        + weights[5] * min(speed, _CENTRE * unit)
        + weights[6] * min(speed, _OVERLAP * unit)
    )
    valve = max(valve, 0.0)
    return float(
        math.hypot(half * in_phase, half * lead + weights[7] * min(speed, _FLOW * unit) / 0.8)
        + 0.8 * valve
    )
