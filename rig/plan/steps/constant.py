"""Constant amplitude."""

import numpy as np

from rig.plan.steps.cycle_shape import CycleShape
from rig.plan.steps.ends import Ends
from rig.plan.steps.programme import Cycles, Programme, Progress


class ConstantProgramme(Programme):
    is_static = False
    is_regular = True
    spectrum = k_control = pause = None

    def __init__(self, valley: float, peak: float, cycle_shape: CycleShape, ends: Ends) -> None:
        self.valley, self.peak, self.cycle_shape, self.ends = valley, peak, cycle_shape, ends
        self.envelope = self.expected = cycle_shape.envelope(valley, peak, peak - valley)

    def cycles(self, progress: Progress, count: int) -> Cycles:
        return self.cycle_shape.cycles(
            np.full(count, self.valley), np.full(count, self.peak), progress
        )
