"""How a steady command becomes a force."""

from dataclasses import dataclass


@dataclass
class StaticGain:
    """force = gain * command + offset.

    It is proved at low forces, and never learnt from a test's own cycles: a force signal that sank
    would be made up for with an overload.
    """

    gain: float = 1.0
    offset: float = 0.0
    dither: float = 0.0
    """N each way on the command, for a valve that would otherwise stick and let the force hunt."""

    def command(self, force: float) -> float:
        return (force - self.offset) / self.gain
