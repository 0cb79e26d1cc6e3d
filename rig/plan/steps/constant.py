"""Constant amplitude."""

import numpy as np

from rig.plan.steps.cycle_shape import CycleShape
from rig.plan.steps.programme import Cycles, Progress


class ConstantProgramme:
    block_length = None

    def __init__(self, valley: float, peak: float, cycle_shape: CycleShape) -> None:
        self.valley, self.peak, self.cycle_shape = valley, peak, cycle_shape
        self.envelope = cycle_shape.envelope(valley, peak, peak - valley)

    def cycles(self, progress: Progress, count: int) -> Cycles:
        return self.cycle_shape.cycles(
            np.full(count, self.valley), np.full(count, self.peak), progress
        )

    def finished(self, progress: Progress) -> str | None:
        return self.cycle_shape.ends.reached(progress)
