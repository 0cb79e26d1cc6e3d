"""Compiled pieces of cycle-by-cycle growth, to be called from other compiled loops."""

import numpy as np

from analysis.arrays import Floats
from analysis.compiled import compiled

MEMORY_SIZE = 8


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
def cycle_growth(packed: Floats, memory: Floats, a: float, k_min: float, k_max: float) -> float:
    """Growth in mm in one cycle under `GrowthLaw.packed`; infinite if the law says fracture.

    The Paris law has no load interaction, so it needs neither `memory` nor `a`. It never says
    fracture: the caller compares `k_max` with the toughness.
    """
    c, m, threshold = packed[1], packed[2], packed[3]
    delta_k = k_max - max(k_min, 0.0)
    if delta_k <= threshold:
        return 0.0
    return float(c * (delta_k**m - (threshold**m if threshold > 0.0 else 0.0)))
