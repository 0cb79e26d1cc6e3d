"""The specimen's potential drop at the middle of a reading during which the crack grew.

The mean of four conversions is right for steady growth. A crack that jerks bends that course.
The inner pair still brackets the truth, but holds the thermal EMF, which therefore has to be
known from earlier readings. The divisors that turn a seen unevenness into a variance were
chosen on simulated cracks, from steady to very jerky, to give a band that holds about 95 %.
"""

import math
from dataclasses import dataclass

from rig.control.dcpd.channel import Channel, Contrasts
from rig.control.dcpd.readings import RawReading


@dataclass(slots=True)
class Middle:
    """What recent readings showed of the way in which the crack grows."""

    jerkiness: float = 0.0
    """V²: the running mean square of the inner rise's departure from steady growth."""
    growth: float = 0.0
    """V: the running mean of the outer rise."""

    def find(
        self, raw: RawReading, seen: Contrasts, channel: Channel
    ) -> tuple[float, float, float]:
        """The drop, its variance, and the largest error that uneven growth may hide."""
        noise = channel.noise
        outside = (3 if raw.has_reference else 1) * raw.conversion_time
        span = max(raw.end - raw.start - outside, raw.conversion_time)
        jerk = seen.inner - seen.outer * raw.conversion_time / span
        self.jerkiness += (jerk * jerk - 2 * noise - self.jerkiness) / 16
        jerkiness = max(self.jerkiness - noise, jerk * jerk - 10 * noise, 0.0)

        # Growth between the outer and the inner pair bends the course by a quarter of it at most.
        flanks = seen.outer - seen.inner
        bend = bend_variance = 0.0
        if flanks > 0 and (excess := flanks * flanks - 12 * noise) > 0:
            surprise = (seen.emf - channel.emf) ** 2 - 4 * channel.emf_variance - noise
            prior = min(excess / 30, max(excess / 300, 3 * jerkiness, surprise))
            bend, bend_variance = channel.follow(seen, prior)
            bend = min(max(bend, -flanks / 4), flanks / 4)
        else:
            channel.follow(seen, 0.0)

        inner = max(seen.inner, 0.0)
        steps = max(inner * inner - 8 * noise, 0.0) / 200  # even steady growth goes cycle by cycle
        jerk_variance = min(jerkiness / 2 + steps, (inner * inner + noise) / 11)
        hidden = min(inner / 2, (abs(jerk) + abs(bend)) / 2 + inner / 8)
        if bend_variance > noise / 2:
            hidden += 2 * math.sqrt(bend_variance - noise / 2)

        if self.growth * self.growth < noise:
            channel.learn_noise(jerk)
        self.growth += (seen.outer - self.growth) / 16
        return seen.drop - bend, noise / 4 + bend_variance + jerk_variance, hidden
