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
    hunting: float = 0.0
    """N by which the force wandered each way under a steady command, as with a worn valve."""

    def command(self, force: float) -> float:
        return (force - self.offset) / self.gain
