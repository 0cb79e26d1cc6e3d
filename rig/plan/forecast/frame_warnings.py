"""Where a step asks more of the frame, or less, than it can give well."""

from collections.abc import Iterator

import numpy as np

from drivers.interfaces import FrameRating
from rig.plan.forecast.loads import LoadSample
from rig.plan.forecast.outcome import StepForecast
from rig.plan.steps.programme import MOST_SLOWING, Programme
from rig.plan.testfile.model import FatigueTest
from rig.plan.toml.errors import kilonewtons

ROUNDING_N = 1e-6

_NOTABLE_SLOWING = 1.1
_LEAST_RANGE, _LEAST_VALLEY = 0.01, 0.001  # of the capacity


def frame_warnings(
    test: FatigueTest, programme: Programme, outcome: StepForecast, rating: FrameRating
) -> Iterator[str]:
    """For a step that cycles."""
    yield from _slowing(test, programme, rating)
    yield from _frozen_command(test, programme)
    yield from _resolution(test, programme, outcome, rating)


def least_peak(test: FatigueTest, programme: Programme, outcome: StepForecast) -> float:
    """The largest ordinary peak, where it is lowest in the course of the step."""
    start = outcome.start_crack_length or test.specimen.crack_length
    forces = programme.largest_forces(np.array([start, outcome.end_crack_length or start]), start)
    return float(forces.min()) / programme.cycle_shape.inserts.factor


def _slowing(test: FatigueTest, programme: Programme, rating: FrameRating) -> Iterator[str]:
    forces, shape, margin = programme.expected, programme.cycle_shape, test.limits.command_margin
    paced = programme.on_frame(rating, margin)
    top, bottom = np.array([forces.highest]), np.array([forces.highest - forces.largest_range])
    asked, taken = (each.cycle_shape.times(top, bottom, top) for each in (programme, paced))
    if sum(taken) <= sum(asked):
        return
    length = programme.k_control.bounds.first_length if programme.k_control else 0.0
    plain, slowed = (LoadSample.of(each, length).elapsed[-1] for each in (programme, paced))
    needed = shape.steepness * forces.largest_range / float(min(asked)[0])
    if needed > (rating.max_force_rate or needed):
        cause = (
            f"a range of {kilonewtons(forces.largest_range)} at {forces.frequency:g} Hz needs a "
            f"force rate of {needed / 1e6:.3g} MN/s, and the frame gives "
            f"{(rating.max_force_rate or 0) / 1e6:.3g} MN/s."
        )
        remedy = "Lower the frequency."
    elif slowed < _NOTABLE_SLOWING * plain:
        return
    elif max(forces.highest, -forces.lowest) + margin * forces.largest_range > rating.capacity:
        cause = (
            f"the command must swing wider than the force, and the frame's capacity of "
            f"{kilonewtons(rating.capacity)} leaves it too little room."
        )
        remedy = "Ask for less force, or use a larger frame."
    else:
        cause = f"to follow {forces.frequency:g} Hz, the command would pass limits.command_margin."
        remedy = "Lower the frequency, or widen that margin."
    is_at_bound = any(new >= MOST_SLOWING * old for old, new in zip(asked, taken, strict=True))
    bound = f" No swing is slowed over {MOST_SLOWING:g} times, so some will fall short."
    yield (
        f"{cause} The frequency will be lowered, to {1 / float(np.sum(taken)):.3g} Hz for the "
        f"largest cycles, and the cycles will take {slowed / plain:.3g} times as long. The "
        f"forecast counts that.{bound * is_at_bound} {remedy}"
    )


def _frozen_command(test: FatigueTest, programme: Programme) -> Iterator[str]:
    limits, forces = test.limits, programme.expected
    margin = limits.command_margin * forces.largest_range
    for key, limit, command, sign in (
        ("max_force", limits.max_force, forces.highest + margin, 1),
        ("min_force", limits.min_force, forces.lowest - margin, -1),
    ):
        if sign * (command - limit) > ROUNDING_N:
            yield (
                f"the command may swing to {kilonewtons(command)}. If it froze there, the force "
                f"would pass limits.{key}, {kilonewtons(limit)}. Arm the frame's own limits, and "
                "widen this one or lower limits.command_margin."
            )


def _resolution(
    test: FatigueTest, programme: Programme, outcome: StepForecast, rating: FrameRating
) -> Iterator[str]:
    forces, peak = programme.expected, least_peak(test, programme, outcome)
    span, valley = forces.largest_range, forces.lowest
    if control := programme.k_control:
        start = outcome.start_crack_length or control.bounds.first_length
        ratio = float(control.plan.at(np.array([outcome.end_crack_length or start]), start)[1][0])
        span, valley = min(span, peak * (1 - ratio)), peak * ratio
    if span < _LEAST_RANGE * rating.capacity:
        what, force = "the force range", span
    elif 0 < valley < _LEAST_VALLEY * rating.capacity and programme.spectrum is None:
        what, force = "the valley", valley
    else:
        return
    yield (
        f"{what} is as small as {force:.3g} N, which is {100 * force / rating.capacity:.2g} % of "
        f"the force channel's scale of {kilonewtons(rating.capacity)}. That is near the resolution "
        "and the noise of the channel, so ΔK and the load ratio will be uncertain. Use a smaller "
        "load cell or frame, or a specimen that needs more force."
    )
