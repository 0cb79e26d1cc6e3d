"""Specimens' lives, and how they fall into stress levels."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Flags, Floats
from analysis.errors import InputError

SAME_LEVEL = 0.002
"""Stresses this close, as a share, are one level: measured ones never repeat exactly."""


class NotDetermined(InputError):
    """The data are sound but do not fix the result. The message is the reason."""


@dataclass(frozen=True)
class Lives:
    """In order of stress and then of life, so that no result depends on the order of rows."""

    stress: Floats
    cycles: Floats
    runout: Flags
    """True for a specimen that was stopped unbroken: its life is at least `cycles`."""

    @classmethod
    def of(cls, stress: ArrayLike, cycles: ArrayLike, runout: ArrayLike = False) -> Self:
        try:
            stresses, lives, stopped = np.broadcast_arrays(
                np.array(stress, float, ndmin=1), np.array(cycles, float), np.array(runout, float)
            )
        except (TypeError, ValueError) as error:
            raise InputError(
                "Give one stress, life and run-out flag a specimen: numbers, and True or False."
            ) from error
        if not np.isin(stopped, (0, 1)).all():
            raise InputError("A run-out flag is missing or unclear. Give each as True or False.")
        if stresses.ndim != 1 or not len(stresses):
            raise InputError("Give a flat list of one specimen or more.")
        for name, values in (("stress", stresses), ("life", lives)):
            wrong = ~((values > 0) & np.isfinite(values))
            if wrong.any():
                place = np.argmax(wrong)
                raise InputError(
                    f"The {name} of specimen {place + 1} is {values[place]:g}. "
                    "Give a finite value above zero."
                )
        order = np.lexsort((stopped, lives, stresses))
        return cls(stresses[order], lives[order], stopped[order] == 1)

    def __len__(self) -> int:
        return len(self.cycles)

    @property
    def failures(self) -> int:
        return int(np.count_nonzero(~self.runout))

    def where(self, chosen: Flags | slice) -> Self:
        return type(self)(self.stress[chosen], self.cycles[chosen], self.runout[chosen])

    def levels(self) -> list[Self]:
        """From the lowest stress up. Within each, all specimens get the level's median stress."""
        levels, start = [], 0
        while start < len(self):
            stop = int(np.searchsorted(self.stress, self.stress[start] * (1 + SAME_LEVEL), "right"))
            part = self.where(slice(start, stop))
            levels.append(self.of(np.median(part.stress), part.cycles, part.runout))
            start = stop
        return levels
