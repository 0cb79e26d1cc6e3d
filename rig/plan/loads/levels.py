"""Block programmes: so many cycles at each of a few levels, in a stated order."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis.arrays import Floats, Ints
from rig.plan.loads.generators import numpy_uniforms

Order = Literal["listed", "lo-hi", "hi-lo", "lo-hi-lo", "shuffled", "random"]
RANDOM_ORDERS = ("shuffled", "random")


@dataclass(frozen=True, eq=False)
class LevelHistory:
    valley: Floats
    peak: Floats
    cycles: Ints
    order: Order
    seed: int

    def forces(self, number: int) -> Floats:
        level = self._level_of_each_cycle(number)
        return np.column_stack((self.valley[level], self.peak[level])).ravel()

    def bounds(self) -> tuple[float, float]:
        return float(self.valley.min()), float(self.peak.max())

    def _level_of_each_cycle(self, number: int) -> Ints:
        rising = np.lexsort((-self.valley, self.peak))
        if self.order == "lo-hi-lo":
            down = self.cycles[rising] // 2
            up = self.cycles[rising] - down
            return np.concatenate((np.repeat(rising, up), np.repeat(rising, down)[::-1]))
        levels = {"lo-hi": rising, "hi-lo": rising[::-1]}.get(self.order, np.arange(len(rising)))
        if self.order == "shuffled":
            levels = self._shuffled(levels, number)
        each = np.repeat(levels, self.cycles[levels])
        return self._shuffled(each, number) if self.order == "random" else each

    def _shuffled(self, items: Ints, number: int) -> Ints:
        return items[np.argsort(numpy_uniforms(self.seed, number, len(items)), kind="stable")]
