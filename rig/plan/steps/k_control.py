"""Steps whose force follows the crack, so that K takes a stated course."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from analysis.arrays import Flags, Floats
from analysis.crack.specimens import Geometry
from rig.plan.steps import governor
from rig.plan.steps.cycle_shape import CycleShape
from rig.plan.steps.ends import Ends
from rig.plan.steps.programme import Cycles, Envelope, Programme, Progress
from rig.plan.steps.spectrum import SpectrumForces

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


@dataclass(frozen=True)
class KControl:
    plan: ForcePlan
    bounds: ForceBounds

    def planned_peaks(self, lengths: Floats, start: float) -> Floats:
        """The ordinary peak at each crack length, in a step that began at `start`."""
        return np.minimum(self.plan.at(lengths, start)[0], self.bounds.ceiling)

    def out_of_bounds(self, peak: Floats, ratio: Floats) -> dict[str, Flags]:
        """Where the plan cannot be followed, by the reason with which the step then ends."""
        bounds = self.bounds
        too_low = ratio * peak < (1 - _TOLERANCE) * bounds.floor
        return {
            "max_force": peak > (1 + _TOLERANCE) * bounds.ceiling,
            "min_force": too_low & (bounds.floor > 0),
        }


class KProgramme(Programme):
    """A spectrum, if there is one, is scaled so that its largest peak is the plan's."""

    is_static = False
    is_regular = True
    pause = None

    def __init__(
        self, control: KControl, cycle_shape: CycleShape, ends: Ends, pattern: SpectrumForces | None
    ) -> None:
        self.k_control = self._control = control
        self.cycle_shape, self.ends, self._pattern = cycle_shape, ends, pattern
        self.spectrum = pattern.spectrum if pattern else None
        bounds = control.bounds
        self.envelope = self._envelope(min(bounds.lowest_ratio, 0) * bounds.ceiling, bounds.ceiling)
        self.expected = self._envelope(*bounds.expected)

    def cycles(self, progress: Progress, count: int) -> Cycles:
        shape, pattern, bounds = self.cycle_shape, self._pattern, self._control.bounds
        forces = pattern.at(progress.cycles, count, shape.inserts) if pattern else None
        wanted, ratio = self._wanted(progress, len(forces[0]) if forces else count)
        peak = governor.governed(wanted, bounds.ceiling, progress)
        valley = ratio * peak
        if pattern and forces:
            scale = peak / pattern.highest
            valley, peak = scale * forces[0], scale * forces[1]
        if bounds.floor > 0:
            valley, peak = np.maximum([valley, peak], bounds.floor)
        return (shape.timed if pattern else shape.cycles)(valley, peak, progress)

    def own_end(self, progress: Progress) -> str | None:
        bounds = self._control.bounds
        at_ceiling = progress.memory.get("peak", math.inf) >= bounds.ceiling
        if not progress.crack_is_fresh or not (at_ceiling or bounds.floor > 0):
            return None
        passed = self._control.out_of_bounds(*self._wanted(progress, 1))
        return next((reason for reason, flags in passed.items() if flags[0]), None)

    def _wanted(self, progress: Progress, count: int) -> tuple[Floats, Floats]:
        plan = self._control.plan
        start = progress.start_crack_length or self._control.bounds.first_length
        if plan.step_length:
            # Noise must not take a level back.
            return plan.at(np.full(count, governor.longest_length(progress, start)), start)
        return plan.at(governor.coming_lengths(progress, start, count), start)

    def _envelope(self, lowest: float, highest: float) -> Envelope:
        share = 1 - self._control.bounds.lowest_ratio
        if self._pattern is not None:
            share = self._pattern.largest_range / self._pattern.highest
        return self.cycle_shape.envelope(lowest, highest, share * highest)


def _change(gradient: float, lengths: Floats, start: float) -> Floats:
    exponent = gradient * np.maximum(lengths - start, 0.0)
    return np.asarray(np.exp(np.clip(exponent, -_LARGEST_EXPONENT, _LARGEST_EXPONENT)))
