"""Steps whose force follows the crack, so that K takes a stated course."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from analysis.arrays import Flags, Floats
from analysis.crack.specimens import Geometry
from rig.plan.steps import governor
from rig.plan.steps.cycle_shape import CycleShape
from rig.plan.steps.programme import Cycles, Envelope, Progress
from rig.plan.steps.spectrum import SpectrumProgramme

SHEDDING_SHARE = 2 / 3
"""Of a precrack. The rest is grown at the final Kmax."""

_TOLERANCE = 0.01  # of the force: held further than this from its plan, a step ends
_LARGEST_EXPONENT = 50.0


class Course(Protocol):
    def at(self, lengths: Floats, start: float) -> tuple[Floats, Floats]:
        """Kmax and the load ratio at each crack length, in a step that began at `start`."""


@dataclass(frozen=True)
class ConstantRatio:
    max_k: float
    ratio: float
    gradient: float

    def at(self, lengths: Floats, start: float) -> tuple[Floats, Floats]:
        change = _change(self.gradient, lengths, start)
        return self.max_k * change, np.full(len(lengths), self.ratio)


@dataclass(frozen=True)
class ConstantMaxK:
    max_k: float
    delta_k: float
    gradient: float

    def at(self, lengths: Floats, start: float) -> tuple[Floats, Floats]:
        delta_k = self.delta_k * _change(self.gradient, lengths, start)
        return np.full(len(lengths), self.max_k), 1 - delta_k / self.max_k


@dataclass(frozen=True)
class Precrack:
    initial_max_k: float
    max_k: float
    ratio: float
    final_length: float = math.inf
    growth: float = math.inf

    def span(self, start: float) -> float:
        return max(min(self.final_length - start, self.growth), 1e-6)

    def at(self, lengths: Floats, start: float) -> tuple[Floats, Floats]:
        done = np.clip((lengths - start) / (SHEDDING_SHARE * self.span(start)), 0.0, 1.0)
        max_k = self.initial_max_k * (self.max_k / self.initial_max_k) ** done
        return max_k, np.full(len(lengths), self.ratio)


@dataclass(frozen=True)
class ForcePlan:
    """The forces that give a course of K on one specimen."""

    geometry: Geometry
    course: Course
    step_length: float | None = None
    """The force is set anew only after each such growth."""

    def at(self, lengths: Floats, start: float) -> tuple[Floats, Floats]:
        """The peak force and the load ratio at each crack length."""
        if self.step_length:
            levels = np.floor(np.maximum(lengths - start, 0.0) / self.step_length + 1e-9)
            lengths = start + levels * self.step_length
        max_k, ratio = self.course.at(lengths, start)
        return max_k / self.geometry.k_per_force(lengths), ratio


@dataclass(frozen=True)
class ForceBounds:
    """Worked out from the test file alone, for the ordinary cycles."""

    first_length: float
    lowest_ratio: float
    expected: tuple[float, float]
    """The lowest valley and the highest peak, if the crack reads as the file says."""
    ceiling: float
    floor: float
    """The test's limit, which a falling valley may come to if it is above zero."""


class KProgramme:
    """A spectrum, if there is one, is scaled so that its largest peak is the plan's."""

    def __init__(
        self,
        plan: ForcePlan,
        cycle_shape: CycleShape,
        bounds: ForceBounds,
        pattern: SpectrumProgramme | None,
    ) -> None:
        self.plan, self.cycle_shape, self.bounds, self._pattern = plan, cycle_shape, bounds, pattern
        self.block_length = pattern.block_length if pattern else None
        self.spectrum = pattern.spectrum if pattern else None
        """As the file gives it, before scaling."""
        self.envelope = self._envelope(min(bounds.lowest_ratio, 0) * bounds.ceiling, bounds.ceiling)
        self.expected = self._envelope(*bounds.expected)

    def cycles(self, progress: Progress, count: int) -> Cycles:
        forces = self._pattern.forces(progress.cycles, count) if self._pattern else None
        wanted, ratio = self._wanted(progress, len(forces[0]) if forces else count)
        peak = governor.governed(wanted, self.bounds.ceiling, progress)
        valley = ratio * peak
        if self._pattern and forces:
            scale = peak / self._pattern.envelope.highest
            valley, peak = scale * forces[0], scale * forces[1]
        if self.bounds.floor > 0:
            valley, peak = np.maximum([valley, peak], self.bounds.floor)
        return self.cycle_shape.cycles(valley, peak, progress)

    def finished(self, progress: Progress) -> str | None:
        if reason := self.cycle_shape.ends.reached(progress):
            return reason
        at_ceiling = progress.memory.get("peak", math.inf) >= self.bounds.ceiling
        if not progress.crack_is_fresh or not (at_ceiling or self.bounds.floor > 0):
            return None
        passed = self.out_of_bounds(*self._wanted(progress, 1))
        return next((reason for reason, flags in passed.items() if flags[0]), None)

    def planned_peaks(self, lengths: Floats, start: float) -> Floats:
        """The ordinary peak at each crack length, in a step that began at `start`."""
        return np.minimum(self.plan.at(lengths, start)[0], self.bounds.ceiling)

    def first_scale(self) -> float:
        """What its spectrum's forces are multiplied by, where the step should begin."""
        assert self._pattern is not None
        start = self.bounds.first_length
        peak = self.planned_peaks(np.array([start]), start)[0]
        return float(peak) / self._pattern.envelope.highest

    def out_of_bounds(self, peak: Floats, ratio: Floats) -> dict[str, Flags]:
        """Where the plan cannot be followed, by the reason with which the step then ends."""
        bounds = self.bounds
        too_low = ratio * peak < (1 - _TOLERANCE) * bounds.floor
        return {
            "max_force": peak > (1 + _TOLERANCE) * bounds.ceiling,
            "min_force": too_low & (bounds.floor > 0),
        }

    def _wanted(self, progress: Progress, count: int) -> tuple[Floats, Floats]:
        start = progress.start_crack_length or self.bounds.first_length
        if self.plan.step_length:
            # Noise must not take a level back.
            return self.plan.at(np.full(count, governor.longest_length(progress, start)), start)
        return self.plan.at(governor.coming_lengths(progress, start, count), start)

    def _envelope(self, lowest: float, highest: float) -> Envelope:
        share = 1 - self.bounds.lowest_ratio
        if self._pattern is not None:
            share = self._pattern.envelope.largest_range / self._pattern.envelope.highest
        return self.cycle_shape.envelope(lowest, highest, share * highest)


def _change(gradient: float, lengths: Floats, start: float) -> Floats:
    exponent = gradient * np.maximum(lengths - start, 0.0)
    return np.asarray(np.exp(np.clip(exponent, -_LARGEST_EXPONENT, _LARGEST_EXPONENT)))
