"""Gives each kind of frame its player, behind its guard."""

from collections.abc import Callable

from drivers.frames.analog import AnalogFrame
from drivers.frames.counted import CountedFrame
from rig.control.force.compensator import Compensator
from rig.control.force.counted.guard import BlockGuard
from rig.control.force.counted.log import Tally
from rig.control.force.counted.player import BlockPlayer
from rig.control.force.guard import Bounds, Guard
from rig.control.force.player import Marks, Player


def new_player(
    frame: AnalogFrame,
    bounds: Bounds,
    rate: float,
    *,
    epoch: float = 0.0,
    cycles_before: int = 0,
    marks: Marks | None = None,
    rewind: Callable[[Tally], None] = lambda undone: None,
) -> Player:
    compensator = Compensator(rate)
    if isinstance(frame, CountedFrame):
        watching = BlockGuard(frame, bounds, rate, compensator)
        return BlockPlayer(
            watching, compensator, epoch=epoch, cycles_before=cycles_before, rewind=rewind
        )
    guard = Guard(frame, bounds, rate, compensator)
    return Player(guard, compensator, epoch=epoch, cycles_before=cycles_before, marks=marks)
