"""The blocks of a spectrum, one after another."""

import numpy as np

from analysis.arrays import Floats
from rig.plan.loads.spectrum import Spectrum
from rig.plan.steps.cycle_shape import CycleShape
from rig.plan.steps.programme import Cycles, Progress


class SpectrumProgramme:
    def __init__(self, spectrum: Spectrum, cycle_shape: CycleShape) -> None:
        self.spectrum, self.cycle_shape = spectrum, cycle_shape
        self.block_length = len(spectrum.first_block)
        extremes = spectrum.extremes()
        self.envelope = cycle_shape.envelope(
            lowest=float(extremes.valley.min()),
            highest=float(extremes.peak.max()),
            largest_range=float(extremes.range.max()),
        )
        self._in_use = (0, spectrum.first_block)

    def cycles(self, progress: Progress, count: int) -> Cycles:
        return self.cycle_shape.cycles(*self.forces(progress.cycles, count), progress)

    def forces(self, first: int, count: int) -> tuple[Floats, Floats]:
        """The valleys and peaks of up to `count` cycles."""
        number, start = divmod(first, self.block_length)
        held, block = self._in_use
        if number != held:
            block = self.spectrum.block(number)
            self._in_use = (number, block)
        end = start + count
        if end > self.block_length and self.spectrum.repeat:
            places = np.arange(start, end) % self.block_length
            return block.valley[places], block.peak[places]
        return block.valley[start:end], block.peak[start:end]

    def finished(self, progress: Progress) -> str | None:
        return self.cycle_shape.ends.reached(progress)
