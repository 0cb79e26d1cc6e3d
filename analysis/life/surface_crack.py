"""A semi-elliptical surface crack in a plate: Newman and Raju's K, and growth at two points.

The crack has depth a and half-length c. K is from Engineering Fracture Mechanics 15 (1981), and
for a > c from NASA TM-85793 (1984).
"""

import math
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats

DEEPEST, SURFACE = math.pi / 2, 0.0
LONGEST_VALID = 0.5
"""c over the plate's half-width."""
DEEPEST_VALID = 2.0
"""a over c."""
SURFACE_FACTOR = 0.9
"""On ΔK at the surface, where the crack closes more."""
_STEP = 0.04

Numbers = float | Floats


@dataclass(frozen=True)
class Plate:
    thickness: float
    half_width: float


def surface_k(
    plate: Plate, a: Numbers, c: Numbers, angle: float, tension: Numbers, bending: Numbers
) -> Floats:
    """In MPa·m^0.5. `bending` is the outer-fibre stress; `angle` runs from SURFACE to DEEPEST."""
    return _front(plate, a, c, (angle,), tension, bending)[0]


def _front(
    plate: Plate,
    a: Numbers,
    c: Numbers,
    angles: tuple[float, ...],
    tension: Numbers,
    bending: Numbers,
) -> list[Floats]:
    x, long = a / plate.thickness, np.less_equal(a, c)
    r = np.minimum(a, c) / np.maximum(a, c)  # a/c for a long crack, and c/a for a deep one.
    x2, r75 = x * x, r**0.75
    long_m = (
        1.13
        - 0.09 * r
        + (0.89 / (0.2 + r) - 0.54) * x2
        + (0.5 - 1 / (0.65 + r) + 14 * (1 - r) ** 24) * x2**2
    )
    deep_m = np.sqrt(r) * (1 + 0.04 * r) + r**4 * (0.2 * x2 - 0.11 * x2**2)
    long_h1 = 1 - 0.34 * x - 0.11 * r * x
    deep_h1 = 1 - (0.04 + 0.41 * r) * x + (0.55 - 1.93 * r75 + 1.38 * r75**2) * x2
    long_h2 = 1 - (1.22 + 0.12 * r) * x + (0.55 - 1.05 * r75 + 0.47 * r75**2) * x2
    deep_h2 = 1 + (0.77 * r - 2.11) * x + (0.55 - 0.72 * r75 + 0.14 * r75**2) * x2
    h1, h2 = np.where(long, long_h1, deep_h1), np.where(long, long_h2, deep_h2)
    width = np.cos(np.pi * c / (2 * plate.half_width) * np.sqrt(x))
    shape = 1 + 1.464 * r**1.65
    common = np.where(long, long_m, deep_m) * np.sqrt(np.pi * a / 1000 / shape / width)
    found = []
    for angle in angles:
        sine, cosine = math.sin(angle), math.cos(angle)
        g = 1 + (0.1 + 0.35 * np.where(long, 1, r) * x2) * (1 - sine) ** 2
        along = np.where(long, (r * cosine) ** 2 + sine**2, (r * sine) ** 2 + cosine**2) ** 0.25
        h = h1 + (h2 - h1) * sine ** (0.2 + r + 0.6 * x)
        found.append(np.asarray((tension + h * bending) * common * g * along))
    return found


@dataclass(frozen=True)
class Growth:
    """Rows are steps of the growth; the last is the end. Further axes are those of the cracks."""

    a: Floats
    c: Floats
    cycles: Floats
    """For da/dN = ΔK^m: divide by the Paris coefficient."""


def grow(
    plate: Plate,
    a: Numbers,
    c: Numbers,
    m: Numbers,
    *,
    tension: float,
    bending: float,
    final_c: float,
) -> Growth:
    """Grow cracks under these stress ranges until c is `final_c` or they break through."""
    log_a, log_c, exponent = np.broadcast_arrays(np.log(a), np.log(c), m)
    ends = math.log(plate.thickness), math.log(final_c)

    # Steps are even in ln a + ln c: the slopes then stay below 1 whatever the first shape is.
    def slopes(state: Floats) -> Floats:
        depth = np.minimum(np.exp(state[0]), plate.thickness)
        length = np.minimum(np.exp(state[1]), 0.999 * plate.half_width)
        deepest, surface = _front(plate, depth, length, (DEEPEST, SURFACE), tension, bending)
        down = np.maximum(deepest, 0) ** exponent / depth
        along = (SURFACE_FACTOR * surface) ** exponent / length
        return np.asarray(np.stack([down, along, np.ones_like(down)]) / (down + along))

    state = np.stack([log_a, log_c, np.zeros_like(log_a)])
    path = [state]
    while (growing := (state[0] < ends[0] - 1e-9) & (state[1] < ends[1] - 1e-9)).any():
        k1 = slopes(state)
        with np.errstate(divide="ignore", invalid="ignore"):
            room = np.fmin((ends[0] - state[0]) / k1[0], (ends[1] - state[1]) / k1[1])
        step = np.where(growing, np.minimum(room, _STEP), 0.0)
        k2 = slopes(state + step / 2 * k1)
        k3 = slopes(state + step / 2 * k2)
        state = state + step / 6 * (k1 + 2 * k2 + 2 * k3 + slopes(state + step * k3))
        path.append(state)
    rows = np.array(path)
    return Growth(np.exp(rows[:, 0]), np.exp(rows[:, 1]), rows[:, 2])


def equivalent_range(median_amplitude: float, sd_ln: float, m: Numbers) -> Floats:
    """The constant range that grows a crack as fast as lognormal amplitudes do."""
    return np.asarray(2 * median_amplitude * np.exp(m * sd_ln**2 / 2))
