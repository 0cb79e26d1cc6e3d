"""Watches for a crack that reads shorter, which a real crack cannot do."""

import math
from dataclasses import dataclass

DANGEROUS = 1.0
"""mm. A smaller shortening is doubt, and no fault."""

_SUDDEN = 0.02
"""mm beyond the noise."""
_GRADUAL = 0.25
"""mm below the longest length. A smaller drift is left to the stated uncertainty."""
_HARMLESS = 0.04
"""mm: so small a shortening is forgotten once the crack has grown past it."""
_PATIENCE_S = 900.0


@dataclass(slots=True)
class ShorteningWatch:
    """A shortening stands until the reading jumps back.

    A small one also ends when the crack has grown past it, or after a long time. That leaves
    the error in, so it is then counted as `lost`.
    """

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
    longest: float = 0.0
    lost: float = 0.0
    seconds_short: float = 0.0
    last_jump: float = 0.0
    """mm that the last reading moved unexplained. A jump within a reading shows half in each."""

    def is_dangerous(self, limit: float) -> bool:
        return bool(self.shortfall) and max(self.shortfall, self.longest - self.length) >= limit

    def accepts(self, length: float, sigma: float, limit: float) -> bool:
        """`limit` is the least shortening that is dangerous."""
        step, gap = length - self.length, self.gap
        expected = self.rate * gap
        noise = 6 * math.hypot(sigma, self.sigma)
        hidden = gap > 8 and expected - step > max(DANGEROUS, 0.4 * expected)
        jump, slack = step - expected, noise + expected / 2
        fell, rose = min(self.last_jump, 0.0), jump + max(self.last_jump, 0.0)
        self.last_jump = 0.0
        if (step < -noise / 4 and step + fell < -_SUDDEN - noise) or hidden:
            self.trusted -= 0.0 if self.shortfall else fell
            self.shortfall += expected - step - fell
            self.doubt += expected / 2
        elif self.shortfall and self._is_back(length, rose, slack):
            self.shortfall = self.doubt = 0.0
        elif self.shortfall and jump > self.shortfall / 2 + slack and length < self.trusted:
            self.shortfall = self.trusted - length
        elif self.lost and min(abs(jump - self.lost), abs(rose - self.lost)) < min(
            slack, self.lost / 3
        ):
            self.lost = 0.0
        elif gap > 0:
            self.last_jump = min(step, 0.0) or max(jump, 0.0)
            # One jump must not pass for a lasting rate.
            rate = min(step / gap, 3 * self.rate + 0.04)
            self.rate = max(self.rate + (rate - self.rate) / 4, 0.0)
        self.length, self.sigma, self.gap = length, sigma, 0.0
        if (sunk := self.longest - self.lost - length) > _GRADUAL + noise and not self.shortfall:
            self.shortfall, self.trusted = sunk, self.longest - self.lost
        self.seconds_short = self.seconds_short + gap if self.shortfall else 0.0
        is_over = length >= self.trusted + _SUDDEN or self.seconds_short > _PATIENCE_S
        if self.shortfall and is_over and not self.is_dangerous(limit):
            self.lost = max(self.lost, self.shortfall, self.longest - length)
            self.shortfall = self.doubt = 0.0
        if self.shortfall:
            return False
        self.trusted, self.longest = length, max(self.longest, length - noise / 2)
        return True

    def _is_back(self, length: float, jump: float, doubt: float) -> bool:
        if length < self.trusted - _SUDDEN - doubt:
            return False
        needed = max(self.shortfall / 2, 0.9 * self.shortfall - self.doubt - doubt)
        return jump >= needed or self.shortfall < _HARMLESS
