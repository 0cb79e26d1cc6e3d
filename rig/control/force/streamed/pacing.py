"""How fast a swing the frame can follow, as far as it has shown."""

import math
from typing import Any

import numpy as np

from analysis.compiled import compiled

_MOST_WARINESS = 3.0  # the slowing of a swing that is faster than the frame is trusted with
_FOLLOWED_WITHIN = 0.02  # of the swing
_BACKING_OFF = 0.93
_PATIENCE = (40.0, 20_000.0)  # swings

PACE = np.dtype(
    [
        # Speeds in N a sample: the frame's rating, the fastest that it has followed, and one that
        # is a little below the last that it failed to follow.
        ("rated", "f8"),
        ("proven", "f8"),
        ("limit", "f8"),
        # A swing may be this many times as fast as the proven speed.
        ("venture", "f8"),
        # A smaller miss, in N, comes from the valve's centre and not from a lack of flow.
        ("least_miss", "f8"),
        # Fast swings followed since the limit was set, and how many it takes to raise it again.
        ("streak", "f8"),
        ("patience", "f8"),
        # The sample at which the limit was last lowered.
        ("failed_at", "i8"),
        # The frame needs a moment to recover from a failure, and teaches nothing until this sample.
        ("upset_until", "i8"),
    ]
)


@compiled
def least_samples(pace: Any, swing: float, asked: int) -> int:
    """For a half cosine of this size."""
    climb = swing / 2 * math.pi
    trusted = min(pace["venture"] * pace["proven"], pace["limit"])
    wary = min(climb / trusted, _MOST_WARINESS * asked)
    return int(max(asked, math.ceil(max(climb / pace["rated"], wary))))


@compiled
def judge(pace: Any, swing: float, begins: int, samples: int, missed: float, recovery: int) -> None:
    """Faster swings are allowed once the present ones are followed, and slower ones if not."""
    speed = swing / 2 * math.pi / samples
    if speed < 0.7 * pace["proven"]:
        return
    if missed > max(_FOLLOWED_WITHIN * swing, pace["least_miss"]):
        if begins >= pace["failed_at"] + 3 * recovery and speed <= pace["limit"]:
            pace["failed_at"] = begins
            pace["limit"] = _BACKING_OFF * speed
            pace["proven"] = min(pace["proven"], pace["limit"])
            pace["patience"] = min(max(4 * pace["patience"], _PATIENCE[0]), _PATIENCE[1])
        pace["streak"], pace["upset_until"] = 0, begins + samples + recovery
        return
    pace["proven"] = max(pace["proven"], min(speed, pace["limit"]))
    pace["streak"] += 1
    if pace["streak"] > pace["patience"]:
        # The failure may have been a dip in the pressure.
        pace["limit"] = min(pace["limit"] / _BACKING_OFF, 1e30)
        pace["streak"], pace["patience"] = 0, max(pace["patience"] / 2, _PATIENCE[0])
