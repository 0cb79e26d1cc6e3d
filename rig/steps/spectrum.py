"""The blocks of a spectrum, one after another, at a constant frequency."""

import numpy as np

from rig.loads.spectrum import Spectrum
from rig.steps.programme import Cycles, Envelope, Progress


class SpectrumProgramme:
    def __init__(self, spectrum: Spectrum, frequency: float) -> None:
        self.spectrum = spectrum
        self.block_length = len(spectrum.first_block)
        extremes = spectrum.extremes()
        self.envelope = Envelope(
            lowest=float(extremes.valley.min()),
            highest=float(extremes.peak.max()),
            largest_range=float(extremes.range.max()),
            frequency=frequency,
        )
        self._in_use = (0, spectrum.first_block)

    def cycles(self, progress: Progress, count: int) -> Cycles:
        number, start = divmod(progress.cycles, self.block_length)
        held, block = self._in_use
        if number != held:
            block = self.spectrum.block(number)
            self._in_use = (number, block)
        end = start + count
        if end > self.block_length and self.spectrum.repeat:
            places = np.arange(start, end) % self.block_length
            valley, peak = block.valley[places], block.peak[places]
        else:
            valley, peak = block.valley[start:end], block.peak[start:end]
        return Cycles.at_frequency(valley, peak, self.envelope.frequency)

    def finished(self, progress: Progress) -> str | None:
        return None
