"""What a test would do, for whoever is still writing it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.arrays import Floats
from rig.bench.opening import frame_rating
from rig.checking import CheckResult, check_test
from rig.steps.programme import Progress
from rig.steps.script import ScriptProgramme
from rig.steps.spectrum import SpectrumProgramme
from rig.testfile.model import FatigueTest
from rig.testfile.reading import parse_test

_CYCLES_SHOWN = 40
Exceedance = tuple[Floats, Floats]
"""Cycles in a block that reach each range, and the ranges."""


@dataclass(frozen=True)
class StepPreview:
    number: int
    turning_points: Floats
    """Of its first cycles."""
    exceedance: Exceedance | None = None
    unclipped: Exceedance | None = None
    removed: str = ""
    """What the clip and the omission take away."""


@dataclass(frozen=True)
class Preview:
    test: FatigueTest
    checked: CheckResult
    lowest_force: float
    step: StepPreview


def preview(text: str, folder: Path | None, bench: Path | None, entry: int | None) -> Preview:
    """`entry` is the [[step]] to draw, from 0; with none, the first spectrum is."""
    test = parse_test(text, folder)
    checked = check_test(test, frame_rating(test, bench))
    programmes = test.programmes()
    chosen = [index for index in range(len(programmes)) if test.location_of(index)[1] == entry]
    spectra = [
        index for index, each in enumerate(programmes) if isinstance(each, SpectrumProgramme)
    ]
    index = (chosen or spectra or [0])[0]
    lowest = min(force for _, _, force in test.forces_asked_for())
    return Preview(test, checked, lowest, _preview_step(test, checked, index))


def _preview_step(test: FatigueTest, checked: CheckResult, index: int) -> StepPreview:
    programme = test.programmes()[index]
    length = checked.forecast.steps[index].start_crack_length or test.specimen.crack_length
    start = Progress(start_crack_length=length, crack_length=length, crack_is_fresh=True)
    if isinstance(programme, ScriptProgramme):
        return StepPreview(index + 1, np.empty(0))
    cycles = programme.cycles(start, _CYCLES_SHOWN)
    turns = np.column_stack([cycles.valley, cycles.peak]).ravel()
    if not isinstance(programme, SpectrumProgramme):
        return StepPreview(index + 1, turns)
    block = programme.spectrum.first_block
    removed = f"The clip lowers {block.clipped_cycles:,} of a block's {len(block):,} cycles."
    return StepPreview(index + 1, turns, _exceedance(block.range), None, removed)


def _exceedance(ranges: Floats) -> Exceedance:
    counts = np.unique(np.geomspace(1, len(ranges), 200).round().astype(int))
    return counts.astype(float), np.sort(ranges)[::-1][counts - 1]
