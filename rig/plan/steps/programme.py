"""What passes between a step and the engine."""

import copy
import math
from abc import abstractmethod
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Protocol, Self

import numpy as np

from analysis.arrays import Floats
from drivers.interfaces import FrameRating
from rig.plan.loads.spectrum import ScaledSpectrum, Spectrum
from rig.plan.steps.overloads import Overloads

if TYPE_CHECKING:
    from rig.plan.steps.cycle_shape import CycleShape
    from rig.plan.steps.ends import Ends
    from rig.plan.steps.k_control import KControl

MOST_SLOWING = 10.0
"""A swing that would need too wide a command even when slowed this much falls short instead."""


@dataclass(frozen=True, slots=True)
class Cycles:
    """Target cycles. Each moves to its valley, rises to its peak, and may dwell there."""

    valley: Floats
    peak: Floats
    fall_s: Floats
    rise_s: Floats
    dwell_s: Floats
    valley_dwell_s: float = 0.0
    """How long each waits at its valley, between its fall and its rise."""
    is_straight: bool = False
    """Whether each fall and rise is a straight line. Otherwise it is half a cosine."""

    @classmethod
    def at_frequency(cls, valley: Floats, peak: Floats, frequency: float) -> Self:
        half_period = np.full(len(peak), 0.5 / frequency)
        return cls(valley, peak, half_period, half_period, np.zeros(len(peak)))

    def __len__(self) -> int:
        return len(self.peak)

    @property
    def seconds(self) -> Floats:
        """How long each takes."""
        return self.fall_s + self.rise_s + self.dwell_s + self.valley_dwell_s

    def first(self, count: int) -> Self:
        if count >= len(self):
            return self
        return replace(
            self,
            valley=self.valley[:count],
            peak=self.peak[:count],
            fall_s=self.fall_s[:count],
            rise_s=self.rise_s[:count],
            dwell_s=self.dwell_s[:count],
        )


@dataclass(frozen=True, slots=True)
class Envelope:
    """Bounds on all that a step will ever ask for, known before anything moves."""

    lowest: float
    highest: float
    largest_range: float
    frequency: float
    """In Hz: that of a cycle made of two of its quickest rises or falls."""


@dataclass(slots=True)
class Progress:
    """All that a step may know of the run."""

    cycles: int = 0
    """Handed out in this step. It goes back when cycles are withdrawn before being applied."""
    seconds: float = 0.0
    """How long those cycles take."""
    force: float = 0.0
    """The last peak handed out, or the force at which the step begins."""
    start_crack_length: float | None = None
    crack_length: float | None = None
    """By the newest trusted reading."""
    crack_is_fresh: bool = False
    """False while readings are overdue or not trusted."""
    readings: int = 0
    """Trusted readings so far in the run."""
    cycles_at_reading: int = 0
    """What `cycles` had been applied at the middle of the newest trusted reading."""
    rate: float | None = None
    """The measured growth rate in mm/cycle, once it stands clear of the noise."""
    memory: dict[str, Any] = field(default_factory=dict)
    """The step's own JSON data, kept in the record and given back on resuming."""


@dataclass(frozen=True, slots=True)
class Pause:
    force: float | None
    """What is held meanwhile; None for the rest force."""
    message: str


class Programme(Protocol):
    """The cycles of one step, and all that the rest of the program may ask about them.

    A subclass must give every attribute, or the type checker refuses it.
    """

    envelope: Envelope
    expected: Envelope
    """What it should ask for. The envelope may leave room for more."""
    cycle_shape: "CycleShape"
    ends: "Ends"
    is_static: bool
    """It is one move or none, from wherever the force is. It does not cycle."""
    is_regular: bool
    """Its ordinary cycles are all alike, or are those of its spectrum, but for K-control.

    If not, as in a script, nothing is assumed of its cycles but their envelope.
    """
    spectrum: Spectrum | None
    """As the file gives it, before K-control scales it."""
    k_control: "KControl | None"
    """How its force follows the crack, if it does."""
    pause: Pause | None
    """What the operator is asked before it, if the engine is to wait."""

    @abstractmethod
    def cycles(self, progress: Progress, count: int) -> Cycles:
        """From one to `count` cycles, starting with number `progress.cycles` (from 0)."""

    def own_end(self, progress: Progress) -> str | None:
        """The one-word reason, once the step has reached an end that is not among its `ends`."""
        return None

    def break_off(self, progress: Progress, seconds_left: float) -> None:
        """The run ended with so much of the last cycle still to come. A cycle counts as done."""
        return

    def finished(self, progress: Progress) -> str | None:
        """Why the step has ended, if it has."""
        return self.ends.in_force(progress).reached(progress) or self.own_end(progress)

    @property
    def block_length(self) -> int | None:
        """Cycles in a block, for a step that has blocks."""
        return None if self.spectrum is None else len(self.spectrum.first_block)

    @property
    def has_fixed_forces(self) -> bool:
        """Whether it cycles, with forces that are all known beforehand."""
        return self.is_regular and not self.is_static and self.k_control is None

    def repetition(self, cycle: int) -> tuple[int | None, float]:
        """The period of the cycles from this one on, if any, and the cycle at which it ends."""
        if self.is_static or not self.is_regular:
            return None, math.inf
        period, last = self.cycle_shape.inserts.repetition(cycle, self.block_length or 1)
        return period if self.spectrum is None or self.spectrum.repeat else None, last

    def without_overloads(self) -> Self:
        plain = copy.copy(self)
        plain.cycle_shape = replace(self.cycle_shape, inserts=Overloads())
        return plain

    def on_frame(self, rating: FrameRating, command_margin: float) -> Self:
        """For a forecast: the same, with each cycle as slow as this frame will make it."""
        paced = copy.copy(self)
        paced.cycle_shape = self.cycle_shape.paced(rating, self.envelope, command_margin)
        return paced

    def ending(self, ends: "Ends") -> Self:
        """The same, with other ends."""
        changed = copy.copy(self)
        changed.ends = ends
        return changed

    def largest_forces(self, lengths: Floats, start: float) -> Floats:
        """At each crack length of a step that began at `start`, with its overloads."""
        if self.k_control is None:
            return np.full(len(lengths), self.expected.highest)
        return self.k_control.planned_peaks(lengths, start) * self.cycle_shape.inserts.factor

    def first_scale(self) -> float:
        """What its spectrum's forces are multiplied by, where the step should begin."""
        if self.spectrum is None or self.k_control is None:
            return 1.0
        start = self.k_control.bounds.first_length
        peak = self.k_control.planned_peaks(np.array([start]), start)[0]
        return float(peak / self.spectrum.extremes().peak.max())

    def first_spectrum(self) -> Spectrum | None:
        return None if self.spectrum is None else ScaledSpectrum(self.spectrum, self.first_scale())
