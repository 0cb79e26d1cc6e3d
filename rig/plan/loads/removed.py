"""What omission and clipping take out of a load, in cycles and in damage."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analysis.counting.counted import Counted
from analysis.counting.rainflow import rainflow
from rig.plan.loads.block import Block
from rig.plan.loads.spectrum import Spectrum


class Removed(NamedTuple):
    cycles: int
    """Left out by omission, or cut short by clipping."""
    damage: float
    """As a share of the unedited block's."""


@dataclass(frozen=True)
class Editing:
    unedited: Counted
    applied: Counted
    omission: Removed
    clipping: Removed


def removed_by_editing(spectrum: Spectrum, exponent: float) -> Editing:
    """Damage is the sum of range^exponent over a rainflow count of the repeated first block."""
    block = spectrum.first_block
    applied = counted(block)
    thinned = counted(spectrum.unedited(omitting=True)) if block.clipped_cycles else applied
    unedited = counted(spectrum.unedited()) if block.omitted_cycles else thinned
    largest = float(np.max(unedited.range, initial=0.0)) or 1.0
    whole, kept, left = (each.damage(exponent, largest) for each in (unedited, thinned, applied))
    return Editing(
        unedited,
        applied,
        Removed(block.omitted_cycles, max(whole - kept, 0.0) / (whole or 1.0)),
        Removed(block.clipped_cycles, max(kept - left, 0.0) / (whole or 1.0)),
    )


def counted(block: Block) -> Counted:
    return rainflow(block.points, residue="repeat")
