"""A one-sided power spectral density: its moments, and Gaussian signals that have it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError

MAX_SAMPLES = 100_000_000


@dataclass(frozen=True)
class Psd:
    """Density in (signal unit)²/Hz against Hz: straight between the points, zero outside."""

    frequency: Floats
    density: Floats

    def __post_init__(self) -> None:
        frequency, density = self.frequency, self.density
        if len(frequency) < 2 or len(frequency) != len(density):
            raise InputError("A PSD needs two points or more, each a frequency and a density.")
        for wrong, remedy in (
            (~np.isfinite(frequency + density), "is missing a number. Fill it in"),
            ((frequency < 0) | (density < 0), "is negative. Give a one-sided density, not in dB"),
            (np.diff(frequency, prepend=0) < 0, "goes back in frequency. Sort the points"),
        ):
            if wrong.any():
                raise InputError(f"Point {np.argmax(wrong) + 1} of the PSD {remedy}.")
        if not 0 < self.moment(4) < math.inf:
            raise InputError("The PSD holds no finite power. Check its densities.")

    @classmethod
    def of_signal(cls, signal: Floats, sample_rate: float) -> Self:
        """Welch's estimate, about the signal's mean."""
        from scipy.signal import welch

        length = min(len(signal), max(256, min(len(signal) // 8, 16384)))
        return cls(*welch(signal - signal.mean(), sample_rate, nperseg=length, detrend=False))

    def moment(self, order: int) -> float:
        """The integral of f^order × density; exact up to order 4."""
        places, weights = np.polynomial.legendre.leggauss(3)
        share = (places[:, None] + 1) / 2
        width = np.diff(self.frequency)
        frequency = self.frequency[:-1] + share * width
        density = self.density[:-1] + share * np.diff(self.density)
        return float(weights @ (frequency**order * density) @ width / 2)

    @property
    def rms(self) -> float:
        return math.sqrt(self.moment(0))

    @property
    def crossing_rate(self) -> float:
        """Upward crossings of the mean in a second."""
        return math.sqrt(self.moment(2) / self.moment(0))

    @property
    def peak_rate(self) -> float:
        """Maxima in a second."""
        return math.sqrt(self.moment(4) / self.moment(2))

    @property
    def irregularity(self) -> float:
        return min(1.0, self.crossing_rate / self.peak_rate)

    @property
    def highest_frequency(self) -> float:
        """Above this there is no power."""
        last = np.flatnonzero(self.density)[-1]
        return float(self.frequency[min(last + 1, len(self.frequency) - 1)])

    def scaled(self, rms: float) -> Self:
        return type(self)(self.frequency, self.density * (rms / self.rms) ** 2)

    def synthesise(self, seconds: float, sample_rate: float, seed: int | Sequence[int]) -> Floats:
        """A sum of sines with random phases. It has this rms, and joins up when repeated."""
        samples = round(seconds * sample_rate)
        if not 4 <= samples <= MAX_SAMPLES:
            raise InputError(
                f"The signal would have {samples:,} samples. Choose a length that gives "
                f"4 to {MAX_SAMPLES:,}."
            )
        if sample_rate <= 2 * self.highest_frequency:
            raise InputError(
                f"{sample_rate:g} samples a second cannot hold {self.highest_frequency:g} Hz. "
                "Sample more than twice as fast as the highest frequency."
            )
        # Each line takes the power of its whole band, so that a narrow resonance is never missed.
        edges = (np.arange((samples + 1) // 2) + 0.5) * sample_rate / samples
        edges[0], edges[-1] = 0.0, sample_rate / 2
        power = np.maximum(np.diff(self._power_below(edges)), 0.0)
        phases = np.random.default_rng(seed).uniform(0, 2 * np.pi, len(power))
        lines = np.append(0, np.sqrt(power / 2) * np.exp(1j * phases))
        return np.asarray(np.fft.irfft(lines, samples, norm="forward"))

    def _power_below(self, frequency: Floats) -> Floats:
        known, density = self.frequency, self.density
        at_points = np.append(0, np.cumsum(np.diff(known) * (density[1:] + density[:-1]) / 2))
        inside = np.clip(frequency, known[0], known[-1])
        left = np.searchsorted(known, inside, side="right") - 1
        mean_density = (density[left] + np.interp(inside, known, density)) / 2
        return np.asarray(at_points[left] + (inside - known[left]) * mean_density)
