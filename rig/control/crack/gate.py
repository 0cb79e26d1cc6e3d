"""The force above which the crack is open enough for its potential drop to count."""

import math

from rig.control.crack.opening_forces import OpeningForces

_ABOVE_GATE = 1.05
_OWN_GATE = 0.6  # of the peak
_SLACK = 0.98  # A peak right at the gate is approached from below.


class Gate:
    """The test's gate; or the run's own, where the faces touch or the crack has read short."""

    def __init__(self, stated: float | None) -> None:
        self.stated = stated
        """As a share of the peak."""
        self.force: float | None = None
        self.dwell_force = 0.0
        """At which the load waits for a reading."""
        self.placed_at = -math.inf
        self.is_out_of_reach = False
        """No peak of this step has risen above it for long."""
        self.has_read_short = False
        """In this step."""

    @property
    def least_peak(self) -> float:
        """After which the load can wait."""
        return self.dwell_force / _ABOVE_GATE

    def place(self, forces: OpeningForces, now: float) -> None:
        self.placed_at = now
        highest = forces.highest / _ABOVE_GATE
        if self.stated is None:
            self.force, self.dwell_force = min(_OWN_GATE * forces.peak, highest), forces.highest
        else:
            self.force = self.stated * forces.peak
            self.dwell_force = _ABOVE_GATE * self.force
        if self.has_read_short and highest > self.force:
            self.force, self.dwell_force = highest, forces.highest

    def raise_to(self, force: float | None) -> None:
        if self.force is not None and force is not None:
            self.force = max(self.force, force)

    def give_up(self) -> None:
        self.is_out_of_reach, self.force = True, None

    def is_above(self, least_force: float, noise: float) -> bool:
        return self.force is not None and least_force < _SLACK * self.force - 6 * noise
