"""Holds a valid test against a frame and against its own forecast, before anything moves."""

import contextlib
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analysis.errors import InputError
from drivers.interfaces import FrameRating
from drivers.meters.keysight_34420a import Keysight34420A
from rig.core.text import without_numbers
from rig.core.trips import Trip
from rig.plan.forecast.frame_warnings import ROUNDING_N, frame_warnings, least_peak
from rig.plan.forecast.life import Forecast, forecast
from rig.plan.forecast.outcome import NO_GROWTH, NOT_STARTED, SKIPPED
from rig.plan.forecast.precrack_warnings import practice_warnings
from rig.plan.steps.programme import Programme, Progress
from rig.plan.testfile.model import FatigueTest
from rig.plan.testfile.reading import WHAT
from rig.plan.testfile.steps import MAX_STEPS
from rig.plan.toml.document import parse_toml
from rig.plan.toml.errors import FieldError, Location, field_name, kilonewtons, located, refusal
from rig.plan.toml.validation import with_values

_ROOM_FOR_LOW_LOADS = 1.02
_RESISTIVITY_OF_STEEL = 2.5e-4  # ohm·mm
_LEAST_DROP_V = 12e-6
_WHOLE_VALUES = re.compile(r"\bvalues\s*=\s*\[([-+\d,\s]*)\]")


@dataclass(frozen=True)
class CheckResult:
    peak_force: float
    """The largest target, in N."""
    warnings: list[str]
    forecast: Forecast


def check_test(test: FatigueTest, rating: FrameRating, *, try_scripts: bool = True) -> CheckResult:
    """Refuse what the frame cannot do or what cannot end, and warn of what may be regretted."""
    with _quoting_values(test):
        _require_capacity(test, rating)
        _require_a_load(test)
        if try_scripts:
            _try_scripts(test)
        expected = forecast(test, rating=rating)
        if test.material.growth:
            _require_growth(test, expected, "material.growth")
    forces = test.expected_forces()
    of_steps = [
        (index, warning)
        for index, programme in enumerate(test.programmes())
        if not programme.is_static and expected.steps[index].reason != SKIPPED
        for warning in (
            *frame_warnings(test, programme, expected.steps[index], rating),
            *_load_warnings(test, programme),
        )
    ]
    of_steps += [(index, text) for index, load in test.loads().items() for text in load.warnings()]
    of_steps += practice_warnings(test, expected)
    # Each turn of a group would say the same.
    first_turns = {_gist(test, *each): each[0] for each in reversed(of_steps)}
    warnings = [
        f"Step {index + 1}: {text}"
        for index, text in sorted(of_steps, key=lambda each: each[0])
        if first_turns[_gist(test, index, text)] == index
    ]
    warnings += _setting_warnings(test, rating)
    warnings += _signal_warnings(test)
    warnings += _rest_warnings(test, expected)
    warnings += _group_warnings(test, expected)
    warnings += _comma_warnings(test.source)
    if test.is_cracked:
        warnings += _specimen_warnings(test, expected)
    return CheckResult(max(each.highest for each in forces), warnings, expected)


def _gist(test: FatigueTest, index: int, warning: str) -> tuple[Location, str]:
    return test.location_of(index), without_numbers(warning)


def check_rehearsal(test: FatigueTest) -> None:
    """Refuse what the simulated meter cannot do, and a run whose specimen would never crack."""
    true_growth = test.simulation.growth
    if test.dcpd and (problem := Keysight34420A.nplc_problem(test.dcpd.nplc)):
        with _quoting_values(test):
            raise refusal(("dcpd", "nplc"), f"the simulated 34420A {problem}")
    if not any(until.needs_growth for _, until in test.stated_ends()):
        return
    with _quoting_values(test):
        if not test.is_cracked:
            if test.simulation.sn is None:
                raise refusal(
                    ("simulation", "sn"),
                    "missing, so the simulated specimen would never break. Add its S-N curve, or "
                    "end the step by cycles.",
                )
        elif true_growth:
            material = test.material.model_copy(update={"growth": true_growth})
            as_it_is = test.model_copy(update={"material": material})
            _require_growth(test, forecast(as_it_is), "simulation.growth")
        elif test.material.growth is None:
            raise refusal(
                ("simulation", "growth"),
                "missing, as is material.growth, so the simulated crack would never grow to its "
                'end. Add either, such as growth = { law = "paris", c = 8.171e-9, m = 2.8 }.',
            )


