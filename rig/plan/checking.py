"""Holds a valid test against a frame and against its own forecast, before anything moves."""

import contextlib
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analysis.errors import InputError
from drivers.interfaces import FrameRating
from rig.core.trips import Trip
from rig.plan.forecast.life import Forecast, forecast
from rig.plan.forecast.outcome import NO_GROWTH, SKIPPED
from rig.plan.forecast.precrack_warnings import practice_warnings
from rig.plan.steps.programme import Programme, Progress
from rig.plan.testfile.model import FatigueTest
from rig.plan.testfile.reading import WHAT
from rig.plan.toml.document import parse_toml
from rig.plan.toml.errors import FieldError, kilonewtons, located, refusal
from rig.plan.toml.validation import with_values

_ROUNDING_N = 1e-6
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
        if try_scripts:
            _try_scripts(test)
        expected = forecast(test)
        if test.material.growth:
            _require_growth(test, expected, "material.growth")
    forces = test.expected_forces()
    of_steps = [
        (index, warning)
        for index, programme in enumerate(test.programmes())
        if not programme.is_static and expected.steps[index].reason != SKIPPED
        for warning in (
            *_frame_warnings(test, programme, rating),
            *_load_warnings(test, programme),
        )
    ]
    of_steps += [(index, text) for index, load in test.loads().items() for text in load.warnings()]
    of_steps += practice_warnings(test, expected)
    # Each turn of a group would say the same.
    first_turns = {(test.location_of(index), text): index for index, text in reversed(of_steps)}
    warnings = [
        f"Step {index + 1}: {text}"
        for index, text in sorted(of_steps, key=lambda each: each[0])
        if first_turns[test.location_of(index), text] == index
    ]
    warnings += _setting_warnings(test, rating)
    warnings += _comma_warnings(test.source)
    if test.is_cracked:
        warnings += _specimen_warnings(test, expected)
    return CheckResult(max(each.highest for each in forces), warnings, expected)


def check_rehearsal(test: FatigueTest) -> None:
    """Refuse a simulated run that would go on for ever, because its specimen cannot crack."""
    true_growth = test.simulation.growth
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
        if abs(force) > rating.capacity + _ROUNDING_N:
            raise refusal(
                location,
                f"{what} of {kilonewtons(force)} is beyond the frame's capacity, "
                f"{kilonewtons(rating.capacity)}. Ask for less force, or use a larger frame.",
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


def _frame_warnings(test: FatigueTest, programme: Programme, rating: FrameRating) -> Iterator[str]:
    envelope, shape = programme.expected, programme.cycle_shape
    mean_rate = min(2 * envelope.frequency * envelope.largest_range, shape.force_rate or math.inf)
    needed = shape.steepness * mean_rate
    if rating.max_force_rate is not None and needed > rating.max_force_rate:
        possible = rating.max_force_rate / (math.pi * envelope.largest_range)
        yield (
            f"a range of {kilonewtons(envelope.largest_range)} at {envelope.frequency:g} Hz needs "
            f"a force rate of {needed / 1e6:.3g} MN/s, and the frame gives "
            f"{rating.max_force_rate / 1e6:.3g} MN/s. The frequency will be lowered, to "
            f"{possible:.3g} Hz or less, and the test will take longer than forecast."
        )
    limits = test.limits
    margin = limits.command_margin * envelope.largest_range
    for key, limit, command, sign in (
        ("max_force", limits.max_force, envelope.highest + margin, 1),
        ("min_force", limits.min_force, envelope.lowest - margin, -1),
    ):
        if sign * (command - limit) > _ROUNDING_N:
            yield (
                f"the command may swing to {kilonewtons(command)}. If it froze there, the force "
                f"would pass limits.{key}, {kilonewtons(limit)}. Arm the frame's own limits, and "
                "widen this one or lower limits.command_margin."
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
    if test.limits.max_force > rating.capacity + _ROUNDING_N:
        yield (
            f"limits.max_force, {kilonewtons(test.limits.max_force)}, is beyond the frame's "
            f"capacity, {kilonewtons(rating.capacity)}, so it protects nothing. Lower it."
        )
    peaks = (each.highest for each in test.expected_forces() if each.largest_range)
    first_peak = next(peaks, math.inf)
    baseline = test.dcpd.baseline_force if test.dcpd else None
    for key, force in (
        ("dcpd.baseline_force", baseline),
        ("limits.rest_force", test.limits.rest_force),
    ):
        if force is not None and force > max(first_peak, 0):
            yield (
                f"{key}, {kilonewtons(force)}, is above the first step's largest peak, "
                f"{kilonewtons(first_peak)}: an overload that may retard the crack. Lower it."
            )
    if baseline is not None and baseline <= 0:
        yield (
            "dcpd.baseline_force does not open the crack, whose faces may then carry current "
            "and spoil every length. Give a force above zero."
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
