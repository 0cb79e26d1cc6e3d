"""Tuning for a frame that is given counted blocks."""

import math

import numpy as np

from rig.engine.journal import Journal
from rig.engine.pump import Pump
from rig.engine.startup import LowLoads
from rig.force.blocks.player import BlockPlayer
from rig.steps.programme import Cycles, Envelope

_BLOCK_S = 1.0
_LEAST_CYCLES = 4
_MOST_TRIES = 16


def tune_blocks(
    low: LowLoads, frequencies: list[float], player: BlockPlayer, pump: Pump, journal: Journal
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
            pump.settle()
    journal.event(
        "tuning",
        f"The controller's counter ends a block. Of a block's amplitude the frame gives "
        f"{player.gains}.",
    )
