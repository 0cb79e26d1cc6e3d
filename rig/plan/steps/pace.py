"""How quickly a frame is expected to follow a swing, by its rating. Only forecasts use this.

The frame is taken as a second-order loop. The player goes by what it measures instead.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from analysis.arrays import Floats
from drivers.interfaces import FrameRating
from rig.plan.steps.programme import MOST_SLOWING, Envelope

_LEAST_MARGIN = 0.002
_HARDLY_WIDER = 1.02
_RATE_USED, _MARGIN_USED = 0.98, 0.92  # The player keeps the rest in reserve.


@dataclass(frozen=True)
class Pace:
    rating: FrameRating
    floor: float
    ceiling: float
    """The bounds of the command."""

    @classmethod
    def of(cls, rating: FrameRating, envelope: Envelope, command_margin: float) -> Self:
        margin = max(command_margin, _LEAST_MARGIN) * envelope.largest_range
        lowest, highest = envelope.lowest - margin, envelope.highest + margin
        return cls(rating, max(lowest, -rating.capacity), min(highest, rating.capacity))

    def seconds(self, start: Floats, end: Floats, asked: Floats, steepness: float) -> Floats:
        """For each swing. `steepness` is its highest force rate over its mean."""
        by_rate = (
            steepness * abs(end - start) / (_RATE_USED * (self.rating.max_force_rate or math.inf))
        )
        by_margin = np.minimum(self._within_margin(start, end), MOST_SLOWING * asked)
        return np.asarray(np.maximum(asked, np.maximum(by_rate, by_margin)))

    def _within_margin(self, start: Floats, end: Floats) -> Floats:
        """To follow a sine wave, the command must swing wider by |1 − r² + 2jζr|."""
        if self.rating.bandwidth is None:
            return np.zeros(np.shape(end))
        room = _MARGIN_USED * np.maximum(
            np.where(end > start, self.ceiling - end, end - self.floor), 0
        )
        widening = 1 + 2 * room / np.maximum(abs(end - start), 1e-9)
        # A lively loop would need no room at all, but friction and the valve always take some.
        least_damping = np.where(widening < _HARDLY_WIDER, FrameRating.damping, 0.0)
        bend = 2 * np.maximum(self.rating.damping, least_damping) ** 2 - 1
        ratio = np.sqrt(np.maximum(np.sqrt(bend**2 + widening**2 - 1) - bend, 1e-30))
        return np.asarray(0.5 / (ratio * self.rating.bandwidth))