@contextlib.contextmanager
def _quoting_values(test: FatigueTest) -> Iterator[None]:
    try:
        yield
    except FieldError as error:
        raise with_values(error, parse_toml(test.source, WHAT) if test.source else {}) from None


def _try_scripts(test: FatigueTest) -> None:
    length = test.specimen.crack_length or None
    for index, programme in enumerate(test.programmes()):
        if not programme.is_regular:
            first = Progress(start_crack_length=length, crack_length=length, crack_is_fresh=True)
            with located(*test.location_of(index)):
                try:
                    programme.cycles(first, 100)
                except Trip as trip:
                    raise InputError(str(trip)) from None


def _require_capacity(test: FatigueTest, rating: FrameRating) -> None:
    for location, what, force in test.forces_asked_for():
        if abs(force) > rating.capacity + ROUNDING_N:
            raise refusal(
                location,
                f"{what} of {kilonewtons(force)} is beyond the frame's capacity, "
                f"{kilonewtons(rating.capacity)}. Ask for less force, or use a larger frame.",
            )


def _require_a_load(test: FatigueTest) -> None:
    """A run proves its force signal with low loads, below the first peak that it will apply."""
    loads = [(index, each) for index, each in enumerate(test.programmes()) if not each.pause]
    if not loads:
        raise refusal("step", "the test only pauses, and applies no load. Add a step that does.")
    highest = max(each.expected.highest for _, each in loads)
    if highest <= 0:
        other = "push" if test.specimen.fixture == "pull" else "pull"
        raise refusal(
            (*test.location_of(loads[0][0]), *test.steps[loads[0][0]].force_fields()[1]),
            f"no force of the test is above zero. For a load that is always a {other}, write "
            f'fixture = "{other}" in [specimen], and turn the sign of every force and limit.',
        )
    if highest <= _ROOM_FOR_LOW_LOADS * test.limits.min_force:
        raise refusal(
            ("limits", "min_force"),
            f"leaves no room below the largest peak, {kilonewtons(highest)}, for the low loads "
            "with which a run starts. Lower it.",
        )


def _require_growth(test: FatigueTest, expected: Forecast, law: str) -> None:
    for index, (step, outcome) in enumerate(zip(test.steps, expected.steps, strict=True)):
        if outcome.reason == NO_GROWTH:
            raise refusal(
                (*test.location_of(index), "until", [*step.until.crack_ends, "fracture"][0]),
                f"can never be reached: by {law}, the crack does not grow so far under this "
                "step's loads. Raise the forces, check the threshold, or add cycles, time or a "
                "falling rate to until.",
            )


def _load_warnings(test: FatigueTest, programme: Programme) -> Iterator[str]:
    envelope = programme.expected
    lowest = envelope.lowest
    if envelope.highest <= 0 and lowest < 0:
        yield (
            f"no force is above zero, and positive force is a {test.specimen.fixture} in this "
            "fixture. If the load was written with the other sign, turn it over, as a negative "
            "load.scale does."
        )
    if test.specimen.is_bend and lowest <= 0:
        yield (
            f"the force falls to {kilonewtons(lowest) if lowest else 'zero'}, where a real bend "
            "bar is loose and walks on its rollers. Keep a seating force on it, with base_force "
            'or a ratio above zero, as in the example "seated".'
        )
    if programme.spectrum is not None and programme.has_fixed_forces:
        block = programme.spectrum.first_block
        merged = int(np.count_nonzero(block.valley[1:] > block.peak[:-1]))
        if merged:
            yield (
                f"{merged:,} of the block's {len(block):,} valleys lie above the peak before "
                "them, so the force does not turn there and the specimen sees fewer, larger "
                "cycles. Use base_force in place of ratio to keep every cycle."
            )


def _comma_warnings(source: str) -> Iterator[str]:
    """[0,1, 0,8] is valid TOML, and its peak is ten times that which was meant."""
    for values in _WHOLE_VALUES.findall(source):
        if (pair := re.search(r"-?\d+,\d+", values)) and re.search(r",\s+[-+\d]", values):
            yield (
                f"In load.values, {pair[0]} is read as two numbers. If it is one, write a decimal "
                "point and no thousands separator; if two, put a space after the comma."
            )


