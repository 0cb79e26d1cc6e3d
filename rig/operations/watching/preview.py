"""What a test would do, for whoever is still writing it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.arrays import Floats
from analysis.counting.counted import Counted
from rig.control.bench.opening import frame_rating
from rig.plan.checking import CheckResult, check_test
from rig.plan.forecast.life import Forecast
from rig.plan.loads.removed import removed_by_editing
from rig.plan.steps.programme import Progress
from rig.plan.testfile.model import FatigueTest
from rig.plan.testfile.reading import parse_test

_CYCLES_SHOWN = 30
_EXPONENT_WITHOUT_A_LAW = 3.0
Exceedance = tuple[Floats, Floats]
"""Cycles in a block that reach each range, and the ranges."""


@dataclass(frozen=True)
class StepPreview:
    number: int
    turning_points: Floats
    """Of its first cycles."""
    exceedance: Exceedance | None = None
    unedited: Exceedance | None = None
    removed: str = ""
    """What the clip and the omission take away."""


@dataclass(frozen=True)
class Preview:
    forces: tuple[float, float, float, float]
    """The lower limit, the lowest and the highest force, and the upper limit."""
    fixture: str
    forecast: Forecast
    warnings: list[str]
    step: StepPreview


def preview(text: str, folder: Path | None, bench: Path | None, entry: int | None) -> Preview:
    """`entry` is the [[step]] to draw, from 0; with none, the first spectrum is."""
    test = parse_test(text, folder)
    checked = check_test(test, frame_rating(test, bench))
    programmes = test.programmes()
    chosen = [index for index in range(len(programmes)) if test.location_of(index)[1] == entry]
    spectra = [index for index, each in enumerate(programmes) if each.spectrum is not None]
    index = (chosen or spectra or [0])[0]
    lowest = min(force for _, _, force in test.forces_asked_for())
    forces = (test.limits.min_force, lowest, checked.peak_force, test.limits.max_force)
    return Preview(
        forces,
        test.specimen.fixture,
        checked.forecast,
        checked.warnings,
        _preview_step(test, checked, index),
    )


def _preview_step(test: FatigueTest, checked: CheckResult, index: int) -> StepPreview:
    programme = test.programmes()[index]
    length = checked.forecast.steps[index].start_crack_length or test.specimen.crack_length
    start = Progress(start_crack_length=length, crack_length=length, crack_is_fresh=True)
    if not programme.is_regular:
        return StepPreview(index + 1, np.empty(0))
    cycles = programme.cycles(start, _CYCLES_SHOWN)
    turns = np.column_stack([cycles.valley, cycles.peak]).ravel()
    if (spectrum := programme.first_spectrum()) is None:
        return StepPreview(index + 1, turns)
    law = test.expected_law()
    exponent = law.m if law else _EXPONENT_WITHOUT_A_LAW
    editing = removed_by_editing(spectrum, exponent)
    removed = [
        f"{what} {part.cycles:,} cycles a block, and {100 * part.damage:.2g} % of its damage."
        for what, part in (
            ("The clip cuts", editing.clipping),
            ("Omission drops", editing.omission),
        )
        if part.cycles
    ]
    unedited = _exceedance(editing.unedited) if removed else None
    words = " ".join(removed) or "Nothing is clipped or omitted."
    return StepPreview(index + 1, turns, _exceedance(editing.applied), unedited, words)


def _exceedance(counted: Counted) -> Exceedance:
    falling = np.argsort(-counted.range)
    reached = np.cumsum(counted.count[falling])
    cycles = np.geomspace(reached[0], reached[-1], 200) if len(reached) else np.empty(0)
    places = np.unique(np.searchsorted(reached, cycles * (1 - 1e-9)))
    return reached[places], counted.range[falling][places]
