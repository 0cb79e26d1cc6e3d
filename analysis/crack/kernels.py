"""Compiled cycle-by-cycle growth. All in one file, since numba's cache misses edits to a callee."""

import math

import numpy as np

from analysis.arrays import Floats
from analysis.compiled import compiled
from analysis.crack import laws
from analysis.crack import packing as at

MEMORY_SIZE = 8
ZONE_END = 0
"""The place in the memory of the crack length up to which the last overload acts."""

PAUSED, ARRESTED, BROKEN = range(3)
"""Why `play_block` returned."""

REFRESH_SHARE = 1e-5
"""`play_block` holds K per force while the crack grows by this share of the section."""
SLOWEST_RATE = 1e-30
"""mm/cycle. Anything less is no growth, which keeps lives finite."""


def new_memory() -> Floats:
    """The load history of a fresh crack, which `cycle_growth` carries from cycle to cycle."""
    return np.zeros(MEMORY_SIZE)


@compiled
def k_at(k_table: Floats, full_length: float, a: float) -> float:
    """K for one newton at crack length `a`, from `Geometry.k_table()`."""
    last = len(k_table) - 1
    place = a / full_length * last
    if not place < last:  # Also NaN, which must never become an index.
        return float(k_table[last])
    if place <= 0.0:
        return float(k_table[0])
    row = int(place)
    return float(k_table[row] + (place - row) * (k_table[row + 1] - k_table[row]))


@compiled
def _nasgro_rate(law: Floats, k_min: float, k_max: float) -> float:
    full_range, ratio = k_max - k_min, k_min / k_max
    if full_range <= law[at.THRESHOLD]:
        return 0.0
    opening = law[at.NEWMAN] + law[at.NEWMAN + 1] * max(ratio, -2.0)
    if ratio >= 0.0:
        opening = max(ratio, opening + ratio**2 * (law[at.NEWMAN + 2] + ratio * law[at.NEWMAN + 3]))
    return float(
        law[at.C]
        * (k_max * (1 - opening)) ** law[at.M]
        * (1 - law[at.THRESHOLD] / full_range) ** law[at.P]
        / (1 - k_max / law[at.CRITICAL_K]) ** law[at.Q]
    )


@compiled
def _tabulated_rate(law: Floats, delta_k: float, ratio: float) -> float:
    curves, points = int(law[at.CURVES]), int(law[at.POINTS])
    ratios, rates = at.TABLE, at.TABLE + curves
    curve, share = 0, 0.0
    while curve < curves - 1 and ratio >= law[ratios + curve + 1]:
        curve += 1
    below = above = rates + points * (1 + curve)
    if curve < curves - 1 and ratio > law[ratios + curve]:
        share = (ratio - law[ratios + curve]) / (law[ratios + curve + 1] - law[ratios + curve])
        above += points
    wanted, low, high = math.log(delta_k), 0, points - 1
    while high - low > 1:
        middle = (low + high) // 2
        if wanted >= law[below + middle] + share * (law[above + middle] - law[below + middle]):
            low = middle
        else:
            high = middle
    first = law[below + low] + share * (law[above + low] - law[below + low])
    last = law[below + high] + share * (law[above + high] - law[below + high])
    if wanted < first - 1e-12 and law[at.THRESHOLD] > 0:
        return 0.0
    slope = (law[rates + high] - law[rates + low]) / (last - first)
    return math.exp(law[rates + low] + slope * (wanted - first))


@compiled
def _plain_rate(law: Floats, k_min: float, k_max: float) -> float:
    delta_k = k_max - max(k_min, 0.0)
    if not delta_k > 0.0:
        return 0.0
    kind, c, m, threshold = law[at.KIND], law[at.C], law[at.M], law[at.THRESHOLD]
    if kind == laws.TABULATED:
        return _tabulated_rate(law, delta_k, k_min / k_max)
    if k_max >= law[at.CRITICAL_K]:
        return math.inf
    if kind == laws.NASGRO:
        return _nasgro_rate(law, k_min, k_max)
    open_share = delta_k / k_max
    if kind == laws.WALKER:
        delta_k *= open_share ** (law[at.GAMMA] - 1)
    if delta_k <= threshold:
        return 0.0
    rate = c * (delta_k**m - (threshold**m if threshold > 0.0 else 0.0))
    if kind == laws.FORMAN:
        rate /= open_share * (law[at.CRITICAL_K] - k_max)
    return float(rate)


