"""Tuning for a frame that is given counted blocks."""

import math

import numpy as np

from rig.control.engine.control_loop import ControlLoop
from rig.control.engine.journal import Journal
from rig.control.engine.startup import LowLoads
from rig.control.force.counted.player import BlockPlayer
from rig.plan.steps.programme import Cycles, Envelope

_BLOCK_S = 1.0
_LEAST_CYCLES = 4
_MOST_TRIES = 16


def tune_blocks(
    low: LowLoads,
    frequencies: list[float],
    player: BlockPlayer,
    control_loop: ControlLoop,
    journal: Journal,
) -> None:
    """A small block at each frequency gives the gain, and proves that the counter ends a block."""
    for frequency in dict.fromkeys(frequencies):
        player.allow(Envelope(low.bottom, low.top, low.span, frequency))
        for _ in range(_MOST_TRIES):
            choice = player.choose(low.bottom, low.top, frequency)
            if not choice.is_guessed:
                break
            ones = np.ones(max(math.ceil(_BLOCK_S * choice.frequency), _LEAST_CYCLES))
            # Some room is left at both ends, for a frame that overshoots.
            valley, peak = low.bottom + 0.1 * low.span, low.top - 0.1 * low.span
            block = Cycles.at_frequency(valley * ones, peak * ones, choice.frequency)
            player.move(valley, _BLOCK_S / 2)
            player.submit_block(block, 0)
            control_loop.settle()
    journal.event(
        "tuning",
        f"The controller's counter ends a block. Of a block's amplitude the frame gives "
        f"{player.gains}.",
    )
