"""What passes between a step and the engine."""

from dataclasses import dataclass, field, replace
from typing import Any, Protocol, Self

import numpy as np

from analysis.arrays import Floats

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


class Programme(Protocol):
    """The cycles of one step. The engine counts `until` cycles, blocks, time and crack length.

    The engine takes the force to the first valley, unless the programme has `leads_in = True`.
    """

    @property
    def envelope(self) -> Envelope: ...

    @property
    def block_length(self) -> int | None:
        """Cycles in a block, for a step that has blocks."""

    def cycles(self, progress: Progress, count: int) -> Cycles:
        """From one to `count` cycles, starting with number `progress.cycles` (from 0)."""

    def finished(self, progress: Progress) -> str | None:
        """The one-word reason, once the step has reached an end of its own."""
