"""One channel's four conversions, and what is learnt about the channel from many of them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

_NOISE_MEMORY = 400  # degrees of freedom
_NOISE_FLOOR = 1e-10**2
# Variance gained each second by the EMF, and by its rate. One that moves faster is caught up with.
_EMF_WANDER = 1e-9**2
_EMF_RATE_WANDER = 2.5e-11**2
_LEAST_GAIN = 0.12


class Contrasts(NamedTuple):
    """Four conversions, recombined without loss. Probes may be wired either way round."""

    drop: float
    """The potential drop, which is positive."""
    emf: float
    """The thermal EMF, signed as `drop`, plus any bend in the drop's course."""
    outer: float
    """The rise of the drop from the first conversion to the last, which no EMF affects."""
    inner: float
    """The same from the second to the third."""
    sign: float


def contrasts(conversions: tuple[float, ...]) -> Contrasts:
    first, second, third, fourth = conversions
    drop = (first - second - third + fourth) / 4
    sign = -1.0 if drop < 0 else 1.0
    emf = (first + second + third + fourth) / 4
    return Contrasts(
        sign * drop, sign * emf, sign * (fourth - first), sign * (second - third), sign
    )


@dataclass(slots=True)
class Channel:
    """A channel's noise and thermal EMF, and its last sound drop."""

    drop: float = 0.0
    sign: float = 1.0
    noise: float = _NOISE_FLOOR
    """The variance of one conversion."""
    freedom: int = 0
    emf: float = 0.0
    emf_variance: float = 1e-3**2
    emf_rate: float = 0.0
    rate_variance: float = 2e-9**2
    covariance: float = 0.0

    def learn_noise(self, difference: float) -> None:
        """Take in the difference of two conversions that should be equal."""
        variance = difference * difference / 2
        if self.freedom >= 16:  # one wild value must not widen the band for hours
            variance = min(variance, 16 * self.noise)
        if self.freedom < _NOISE_MEMORY:
            self.freedom += 1
        self.noise = max(self.noise + (variance - self.noise) / self.freedom, _NOISE_FLOOR)

    def allowance(self) -> float:
        """Volts that the noise of one conversion does not reach, however little is known of it."""
        if not self.freedom:
            return math.inf
        return (6 + 60 / self.freedom) * math.sqrt(self.noise)

    def age(self, seconds: float) -> None:
        """Carry the EMF forward along its drift."""
        self.emf += self.emf_rate * seconds
        spread = self.rate_variance * seconds
        self.emf_variance += (2 * self.covariance + spread + _EMF_WANDER) * seconds
        self.covariance += spread
        self.rate_variance += _EMF_RATE_WANDER * seconds

    def follow(self, seen: Contrasts, bend_variance: float) -> tuple[float, float]:
        """Share the surprise in the EMF between noise, drift and a bend in the crack's course.

        Gives the bend in volts and its variance (a Kalman update).
        """
        surprise = seen.emf - self.emf
        if not bend_variance and surprise * surprise > 16 * self.emf_variance + 4 * self.noise:
            self.emf_variance += surprise * surprise
        others = self.emf_variance + self.noise / 4
        total = others + bend_variance
        self.emf += surprise * self.emf_variance / total
        self.emf_rate += surprise * self.covariance / total
        self.rate_variance -= self.covariance * self.covariance / total
        kept = (self.noise / 4 + bend_variance) / total
        self.emf_variance *= kept
        self.covariance *= kept
        self.drop, self.sign = seen.drop, seen.sign
        return surprise * bend_variance / total, bend_variance * others / total


@dataclass(slots=True)
class SmoothedReference:
    """The reference drop, averaged as far as its changes look like noise, and no further."""

    volts: float = 0.0
    variance: float = 0.0
    surprise: float = 0.0
    """The running mean square of the surprises."""

    def update(self, volts: float, noise: float) -> None:
        change = volts - self.volts
        square = change * change
        self.surprise += (min(square, 25 * noise) - self.surprise) / 64
        gain = max(_LEAST_GAIN, 1 - noise / max(self.surprise, square / 9, noise))
        if square > 25 * noise:
            gain = 1.0
        elif self.variance > noise * gain:  # still young: a plain mean
            gain = max(gain, self.variance / (self.variance + noise))
        self.volts += gain * change
        self.variance = gain * noise
