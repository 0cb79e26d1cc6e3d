"""The blocks of a spectrum, one after another."""

from analysis.arrays import Floats
from rig.plan.loads.spectrum import Spectrum
from rig.plan.steps.cycle_shape import CycleShape
from rig.plan.steps.ends import Ends
from rig.plan.steps.overloads import Overloads
from rig.plan.steps.programme import Cycles, Programme, Progress


class SpectrumForces:
    """A spectrum's forces by the number of the cycle, and their bounds."""

    def __init__(self, spectrum: Spectrum) -> None:
        self.spectrum, self.block_length = spectrum, len(spectrum.first_block)
        extremes = spectrum.extremes()
        self.lowest, self.highest = float(extremes.valley.min()), float(extremes.peak.max())
        self.largest_range = float(extremes.range.max())
        self._in_use = (0, spectrum.first_block)

    def at(self, first: int, count: int, inserts: Overloads) -> tuple[Floats, Floats]:
        """The valleys and peaks of up to `count` cycles. Overloads go by the highest peak."""
        if not self.spectrum.repeat:
            count = min(count, self.block_length)
        ordinary, covered = inserts.places(first, count)
        number = int(ordinary[0]) // self.block_length if count else 0
        if number != self._in_use[0]:
            self._in_use = (number, self.spectrum.block(number))
        if not self.spectrum.repeat:
            ordinary = ordinary[ordinary < (number + 1) * self.block_length]
        block, rows = self._in_use[1], ordinary % self.block_length
        covered = [flags[: len(rows)] for flags in covered]
        return inserts.applied(block.valley[rows], block.peak[rows], self.highest, covered)


class SpectrumProgramme(Programme):
    is_static = False
    is_regular = True
    k_control = pause = None

    def __init__(self, forces: SpectrumForces, cycle_shape: CycleShape, ends: Ends) -> None:
        self._forces, self.cycle_shape, self.ends = forces, cycle_shape, ends
        self.spectrum = forces.spectrum
        self.envelope = self.expected = cycle_shape.envelope(
            forces.lowest, forces.highest, forces.largest_range
        )

    def cycles(self, progress: Progress, count: int) -> Cycles:
        shape = self.cycle_shape
        return shape.timed(*self._forces.at(progress.cycles, count, shape.inserts), progress)
