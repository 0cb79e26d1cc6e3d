"""Watches for a crack that suddenly reads shorter, which a real crack cannot do."""

import math
from dataclasses import dataclass

_SUDDEN = 0.02
"""mm beyond the noise."""
_HIDDEN = 1.0
"""mm of expected growth that must be missing after a gap, before a shortening is suspected."""
_HARMLESS = 0.04
"""mm: so small a shortening is forgiven once the crack has grown past it."""


@dataclass(slots=True)
class ShorteningWatch:
    """A shortening stands until the reading jumps back: growing past it leaves the error in."""

    length: float
    """The last steady reading, trusted or not."""
    sigma: float = 0.0
    rate: float = 0.0
    """mm/s."""
    gap: float = 0.0
    """Seconds of readings since `length`."""
    shortfall: float = 0.0
    """mm by which the crack now reads short."""
    doubt: float = 0.0
    """mm of `shortfall` that rest on the growth expected."""
    trusted: float = 0.0

    def accepts(self, length: float, sigma: float) -> bool:
        step = length - self.length
        expected = self.rate * self.gap
        noise = 6 * math.hypot(sigma, self.sigma)
        hidden = self.gap > 8 and expected - step > max(_HIDDEN, 0.4 * expected)
        if step < -_SUDDEN - noise or hidden:
            self.shortfall += expected - step
            self.doubt += expected / 2
        elif self.shortfall and self._is_back(length, step - expected, noise + expected / 2):
            self.shortfall = self.doubt = 0.0
        elif self.gap > 0:
            # One jump must not pass for a lasting rate.
            rate = min(step / self.gap, 3 * self.rate + 0.04)
            self.rate = max(self.rate + (rate - self.rate) / 4, 0.0)
        self.length, self.sigma, self.gap = length, sigma, 0.0
        if self.shortfall:
            return False
        self.trusted = length
        return True

    def _is_back(self, length: float, jump: float, doubt: float) -> bool:
        if length < self.trusted - _SUDDEN - doubt:
            return False
        needed = max(self.shortfall / 2, 0.9 * self.shortfall - self.doubt - doubt)
        return jump >= needed or self.shortfall < _HARMLESS
