"""A user's own model of a bench, in the place of the frame's hydraulics."""

from typing import Protocol

import numpy as np

from analysis.arrays import Floats


class BenchModel(Protocol):
    """It may also have `drop_factor(time_s, mean_force)`, which multiplies the potential drop."""

    def follow(self, command: Floats, dt: float, compliance: float) -> Floats:
        """The force in N at the end of each sample of the command, which is in N too.

        Positive opens the crack. `compliance` is that of specimen and load train, in mm/N.
        Pieces come in order, none twice. A model starts at zero force, and a new one is made when
        pressure returns.
        """


class BenchModelError(Exception):
    pass


class UsersLoop:
    def __init__(self, model: BenchModel, load_train_compliance: float) -> None:
        self._model, self._load_train_compliance = model, load_train_compliance

    def follow(self, command: Floats, time: float, dt: float, compliance: float) -> Floats:
        whole = compliance + self._load_train_compliance
        try:
            forces = np.array(self._model.follow(command.copy(), dt, whole), np.float64)
        except Exception as error:
            raise BenchModelError(f"The bench model failed in follow(): {error!r}") from error
        if forces.shape != command.shape or not np.isfinite(forces).all():
            raise BenchModelError(
                "The bench model's follow() must give one finite force for each sample."
            )
        return forces

    def free_travel(self) -> Floats | None:
        return None
