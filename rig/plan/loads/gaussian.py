"""The peaks and valleys of a Gaussian force with a given power spectral density."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.counting.turning_points import turning_points
from analysis.psd import Psd

# With the parabola below, a peak of the highest frequency is then low by under 0.06 %.
_SAMPLES_A_PERIOD = 16


@dataclass(frozen=True)
class GaussianHistory:
    psd: Psd
    """In N²/Hz."""
    mean: float
    crest: float
    block: int
    """The expected number of peaks."""
    seed: int

    @property
    def sample_rate(self) -> float:
        return _SAMPLES_A_PERIOD * self.psd.highest_frequency

    @property
    def samples(self) -> int:
        return math.ceil(self.block / self.psd.peak_rate * self.sample_rate)

    def forces(self, number: int) -> Floats:
        """Unclipped. The signal is a loop, cut at its lowest point so that any two blocks join."""
        from scipy.fft import next_fast_len

        seconds = self.block / self.psd.peak_rate
        rate = next_fast_len(self.samples, real=True) / seconds
        signal = self.psd.synthesise(seconds, rate, [self.seed, number])
        lowest = int(signal.argmin())
        loop = np.concatenate((signal[lowest:], signal[: lowest + 1]))
        turns = turning_points(loop)[:-1]
        before = loop[np.where(turns > 0, turns - 1, -2)]
        at, after = loop[turns], loop[turns + 1]
        # The true extreme lies between the samples, at the top of the parabola through three.
        return np.asarray(self.mean + at - (after - before) ** 2 / (8 * (before - 2 * at + after)))

    def bounds(self) -> tuple[float, float]:
        """By the crest limit, at which its spectrum must be clipped."""
        reach = self.crest * self.psd.rms
        return self.mean - reach, self.mean + reach
