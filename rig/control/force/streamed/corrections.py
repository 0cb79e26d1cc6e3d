"""What the inverse leaves at each turning point, learnt by regression on the swings around it.

The regression knows how unsure it is. By that much a turning point is kept short, so that whatever
has not been seen before is approached from below.
"""

import math
from typing import Any

import numpy as np

from analysis.arrays import Floats
from analysis.compiled import compiled

VALLEY, PEAK = 0, 1
FEATURES = 34

_SIZES = (0.0015, 0.005, 0.015, 0.05, 0.15)  # of the capacity
_MEAN_MEMORIES = (3.0, 12.0)  # turning points
_GROWS_WITH_SWING = 0.003  # the scatter, as a share of the swing
_OUTLIER = 4.0
_SCATTER_MEMORY, _MOST_SURPRISE = 300.0, 5.0
_LARGEST_SHARE = 0.06  # of the swing, beyond the slack
_MOST_OVERSHOOT = 0.007

CORRECTIONS = np.dtype(
    [
        ("capacity", "f8"),
        # A half cycle of this many samples has a speed equal to its size.
        ("usual_samples", "f8"),
        # In N: the force that tuning could not explain, and the scatter of a small swing.
        ("slack", "f8"),
        ("least_scatter", "f8"),
        # As shares of a swing: the most that is kept back, and what may be wrong while the inverse
        # is still changing.
        ("largest_reserve", "f8"),
        ("unsettled", "f8"),
        # The step's highest target and its largest range.
        ("highest", "f8"),
        ("largest_range", "f8"),
        # The latest swings' speeds, newest first, and fading means of the turning points.
        ("speeds", "f8", 4),
        ("means", "f8", 2),
        # The rest are apart for valleys and for peaks.
        ("weights", "f8", (2, FEATURES)),
        ("doubt", "f8", (2, FEATURES, FEATURES)),
        ("normal", "f8", (2, FEATURES, FEATURES)),
        ("moment", "f8", (2, FEATURES)),
        # The mean square of the errors, in units of the scatter that was expected.
        ("surprise", "f8", 2),
        # Cycles learnt from since the weights were last solved for, and before that.
        ("fresh", "i8"),
        ("cycles", "i8"),
    ],
    align=True,
)

# How large each weight may be expected to be, in units of the slack.
SPREADS = np.array([1.0, *[4.0] * 9, *[8.0] * 4, *[0.7] * 18, 3.0, 3.0])


@compiled
def _size(swing: float, size: float) -> float:
    return swing / math.sqrt(swing * swing + size * size)


@compiled
def describe(
    model: Any, start: float, end: float, samples: int, onward: float, sign: float, out: Floats
) -> None:
    """A turning point's features. `onward` is the next swing's speed, and `sign` is 1 at a peak."""
    per_force, hurry = 1 / model["capacity"], model["usual_samples"] / max(samples, 1)
    swing, level = sign * (end - start) * per_force, end * per_force
    speed, onward = swing * hurry, onward * per_force
    earlier, means = model["speeds"], model["means"]
    out[0], out[1], out[2], out[3] = 1.0, level, level - means[0], level - means[1]
    out[4], out[5], out[6], out[7], out[8] = speed, onward, earlier[0], earlier[1], earlier[2]
    out[9] = swing
    out[10], out[11], out[12] = (
        speed * abs(speed),
        onward * abs(onward),
        earlier[0] * abs(earlier[0]),
    )
    out[13] = speed * (hurry - 1)
    for j in range(5):
        out[14 + j] = _size(speed, _SIZES[j])
    for j in range(3):
        out[19 + j] = _size(onward, _SIZES[j + 1])
        out[22 + j] = _size(earlier[0], _SIZES[j + 1])
    out[25], out[26] = _size(earlier[1], _SIZES[2]), _size(earlier[2], _SIZES[2])
    out[27], out[28] = out[16] * out[20], out[16] * out[23]
    out[29], out[30] = out[17] * out[21], out[17] * out[24]
    out[31] = _size(swing, _SIZES[1])
    # Through zero the load train takes up its play.
    out[32] = 1.0 if start * end < 0 else 0.0
    out[33] = out[32] * abs(_size(level, _SIZES[3]))
    earlier[2], earlier[1], earlier[0] = earlier[1], earlier[0], speed
    for j in range(2):
        means[j] += (level - means[j]) / _MEAN_MEMORIES[j]


@compiled
def expected_scatter(model: Any, swing: float) -> float:
    return float(math.hypot(model["least_scatter"], _GROWS_WITH_SWING * swing))


@compiled
def predicted(model: Any, end: int, features: Floats, swing: float) -> float:
    """By how much the turning point should be aimed higher than its target."""
    total = 0.0
    for j in range(FEATURES):
        total += model["weights"][end, j] * features[j]
    bound = _LARGEST_SHARE * abs(swing) + 4 * model["slack"]
    return float(min(max(total, -bound), bound))


@compiled
def reserve(model: Any, end: int, features: Floats, swing: float, target: float) -> float:
    """By how much the turning point is kept short."""
    doubt, sums = model["doubt"][end], np.zeros(FEATURES)
    for j in range(FEATURES):
        for k in range(FEATURES):
            sums[k] += doubt[j, k] * features[j]
    surprise = model["surprise"][end]
    variance = (sums * features).sum() * max(surprise, 0.3)
    harmless = 0.4 * max(0.01 * swing, 0.002 * model["largest_range"])
    # A peak that is too high marks the crack for good. A valley that is too low does little.
    caution = 2.5 if end == PEAK else 1.0
    kept = min(caution * math.sqrt(max(variance, 0.0)) - harmless, model["largest_reserve"] * swing)
    if end == PEAK:
        room = model["highest"] + _MOST_OVERSHOOT * abs(model["highest"]) - target
        scatter = math.sqrt(surprise * expected_scatter(model, swing) ** 2 + max(variance, 0.0))
        near_top = 3.5 * scatter + model["unsettled"] * max(swing, abs(target)) - room
        kept = max(kept, min(near_top, model["largest_reserve"] * swing))
    return float(max(kept, 0.0))


@compiled
def learn(
    model: Any, end: int, features: Floats, swing: float, needed: float, given: float
) -> float:
    """Take in the correction that a turning point needed. Gives its error, outliers cut back."""
    scatter, surprise = expected_scatter(model, swing), model["surprise"][end]
    bound = _OUTLIER * math.sqrt(max(surprise, 0.3)) * scatter
    error = min(max(needed - given, -bound), bound)
    square = (error / scatter) ** 2
    if model["cycles"] > _SCATTER_MEMORY:
        # A dip in the oil's pressure must not keep the peaks short for long after it.
        square = min(square, _MOST_SURPRISE * surprise + 0.01)
    model["surprise"][end] += (square - surprise) * 10 / _SCATTER_MEMORY
    normal, weight = model["normal"][end], scatter**-2
    for j in range(FEATURES):
        weighted = weight * features[j]
        model["moment"][end, j] += weighted * (given + error)
        for k in range(FEATURES):
            normal[j, k] += weighted * features[k]
    model["fresh"] += end == PEAK
    return float(error)


@compiled
def learn_point(point: Floats, target: float, error: float) -> None:
    """A turning point of a block holds its target, its own correction, and its count of passes."""
    if point[0] != target:
        point[0], point[1], point[2] = target, 0.0, 0.0
    point[2] = min(point[2] + 1, 4.0)
    point[1] += (error - point[1]) / (point[2] + 0.4)
