"""A notch study's load as levels: from its own lists, a flight spectrum, a test file or a run."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from analysis.errors import InputError
from analysis.flights import FlightLevel, FlightSpectrum
from analysis.life.levels import Levels, as_history
from rig.plan.steps.ends import Ends
from rig.plan.steps.programme import Programme, Progress
from rig.plan.testfile.reading import load_test
from rig.plan.toml.errors import located
from rig.results.studies.findings import Findings
from rig.results.studies.notch_file import Level, NotchLoad
from rig.results.studies.runs import measured_stress, open_measured, section_area

LONGEST_SAMPLE = 4_000_000
"""Of a load that never repeats, or only after longer, this many cycles are drawn and repeated."""
_MOST_DRAWN = 200_000_000
_MOST_LEVELS = 20_000_000
_AT_A_TIME = 1_000_000


@dataclass(frozen=True)
class Loading:
    first: Levels
    repeated: Levels
    flights: int | None = None
    """In `repeated`, if it is a flight spectrum."""


def loading_of(load: NotchLoad, folder: Path, findings: Findings) -> Loading:
    first = _listed(load.first)
    if load.levels:
        return Loading(first, _listed(load.levels))
    if load.segment:
        with located("load", "segment"):
            return Loading(first, *_flights(load, findings))
    if load.run is not None:
        with located("load", "run"):
            run = open_measured(folder / load.run, findings)
            stress = measured_stress(run, section_area(run.test, load.area, "load.area"), findings)
        opening, repeated = Levels(), Levels.of_cycles(stress.valley, stress.peak)
    else:
        with located("load", "test"):
            opening, repeated = _test(load, folder / str(load.test), findings)
    # A listed level ends at its valley, where a history would go straight to its next one.
    rest = Levels(first.low[-1:], first.low[-1:], np.ones(min(len(first), 1)))
    return Loading(*as_history(Levels.joined([first, rest, opening]), repeated))


def _listed(levels: list[Level]) -> Levels:
    rows = np.array([(each.min, each.max, each.cycles) for each in levels], float).reshape(-1, 3)
    return Levels(rows[:, 0], rows[:, 1], rows[:, 2])


def _flights(load: NotchLoad, findings: Findings) -> tuple[Levels, int]:
    segments = [
        [FlightLevel(level.min, level.max, level.per_flight) for level in segment.levels]
        for segment in load.segment or ()
    ]
    spectrum = FlightSpectrum(segments, load.ground)
    each = sum(level.per_flight for level in spectrum.levels)
    flights = min(spectrum.period, math.floor(LONGEST_SAMPLE / max(each, 1)))
    if any(level.per_flight * flights < 1 for level in spectrum.levels):
        raise InputError(
            f"a level does not occur within {LONGEST_SAMPLE:,} cycles. Leave out the smallest "
            "cycles, or the rarest level."
        )
    if flights < spectrum.period:
        findings.notes.append(f"The first {flights:,} flights stand for all later ones.")
    return Levels.of_flights(spectrum, flights), flights


def _test(load: NotchLoad, path: Path, findings: Findings) -> tuple[Levels, Levels]:
    test = load_test(path)
    findings.inputs.append(path)
    area = section_area(test, load.area, "load.area")
    programmes = test.programmes()
    final = max((n for n, each in enumerate(programmes, 1) if not each.pause), default=0)
    parts: list[Levels] = []
    following: tuple[int, dict[str, Any]] | None = (1, {})
    while following is not None:
        number, progress = following[0], Progress(memory=following[1])
        kind, programme = test.steps[number - 1].type, programmes[number - 1]
        if not (programme.has_fixed_forces or programme.is_static):
            raise InputError(
                f'the forces of a step of type "{kind}" are not known beforehand. Run the '
                "test, on the simulator if you like, and give load.run."
            )
        ends, last = (
            programme.ends.in_force(progress),
            number == final and load.repeat == "last-step",
        )
        if programme.has_fixed_forces and (last or not ends.is_counted):
            if number < final or load.repeat == "all":
                findings.warnings.append(
                    f"A {kind} step has no end in cycles or time, so it alone goes on until "
                    "failure."
                )
            start, period = _steady(programme, findings)
            opening = Levels.joined([*parts, _span(programme, area, 0, start)])
            return opening, _span(programme, area, start, start + period)
        if not programme.pause:
            parts.append(_draw(programme, area, progress, ends))
            _require_room(sum(map(len, parts)), _MOST_LEVELS)
        following = test.step_after(number, progress, ends.reached(progress) or "time")
    if load.repeat == "last-step" or not parts:
        raise InputError('the last step has no cycles to repeat. Give load.repeat = "all".')
    return Levels(), Levels.joined(parts)


def _steady(programme: Programme, findings: Findings) -> tuple[int, int]:
    """The cycle from which a step only repeats itself, and its period."""
    inserts, block = programme.cycle_shape.inserts, programme.block_length or 1
    start, period = inserts.steady_stretch(block)
    repeats = programme.spectrum is None or programme.spectrum.repeat
    if not repeats or period > max(LONGEST_SAMPLE, block, inserts.steady_stretch(1)[1]):
        period = block * min(max(1, LONGEST_SAMPLE // block), 20_000)
        findings.notes.append(f"The first {period:,} cycles of the spectrum stand for later ones.")
    return start, period


def _span(programme: Programme, area: float, start: int, stop: int) -> Levels:
    return _draw(programme, area, Progress(cycles=start), Ends({"cycles": stop}))


def _draw(programme: Programme, area: float, progress: Progress, ends: Ends) -> Levels:
    """From where `progress` is to the step's end, at which it is left."""
    stop = min(ends.last_cycle, ends.seconds / programme.cycle_shape.period + 1)
    stop = 1 if programme.is_static else math.ceil(stop)
    _require_room(stop - progress.cycles, _MOST_DRAWN)
    parts, held = [], 0
    while progress.cycles < stop:
        cycles = programme.cycles(progress, min(_AT_A_TIME, stop - progress.cycles))
        elapsed = np.append(0.0, np.cumsum(cycles.seconds))
        in_time = ends.cycles_in_time(elapsed, progress.cycles, progress.seconds)
        if not (count := int(min(len(cycles), in_time))):
            break
        parts.append(Levels.of_cycles(cycles.valley[:count] / area, cycles.peak[:count] / area))
        progress.cycles += count
        progress.seconds += float(elapsed[count])
        progress.force, held = float(cycles.peak[count - 1]), held + len(parts[-1])
        _require_room(held, _MOST_LEVELS)
    return Levels.joined(parts)


def _require_room(cycles: int, most: int) -> None:
    if cycles > most:
        raise InputError(f"over {most:,} cycles come before the load repeats. Shorten the steps.")
