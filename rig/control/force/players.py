"""Gives each kind of frame its player, behind its guard."""

from collections.abc import Callable

from drivers.frames.counted import CountedFrame
from drivers.frames.frame import Frame
from rig.control.force.counted.guard import BlockGuard
from rig.control.force.counted.player import BlockPlayer
from rig.control.force.guard import Bounds, Guard, Now
from rig.control.force.player import Marks, Player, Tally
from rig.control.force.streamed.player import StreamPlayer


def new_player(
    frame: Frame,
    bounds: Bounds,
    rate: float,
    *,
    epoch: float = 0.0,
    cycles_before: int = 0,
    marks: Marks | None = None,
    rewind: Callable[[Tally], None] = lambda undone: None,
    now: Now = float,
) -> Player:
    if isinstance(frame, CountedFrame):
        guard = BlockGuard(frame, bounds, rate, now)
        return BlockPlayer(guard, epoch=epoch, cycles_before=cycles_before, rewind=rewind)
    return StreamPlayer(
        Guard(frame, bounds, rate, now), epoch=epoch, cycles_before=cycles_before, marks=marks
    )
