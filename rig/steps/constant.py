"""Constant amplitude."""

import numpy as np

from rig.steps.programme import Cycles, Envelope, Progress


class ConstantProgramme:
    block_length = None

    def __init__(self, valley: float, peak: float, frequency: float) -> None:
        self.envelope = Envelope(valley, peak, peak - valley, frequency)

    def cycles(self, progress: Progress, count: int) -> Cycles:
        limits = self.envelope
        return Cycles.at_frequency(
            np.full(count, limits.lowest), np.full(count, limits.highest), limits.frequency
        )

    def finished(self, progress: Progress) -> str | None:
        return None
