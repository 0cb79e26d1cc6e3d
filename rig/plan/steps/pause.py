"""A pause for a person, such as for an optical reading. The engine does the waiting."""

import numpy as np

from rig.plan.steps.cycle_shape import CycleShape
from rig.plan.steps.ends import Ends
from rig.plan.steps.programme import Cycles, Pause, Programme, Progress


class PauseProgramme(Programme):
    is_static = True
    is_regular = True
    spectrum = k_control = None

    def __init__(self, pause: Pause, ends: Ends) -> None:
        self.pause, self.cycle_shape, self.ends = pause, CycleShape(0.5, 0.5), ends
        force = pause.force or 0.0
        self.envelope = self.expected = self.cycle_shape.envelope(force, force, 0.0)

    def cycles(self, progress: Progress, count: int) -> Cycles:
        return self.cycle_shape.cycles(np.empty(0), np.empty(0), progress)

    def own_end(self, progress: Progress) -> str | None:
        return "pause"
