"""The simulated frames: their settings, and what any force loop offers the world."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from analysis.arrays import Floats
from sim.hydraulics import Hydraulics
from sim.monitor import MonitorFaults
from sim.user_model import BenchModel


@dataclass(frozen=True)
class FrameSettings:
    """The defaults are the reference 200 kN frame: assumptions, not measurements of a machine."""

    capacity: float = 200e3
    bandwidth: float = 15.0
    soft_bandwidth: float = 12.0
    damping: float = 0.8
    max_force_rate: float = 3e6
    force_noise: float = 20.0
    delay: float = 0.0
    valve_bandwidth: float = math.inf
    stroke_scale: float = 50.0
    """mm at 10 V."""
    gauge_scale: float = 2.0
    """mm of the clip gauge at 10 V."""
    gauge_noise: float = 2e-4
    """mm rms a sample."""
    travel_limit: float = 25.0
    """mm either way, at which the frame's own detector drops the pressure."""
    hydraulics: Hydraulics | None = None
    """With neither this nor a model, the force loop is the ideal one."""
    model: Callable[[], BenchModel] | None = None
    monitor: MonitorFaults | None = None

    @property
    def load_train_compliance(self) -> float:
        """mm/N."""
        return 1000 / self.hydraulics.frame_stiffness if self.hydraulics else 2.5e-6


REFERENCE_FRAMES = {
    "200kN": FrameSettings(),
    "50kN": FrameSettings(capacity=50e3, bandwidth=60.0, soft_bandwidth=50.0, force_noise=3.0),
}


class ForceLoop(Protocol):
    def follow(self, command: Floats, time: float, dt: float, compliance: float) -> Floats:
        """The force at the end of each sample, on a specimen of this many mm/N.

        It may stop early, at a moment that a controller must answer at its real pace.
        """

    def free_travel(self) -> Floats | None:
        """How far the actuator had left the specimen at each of those samples, in mm."""
