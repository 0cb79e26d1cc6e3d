"""The simulated clip gauge, which can slip on its knife edges or fall off."""

import numpy as np

from analysis.arrays import Floats
from sim.loading import CRACK, FORCE
from sim.world import World

_SPRUNG_OPEN = 0.75  # of its full scale


class SimulatedClipGauge:
    def __init__(self, world: World, noise: np.random.Generator) -> None:
        self._world, self._noise = world, noise
        self._seating = (1.0, 0.0)
        """The share of the opening that it follows, and its zero in mm."""
        self._slips: dict[int, tuple[float, float]] = {}

    def read(self, signals: Floats, changed_at: int = 0) -> Floats:
        """mm, for each sample. The present faults have stood from sample `changed_at` on."""
        world = self._world
        opening = world.specimen.clip_gauge_opening(
            signals[FORCE], signals[CRACK], world.opening_force
        )
        before, self._seating = self._seating, self._seating_now()
        for part, (gain, zero) in zip(
            np.split(opening, [changed_at]), (before, self._seating), strict=True
        ):
            part *= gain
            part += zero
        return opening + world.frame.gauge_noise * self._noise.standard_normal(len(opening))

    def _seating_now(self) -> tuple[float, float]:
        world, chance = self._world, self._noise
        if "clip-gauge-lost" in world.faults:
            return 0.0, _SPRUNG_OPEN * world.frame.gauge_scale
        if "clip-gauge-slipped" not in world.faults:
            return 1.0, 0.0
        if (slip := world.fault_count("clip-gauge-slipped")) not in self._slips:
            gain, zero = chance.choice([-1, 1], 2) * chance.uniform([0.03, 0.01], [0.15, 0.05])
            self._slips[slip] = (1 + gain, zero)
        return self._slips[slip]