@compiled
def cycle_growth(packed: Floats, memory: Floats, a: float, k_min: float, k_max: float) -> float:
    """Growth in mm in one cycle under `GrowthLaw.packed`; infinite if the law says fracture.

    Not every law says so: the caller also compares `k_max` with the toughness.
    """
    model = packed[at.MODEL]
    if model == at.NO_RETARDATION or not 0.0 < k_max < packed[at.CRITICAL_K]:
        return _plain_rate(packed, k_min, k_max)
    zone, reach = packed[at.ZONE] * k_max**2, memory[ZONE_END] - a
    if zone >= reach:
        memory[ZONE_END] = a + zone
        return _plain_rate(packed, k_min, k_max)
    if model == at.WHEELER:
        return float(_plain_rate(packed, k_min, k_max) * (zone / reach) ** packed[at.STRENGTH])
    share = max(1 - packed[at.LEAST_K] / k_max, 0.0) / (packed[at.STRENGTH] - 1)
    residual = share * (math.sqrt(reach / packed[at.ZONE]) - k_max)
    return _plain_rate(packed, k_min - residual, k_max - residual)


@compiled
def _sum_powers(
    peaks: Floats, powers: Floats, room: float, scale: float, offset: float, breaking: float
) -> tuple[int, float]:
    """Cycles and growth, until growth by `room` or a peak that breaks the specimen."""
    grown = 0.0
    for row in range(len(peaks)):
        if grown >= room or peaks[row] >= breaking:
            return row, grown
        grown += max(scale * powers[row] - offset, 0.0)
    return len(peaks), grown


@compiled
def _sum_cycles(
    valleys: Floats,
    peaks: Floats,
    room: float,
    law: Floats,
    memory: Floats,
    a: float,
    k: float,
    breaking: float,
) -> tuple[int, float]:
    grown = 0.0
    for row in range(len(peaks)):
        if grown >= room or peaks[row] >= breaking:
            return row, grown
        grown += cycle_growth(law, memory, a + grown, k * valleys[row], k * peaks[row])
    return len(peaks), grown


@compiled
def play_block(
    law: Floats,
    memory: Floats,
    k_table: Floats,
    full_length: float,
    toughness: float,
    valleys: Floats,
    peaks: Floats,
    powers: Floats | None,
    row: int,
    most_cycles: float,
    a: float,
    final: float,
) -> tuple[int, float, float]:
    """Repeat a block from `row`, for `most_cycles` or up to the length `final`.

    `powers` come from `laws.block_powers`. Gives the outcome, the cycles applied (with the one
    that breaks the specimen) and the crack length.
    """
    size, stride = len(peaks), REFRESH_SHARE * full_length
    offset = law[at.C] * law[at.THRESHOLD] ** law[at.M]
    done = pass_growth = 0.0
    pass_cycles, zone_end = 0, memory[ZONE_END]
    while done < most_cycles and a < final:
        k = k_at(k_table, full_length, a + stride / 2)
        breaking = min(toughness, law[at.CRITICAL_K]) / k
        if peaks[row] >= breaking:
            return BROKEN, done + 1, a
        last = row + int(min(min(size - row, size - pass_cycles), most_cycles - done))
        room = min(stride, final - a)
        ahead = peaks[row:last]
        if powers is None:
            count, grown = _sum_cycles(valleys[row:last], ahead, room, law, memory, a, k, breaking)
        else:
            scale = law[at.C] * k ** law[at.M]
            count, grown = _sum_powers(ahead, powers[row:last], room, scale, offset, breaking)
        done += count
        if not a + grown < full_length:
            return BROKEN, done, a
        a += grown
        pass_growth += grown
        pass_cycles += count
        row = (row + count) % size
        if pass_cycles < size:
            continue
        if pass_growth <= SLOWEST_RATE * size:
            return ARRESTED, done, a
        # While K per force is held, further passes are the same as this one.
        same = np.floor(min(min(stride, final - a) / pass_growth, (most_cycles - done) / size))
        if same >= 1:
            a += same * pass_growth
            done += same * size
            if memory[ZONE_END] > zone_end:
                memory[ZONE_END] += same * pass_growth
        pass_growth, pass_cycles, zone_end = 0.0, 0, memory[ZONE_END]
    return PAUSED, done, a
