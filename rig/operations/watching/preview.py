"""What a test would do, for whoever is still writing it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.arrays import Floats
from analysis.counting.counted import Counted
from analysis.errors import InputError
from rig.control.bench.opening import frame_rating
from rig.plan.checking import CheckResult, check_test
from rig.plan.forecast.life import Forecast
from rig.plan.loads.removed import removed_by_editing
from rig.plan.steps.programme import Cycles, Progress
from rig.plan.testfile.model import FatigueTest
from rig.plan.testfile.reading import parse_test

_CYCLES_SHOWN, _LIKE_CYCLES_SHOWN = 30, 4
_EXPONENT_WITHOUT_A_LAW = 3.0
Exceedance = tuple[Floats, Floats]
"""Cycles in a block that reach each range, and the ranges."""


@dataclass(frozen=True)
class StepPreview:
    number: int
    waveform: tuple[Floats, Floats]
    """Seconds and forces, through its first cycles."""
    peaks: tuple[Floats, Floats] | None = None
    """Under K-control: crack lengths, and the peak force at each."""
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
    unsuitable: str | None
    """Why the bench cannot run it. All the rest is then for the simulator."""


def preview(text: str, folder: Path | None, bench: Path | None, entry: int | None) -> Preview:
    """`entry` is the [[step]] to draw, from 0; with none, the one that lasts longest is."""
    test = parse_test(text, folder)
    try:
        checked, unsuitable = check_test(test, frame_rating(test, bench)), None
    except InputError as refusal:
        if bench is None:
            raise
        checked, unsuitable = check_test(test, frame_rating(test, None)), str(refusal)
    programmes = test.programmes()
    chosen = [index for index in range(len(programmes)) if test.location_of(index)[1] == entry]
    seconds = [each.seconds or 0.0 for each in checked.forecast.steps]
    regular = [index for index, each in enumerate(programmes) if each.is_regular]
    index = chosen[0] if chosen else max(regular[::-1], key=seconds.__getitem__, default=0)
    lowest = min(force for _, _, force in test.forces_asked_for())
    forces = (test.limits.min_force, lowest, checked.peak_force, test.limits.max_force)
    return Preview(
        forces,
        test.specimen.fixture,
        checked.forecast,
        checked.warnings,
        _preview_step(test, checked, index),
        unsuitable,
    )


def _preview_step(test: FatigueTest, checked: CheckResult, index: int) -> StepPreview:
    programme = test.programmes()[index]
    length = checked.forecast.steps[index].start_crack_length or test.specimen.crack_length
    start = Progress(start_crack_length=length, crack_length=length, crack_is_fresh=True)
    if not programme.is_regular:
        return StepPreview(index + 1, (np.empty(0), np.empty(0)))
    cycles = programme.cycles(start, _CYCLES_SHOWN)
    if not (np.ptp(cycles.peak) or np.ptp(cycles.valley)):
        cycles = programme.cycles(start, _LIKE_CYCLES_SHOWN)
    waveform, peaks = _waveform(cycles), None
    if programme.k_control is not None:
        end = checked.forecast.steps[index].end_crack_length or programme.ends.crack_length
        lengths = np.linspace(length, min(max(end, length), test.geometry().valid_range[1]), 100)
        peaks = lengths, programme.largest_forces(lengths, length)
    if (spectrum := programme.first_spectrum()) is None:
        return StepPreview(index + 1, waveform, peaks)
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
    return StepPreview(index + 1, waveform, peaks, _exceedance(editing.applied), unedited, words)


def _waveform(cycles: Cycles) -> tuple[Floats, Floats]:
    """From the first valley."""
    waits = np.full(len(cycles), cycles.valley_dwell_s)
    seconds = np.column_stack([cycles.fall_s, waits, cycles.rise_s, cycles.dwell_s]).ravel()[1:]
    levels = np.column_stack([cycles.valley, cycles.peak]).repeat(2)
    along = np.linspace(0, 1, 13)
    shape = along if cycles.is_straight else (1 - np.cos(np.pi * along)) / 2
    times = (np.cumsum(seconds) - seconds)[:, None] + seconds[:, None] * along
    return times.ravel(), (levels[:-1, None] + np.diff(levels)[:, None] * shape).ravel()


def _exceedance(counted: Counted) -> Exceedance:
    falling = np.argsort(-counted.range)
    reached = np.cumsum(counted.count[falling])
    cycles = np.geomspace(reached[0], reached[-1], 200) if len(reached) else np.empty(0)
    places = np.unique(np.searchsorted(reached, cycles * (1 - 1e-9)))
    return reached[places], counted.range[falling][places]
