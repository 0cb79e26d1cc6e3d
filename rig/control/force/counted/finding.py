"""Finds cycles in the force monitor, for a frame whose generator keeps its own time."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from analysis.arrays import Floats
from rig.control.force.history import FORCE, STROKE, History

_MOST_REACH = 80


@dataclass
class Found:
    """A valley and the peak after it."""

    valley: float = math.inf
    peak: float = -math.inf
    peak_sample: int = 0
    least_stroke: float = math.nan
    most_stroke: float = math.nan


@functools.cache
def _parabola(reach: int) -> Floats:
    """Weights that give the middle of a fitted parabola: less noise, and no blunted peak."""
    weights: Floats = np.linalg.pinv(np.vander(np.linspace(-1, 1, 2 * reach + 1), 3))[-1]
    return weights


class CycleFinder:
    """A peak begins above one force and ends below a lower one, so that noise makes no cycles."""

    def __init__(self) -> None:
        self._next = 0
        self._found = Found()
        self._is_at_peak = False
        self._newest = (math.nan, math.nan)
        self._rebound = -math.inf

    @property
    def so_far(self) -> Found:
        """The cycle as it would be, if the force fell from now on."""
        stroke = self._newest[1]
        return replace(self._found, peak=self._rebound, peak_sample=self._next, most_stroke=stroke)

    def take(self, history: History, period: float, above: float, below: float) -> list[Found]:
        """The cycles that new samples complete. `period` is in samples."""
        reach = min(max(int(period / 12), 1), _MOST_REACH)
        first, last = max(self._next, reach), history.read - reach
        if last <= first:
            return []
        samples = history.between(first - reach, last + reach)
        force = np.convolve(samples[FORCE], _parabola(reach), "valid")
        raw, stroke = samples[FORCE, reach:-reach], samples[STROKE, reach:-reach]
        self._newest = (float(force[-1]), float(stroke[-1]))
        self._next, cycles, start = last, [], 0
        while start < len(force):
            crossed = force[start:] < below if self._is_at_peak else force[start:] > above
            end = start + int(crossed.argmax()) if crossed.any() else len(force)
            if end > start:
                self._note(force[start:end], raw[start:end], stroke[start:end], first + start)
            if end < len(force) and self._is_at_peak:
                cycles.append(self._found)
                self._found, self._is_at_peak = Found(), False
            elif end < len(force):
                self.rise()
            start = end
        return cycles

    def rise(self) -> None:
        self._is_at_peak = True

    def close(self) -> Found:
        """End the cycle here, and look for a valley afresh."""
        found, (force, stroke) = self._found, self._newest
        self._found, self._is_at_peak = Found(force, least_stroke=stroke), False
        return found

    def _note(self, force: Floats, raw: Floats, stroke: Floats, first: int) -> None:
        found = self._found
        if not self._is_at_peak:
            is_lower = force.min() <= found.valley
            since = int(force.argmin()) if is_lower else 0
            # The parabola overshoots the corner where a sine stops at its mean.
            rebound = float(min(force[since:].max(), raw[since:].max()))
            self._rebound = rebound if is_lower else max(self._rebound, rebound)
            found.valley = float(np.fmin(found.valley, force.min()))
            found.least_stroke = float(np.fmin(found.least_stroke, stroke.min()))
            return
        found.most_stroke = float(np.fmax(found.most_stroke, stroke.max()))
        if force.max() > found.peak:
            found.peak, found.peak_sample = float(force.max()), first + int(force.argmax())
