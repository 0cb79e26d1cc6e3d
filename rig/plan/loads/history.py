"""From forces in order to cycles: a cycle is a valley and the peak after it."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.compiled import compiled
from analysis.counting.turning_points import turning_points
from rig.plan.loads.block import Block


@dataclass(frozen=True, eq=False)
class FixedHistory:
    points: Floats

    def forces(self, number: int) -> Floats:
        return self.points

    def bounds(self) -> tuple[float, float]:
        return float(self.points.min()), float(self.points.max())


def as_cycles(forces: Floats) -> Block:
    """The history's turning points in pairs, such that the block can follow itself.

    An end with no partner takes the history's other end as one. It is left out only if the force
    passes through it anyway, on the way from one block to the next.
    """
    points = forces[turning_points(forces)]
    if len(points) > 1 and points[0] > points[1]:
        points = np.append(points[-1], points) if points[-1] < points[0] else points[1:]
    if len(points) % 2:
        points = np.append(points, points[0]) if points[-1] < points[0] else points[:-1]
    return Block(points[0::2].copy(), points[1::2].copy())


def without_small_cycles(forces: Floats, least_range: float) -> Floats:
    """The turning points that are left when the repeated history loses its smaller cycles.

    A rainflow count of them is that of the history, less every cycle below `least_range`.
    """
    if not len(forces) or not least_range:
        return forces
    highest = int(forces.argmax())
    loop = np.concatenate((forces[highest:], forces[: highest + 1]))
    places = np.empty(len(loop), np.int64)
    # A range that equals the level is kept, whatever rounding did to it.
    count = _large_reversals(loop, least_range * (1 - 1e-12), places)
    return forces[np.sort((places[:count] + highest) % len(forces))]


@compiled
def _large_reversals(loop: Floats, least_range: float, places: Ints) -> int:
    """`loop` begins and ends at its highest point. A reversal counts once left far enough."""
    count, extreme, direction = 0, 0, 1.0
    for index in range(1, len(loop)):
        onward = direction * (loop[index] - loop[extreme])
        if onward > 0:
            extreme = index
        elif -onward >= least_range:
            places[count] = extreme
            count, extreme, direction = count + 1, index, -direction
    return count