def _setting_warnings(test: FatigueTest, rating: FrameRating) -> Iterator[str]:
    if test.limits.max_force > rating.capacity + ROUNDING_N:
        yield (
            f"limits.max_force, {kilonewtons(test.limits.max_force)}, is beyond the frame's "
            f"capacity, {kilonewtons(rating.capacity)}, so it protects nothing. Lower it."
        )
    peaks = (each.highest for each in test.expected_forces() if each.largest_range)
    first_peak = next(peaks, math.inf)
    baseline = test.dcpd.baseline_force if test.dcpd else None
    if baseline is not None and baseline > max(first_peak, 0):
        yield (
            f"dcpd.baseline_force, {kilonewtons(baseline)}, is above the first step's largest "
            f"peak, {kilonewtons(first_peak)}: an overload that may retard the crack. Lower it."
        )
    if baseline is not None and baseline <= 0:
        yield (
            "dcpd.baseline_force does not open the crack, whose faces may then carry current "
            "and spoil every length. Give a force above zero."
        )


def _signal_warnings(test: FatigueTest) -> Iterator[str]:
    if test.dcpd is None:
        return
    thickness = test.cracked_specimen.thickness
    drop = _RESISTIVITY_OF_STEEL * test.dcpd.current / (math.pi * thickness)
    if drop < _LEAST_DROP_V:
        yield (
            f"dcpd.current, {test.dcpd.current:g} A, is small for a thickness of {thickness:.3g} "
            f"mm. In steel, the potential drop would be about {1e6 * drop:.2g} µV, which may be "
            "too little to read. Raise the current."
        )


def _rest_warnings(test: FatigueTest, expected: Forecast) -> Iterator[str]:
    rest = test.limits.rest_force
    for number, (programme, outcome) in enumerate(
        zip(test.programmes(), expected.steps, strict=True), 1
    ):
        if programme.is_static or outcome.reason in (SKIPPED, NOT_STARTED):
            continue
        if rest > max(peak := least_peak(test, programme, outcome), 0) + ROUNDING_N:
            yield (
                f"limits.rest_force, {kilonewtons(rest)}, is above the peaks of step {number}, "
                f"which are as low as {peak / 1000:.3g} kN. It would be an overload, so a hold "
                "there will rest at the peak force instead. Lower limits.rest_force."
            )
            return


def _group_warnings(test: FatigueTest, expected: Forecast) -> Iterator[str]:
    """Of a group that has used up all the turns there is room for, without reaching its end."""
    for index, outcome in enumerate(expected.steps):
        location = test.location_of(index)[:2]
        is_last = test.after_group(index) == index + 1
        if is_last and outcome.cycles and location in test.open_groups():
            yield (
                f"{field_name(location)}: the group is expected to use up its {MAX_STEPS:,} steps "
                "before it reaches its until, and will end there. Make its steps longer."
            )


def _specimen_warnings(test: FatigueTest, expected: Forecast) -> Iterator[str]:
    if test.material.growth is None:
        yield "There is no material.growth, so the time to a crack length cannot be forecast."
    if expected.ligament_fails_at is not None:
        yield (
            f"The ligament rule fails from a crack length of {expected.ligament_fails_at:.1f} mm. "
            "The test goes on, but its growth rates are not valid from there. Lower the peak "
            "force or end earlier to avoid that."
        )
    longest = test.geometry().valid_range[1]
    for number, outcome in enumerate(expected.steps, 1):
        end = outcome.end_crack_length
        if outcome.problem:
            yield f"Step {number}: {outcome.problem}"
        elif outcome.cycles == 0 and outcome.reason not in ("pause", SKIPPED):
            yield (
                f"Step {number}: the crack is expected to be past this step's end already, so it "
                "would apply no cycle. End the steps before it sooner."
            )
        if end is not None and end > longest and outcome.cycles != 0:
            yield (
                f"Step {number}: the crack is expected to reach {end:.1f} mm, but "
                f"{test.cracked_specimen.describe_valid_range()}. Beyond that, ΔK is "
                "only an estimate."
            )
