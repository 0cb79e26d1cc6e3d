"""What any cyclic step may add to its forces: its timing, and overloads and marker bands."""

import math
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from analysis.arrays import Floats
from drivers.interfaces import FrameRating
from rig.plan.steps.overloads import Overloads
from rig.plan.steps.pace import Pace
from rig.plan.steps.programme import Cycles, Envelope, Progress


@dataclass(frozen=True)
class CycleShape:
    rise_s: float
    fall_s: float
    """With a force rate, these two are the shortest."""
    force_rate: float | None = None
    """The mean from each turning point to the next, in N/s."""
    dwell: float = 0.0
    valley_dwell: float = 0.0
    is_straight: bool = False
    """Whether it rises and falls in straight lines, and not in halves of a cosine."""
    inserts: Overloads = field(default_factory=Overloads)
    pace: Pace | None = None
    """In a forecast only."""

    def paced(self, rating: FrameRating, envelope: Envelope, command_margin: float) -> Self:
        return replace(self, pace=Pace.of(rating, envelope, command_margin))

    @property
    def is_timed_by_size(self) -> bool:
        """Whether a larger swing may take longer."""
        return self.force_rate is not None or self.pace is not None

    @property
    def period(self) -> float:
        """With its dwells. With a force rate, the shortest."""
        return self.rise_s + self.fall_s + self.dwell + self.valley_dwell

    @property
    def frequency(self) -> float:
        """That of a cycle made of two of its quicker halves."""
        return float(f"{0.5 / min(self.rise_s, self.fall_s):.15g}")

    @property
    def steepness(self) -> float:
        """A swing's highest force rate, over its mean."""
        return 1.0 if self.is_straight else math.pi / 2

    @property
    def beyond_plain_sine(self) -> str | None:
        """What its cycles have, in words, that even sine waves have not."""
        features = {
            "overloads, underloads or marker bands": self.inserts,
            "a dwell": self.dwell or self.valley_dwell,
            "a force_rate": self.force_rate,
            "a triangular waveform": self.is_straight,
            "unequal times of rise and fall": self.rise_s != self.fall_s,
        }
        return next((words for words, has in features.items() if has), None)

    def cycles(self, valley: Floats, peak: Floats, progress: Progress) -> Cycles:
        """From ordinary cycles that are all alike."""
        if self.inserts:
            covered = self.inserts.places(progress.cycles, len(peak))[1]
            valley, peak = self.inserts.applied(valley, peak, peak, covered)
        return self.timed(valley, peak, progress)

    def timed(self, valley: Floats, peak: Floats, progress: Progress) -> Cycles:
        before = np.append(progress.force, peak)[:-1] if self.is_timed_by_size else peak
        fall, rise = self.times(before, valley, peak)
        dwell = np.full(len(peak), self.dwell)
        return Cycles(valley, peak, fall, rise, dwell, self.valley_dwell, self.is_straight)

    def times(self, before: Floats, valley: Floats, peak: Floats) -> tuple[Floats, Floats]:
        """Of the fall from the peak before, and of the rise."""
        return self._swings(before, valley, self.fall_s), self._swings(valley, peak, self.rise_s)

    def _swings(self, start: Floats, end: Floats, least: float) -> Floats:
        seconds = np.full(np.shape(end), least)
        if self.force_rate is not None:
            seconds = np.maximum(seconds, abs(end - start) / self.force_rate)
        return self.pace.seconds(start, end, seconds, self.steepness) if self.pace else seconds

    def envelope(self, lowest: float, highest: float, largest_range: float) -> Envelope:
        """From the bounds of the ordinary cycles."""
        if self.inserts:
            valleys = (each.valley * highest for each in self.inserts if each.valley is not None)
            lowest, highest = min([lowest, *valleys]), self.inserts.factor * highest
            largest_range = highest - lowest
        return Envelope(lowest, highest, largest_range, self.frequency)
