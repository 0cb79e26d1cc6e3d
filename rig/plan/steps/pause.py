"""A pause for a person, such as for an optical reading. The engine does the waiting."""

import numpy as np

from rig.plan.steps.programme import Cycles, Envelope, Progress


class PauseProgramme:
    block_length = None

    def __init__(self, force: float | None, message: str) -> None:
        self.force = force
        """What is held meanwhile; None for the rest force."""
        self.message = message
        self.envelope = Envelope(force or 0.0, force or 0.0, 0.0, 1.0)

    def cycles(self, progress: Progress, count: int) -> Cycles:
        return Cycles.at_frequency(np.empty(0), np.empty(0), self.envelope.frequency)

    def finished(self, progress: Progress) -> str | None:
        return "pause"
