"""Constant amplitude."""

import numpy as np

from rig.steps.manner import Manner
from rig.steps.programme import Cycles, Progress


class ConstantProgramme:
    block_length = None

    def __init__(self, valley: float, peak: float, manner: Manner) -> None:
        self.valley, self.peak, self.manner = valley, peak, manner
        self.envelope = manner.envelope(valley, peak, peak - valley)

    def cycles(self, progress: Progress, count: int) -> Cycles:
        return self.manner.cycles(np.full(count, self.valley), np.full(count, self.peak), progress)

    def finished(self, progress: Progress) -> str | None:
        return self.manner.ends.reached(progress)
