"""Corrects a run's crack lengths from the broken faces, as a new entry in its record."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from analysis.crack.specimens import Geometry
from analysis.errors import InputError
from analysis.units import parse_number, parse_quantity
from rig.core.events import EventKind
from rig.record.amendments import newest_entry
from rig.record.run import Run, open_run
from rig.results.reduction.entries import add_entry, now
from rig.results.reduction.fronts import Correction, Front, PlacedFront
from rig.results.reduction.readings import Readings, length_at, load_readings
from rig.results.reduction.sources import as_run

_SAME_FRONT_MM = 0.05
SIDES_OF_THICKNESS = 0.25
_TIPS_OF_WIDTH = 0.025
NOTABLE_K_CHANGE = 5.0  # per cent
_MOST_STRETCH = 2.0  # No error of calibration doubles or halves the growth between two fronts.


def correct_run(run: Run | str | Path, fronts: Sequence[Front]) -> Correction:
    """Every correction starts from the raw lengths. Open the run again to see it applied."""
    run = as_run(run)
    correction = plan_correction(run, fronts)
    add_entry(
        run, EventKind.CORRECTION, correction.describe(), correction.number, correction.to_json()
    )
    return correction


def plan_correction(run: Run, fronts: Sequence[Front]) -> Correction:
    """What `correct_run` would store."""
    run = open_run(run.path)
    if run.live:
        raise InputError(f"{run.path} is still running. Correct it once the specimen is broken.")
    geometry, readings = run.amended_test.geometry(), load_readings(run, as_read=True)
    if not len(readings.length):
        raise InputError(f"{run.path} has no trusted crack length, so there is none to correct.")
    if not fronts:
        raise InputError('Give a front, such as --front "end: 30.6 30.9 30.8 mm".')
    placed = sorted(
        (placed_front(each, run, readings) for each in fronts), key=lambda f: f.indicated_mm
    )
    alike: list[list[PlacedFront]] = []
    for front in placed:
        if alike and front.indicated_mm - alike[-1][0].indicated_mm < _SAME_FRONT_MM:
            alike[-1].append(front)
        else:
            alike.append([front])
    knots = [
        (same[0].indicated_mm, float(np.mean([f.measured_mm for f in same]))) for same in alike
    ]
    warnings = [each for same in alike for each in _remarks(same, geometry)]
    first = run.test.specimen.crack_length
    if len(knots) == 1 and knots[0][0] > first + _SAME_FRONT_MM:
        knots.insert(0, (first, stated := run.amended_test.specimen.crack_length))
        warnings.append(f"With one front, the first length is taken to be right at {stated:g} mm.")
    indicated, measured = (list(each) for each in zip(*knots, strict=True))
    _require_plausible(indicated, measured)
    number = newest_entry(run, "correction") + 1
    return Correction(number, now(), placed, indicated, measured, warnings)


def placed_front(front: Front, run: Run, readings: Readings) -> PlacedFront:
    geometry, lengths = run.amended_test.geometry(), list(front.lengths)
    if not lengths or not all(0 < each < geometry.full_length for each in lengths):
        half = " For an mt specimen, give half lengths." if geometry.type == "mt" else ""
        raise InputError(
            f'The front "{front.where}" needs lengths between 0 and {geometry.full_length:g} mm, '
            f"the end of the specimen. Check them and their unit.{half}"
        )
    indicated = _indicated(front, run, readings)
    change = geometry.k_per_force(front.mean) / geometry.k_per_force(indicated) - 1
    shape = (front.curvature, front.side_difference)
    return PlacedFront(front.where, lengths, indicated, front.mean, *shape, 100 * change)


def _indicated(front: Front, run: Run, readings: Readings) -> float:
    where = front.where
    word, first = where.strip().lower(), run.test.specimen.crack_length
    if word in ("start", "end"):
        return first if word == "start" else length_at(len(run.cycles), run, readings, front.mean)
    if counted := re.fullmatch(r"(step|cycle)\s*(.+)", word):
        cycle = number = parse_number(counted[2])
        if counted[1] == "step":
            chunks = run.cycles.chunks(("cycle", "step"))
            ends = (each["cycle"][each["step"] == number].max(initial=-1) for each in chunks)
            cycle = max(ends, default=-1)
        if not 0 <= cycle <= len(run.cycles):
            raise InputError(f'The run has no cycles at "{where}". See its events for the steps.')
        return length_at(cycle, run, readings, front.mean)
    if not word[:1].isdigit():
        raise InputError(
            f'"{where}" is no place for a front. Give start, end, step N, cycle N, or the length '
            'that the run read there, such as "22.5 mm".'
        )
    length = parse_quantity(where, "length")
    shortest, longest = min(first, readings.length.min()), readings.length.max()
    if not shortest - _SAME_FRONT_MM <= length <= longest + _SAME_FRONT_MM:
        raise InputError(
            f"The run read from {shortest:.3f} to {longest:.3f} mm, and never {where}. "
            "Before the colon, give the length that the run read."
        )
    return length


def _remarks(same: list[PlacedFront], geometry: Geometry) -> Iterator[str]:
    """Of the fronts at one place: one, or the two tips of an mt specimen."""
    name = f'The front "{same[0].where}"'
    if len(same) > (2 if geometry.type == "mt" else 1):
        raise InputError(
            f'{name} is at the same place as "{same[-1].where}". Give all its lengths as one front.'
        )
    tips, most = abs(same[0].measured_mm - same[-1].measured_mm), _TIPS_OF_WIDTH * geometry.width
    if tips > most:
        yield f"{name} is not valid: its two tips differ by {tips:.2f} mm, over {most:.2f} mm."
    most = SIDES_OF_THICKNESS * geometry.thickness
    for front in same:
        if (sides := front.side_difference_mm or 0.0) > most:
            yield f"{name} is not valid: its sides differ by {sides:.2f} mm, over {most:.2f} mm."
        if abs(front.k_change_percent) > NOTABLE_K_CHANGE:
            yield f"{name} changes K by {front.k_change_percent:+.1f} %. Check the calibration."


def _require_plausible(indicated: list[float], measured: list[float]) -> None:
    for row, (read, real) in enumerate(zip(np.diff(indicated), np.diff(measured), strict=True)):
        if not read / _MOST_STRETCH <= real <= read * _MOST_STRETCH:
            raise InputError(
                f"From {indicated[row]:.3f} mm the run read {read:.3f} mm of growth, where the "
                f"fronts give {real:.3f} mm. Check which front is which, and leave out any that "
                "includes the final tearing."
            )
