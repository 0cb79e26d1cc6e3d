"""What a test should do by the material's expected law, worked out before anything moves."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.arrays import Floats
from analysis.crack.laws import GrowthLaw, breaking_k
from analysis.crack.retardation import Retarded
from drivers.interfaces import FrameRating
from rig.plan.forecast.controlled import ControlledLoads
from rig.plan.forecast.curve import critical_length, final_lengths, first_true
from rig.plan.forecast.fixed import FixedStep
from rig.plan.forecast.loads import LoadSample
from rig.plan.forecast.outcome import NO_GROWTH, NOT_STARTED, SKIPPED, StepForecast, ending
from rig.plan.steps.ends import Ends
from rig.plan.steps.programme import Programme, Progress
from rig.plan.testfile.model import FatigueTest

if TYPE_CHECKING:
    from rig.plan.forecast.cycle_by_cycle import Crack

_MOST_RETARDED_CYCLES = 5_000_000


@dataclass(frozen=True)
class Forecast:
    steps: tuple[StepForecast, ...]
    cycles: int | None
    seconds: float | None
    crack_length: float | None
    """At the end of the test."""
    ligament_fails_at: float | None
    """The first crack length at which a step's largest force breaks the ligament rule."""

    @property
    def curve(self) -> tuple[Floats, Floats]:
        """Cycles of the steps and the crack length then, as far as they can be told."""
        parts, before = [np.empty((2, 0))], 0
        for step in self.steps:
            if step.cycles is None:
                break
            parts.append(step.course + np.array([[before], [0.0]]))
            before += step.cycles
        cycles, lengths = np.concatenate(parts, axis=1)
        return cycles, lengths


StepMethod = Callable[[int, Programme, float], StepForecast]
"""From a step's place in `test.steps`, its programme, and the crack length at which it begins."""


def forecast(
    test: FatigueTest, method: StepMethod | None = None, rating: FrameRating | None = None
) -> Forecast:
    """Each step's length and end by the material's law. The simulator's law is never read.

    `method` takes the place of the usual one wherever the crack length is known. With a
    `rating`, the times allow for the slowing that such a frame needs.
    """
    if method is None and test.is_cracked and isinstance(law := test.expected_law(), Retarded):
        # Only now, since it loads the compiler.
        from rig.plan.forecast.cycle_by_cycle import Crack

        method = partial(_with_retardation, test, Crack(test, law))
    steps: list[StepForecast] = []
    at_least = test.specimen.crack_length
    length = at_least if test.is_cracked else None
    ligament_fails_at, is_over = None, False
    following: tuple[int, dict[str, Any]] | None = (1, {})
    for index, programme in enumerate(test.programmes()):
        if following is None or following[0] > index + 1:
            steps.append(StepForecast(0, 0.0, length, length, SKIPPED))
            continue
        if is_over:
            steps.append(_not_started(steps[-1]))
            continue
        progress = Progress(start_crack_length=length, memory=following[1])
        in_force = programme.ending(programme.ends.in_force(progress))
        if rating is not None and not programme.is_static:
            in_force = in_force.on_frame(rating, test.limits.command_margin)
        if method is None or length is None:
            outcome = _of_step(test, in_force, length, at_least)
        else:
            outcome = method(index, in_force, length)
        outcome, following = _with_what_follows(test, index, outcome, progress)
        steps.append(outcome)
        is_over = outcome.reason in ("fracture", NO_GROWTH)
        length = steps[-1].end_crack_length
        if ligament_fails_at is None and test.is_cracked:
            passed = np.linspace(at_least, length or at_least, 4001)
            forces = programme.largest_forces(passed, at_least)
            valid = test.geometry().ligament_valid(passed, forces, test.material.yield_strength)
            ligament_fails_at = None if (row := first_true(~valid)) is None else float(passed[row])
        at_least = length or at_least
    known = all(step.cycles is not None for step in steps)
    return Forecast(
        steps=tuple(steps),
        cycles=sum(step.cycles or 0 for step in steps) if known else None,
        seconds=sum(step.seconds or 0.0 for step in steps) if known else None,
        crack_length=length,
        ligament_fails_at=ligament_fails_at,
    )


def _with_what_follows(
    test: FatigueTest, index: int, outcome: StepForecast, begun: Progress
) -> tuple[StepForecast, tuple[int, dict[str, Any]] | None]:
    group, end = test.programmes()[index].ends.group, outcome.end_crack_length
    if group is not None and not (group.is_counted or end):
        outcome = replace(outcome, cycles=None, seconds=None)
    if group is not None and (outcome.cycles is None or outcome.reason == "fracture"):
        # There is no telling how many turns it takes, or there are no more.
        return outcome, (test.after_group(index) + 1, {})
    done = replace(begun, cycles=outcome.cycles or 0, seconds=outcome.seconds or 0.0)
    done.crack_length = end and end + 1e-9  # Rounding must not hide an end by growth.
    return outcome, test.step_after(index + 1, done, outcome.reason)


def usual_step(test: FatigueTest, programme: Programme, start: float) -> StepForecast:
    """By the mean rate of its block, with no retardation."""
    return _of_step(test, programme, start, start)


def _with_retardation(
    test: FatigueTest, crack: "Crack", index: int, programme: Programme, start: float
) -> StepForecast:
    """Retardation needs every cycle in its order, which takes too long for a long spectrum."""
    usual = usual_step(test, programme, start)
    is_long = programme.block_length is not None and (usual.cycles or 0) > _MOST_RETARDED_CYCLES
    return usual if is_long or not programme.is_regular else crack.play(programme, start)


def _of_step(
    test: FatigueTest, programme: Programme, length: float | None, at_least: float
) -> StepForecast:
    if programme.pause:
        return StepForecast(0, 0.0, length, length, "pause")
    law, ends = test.expected_law(), programme.ends
    toughness = breaking_k(law, test.material.toughness)
    if programme.is_static:
        peak, shape = programme.expected.highest, programme.cycle_shape
        breaks = test.is_cracked and test.geometry().k_per_force(at_least) * peak >= toughness
        seconds = shape.rise_s + shape.dwell
        return ending(ends, "fracture" if breaks else "time", 1, seconds, (length, length))
    if programme.k_control and programme.is_regular:
        controlled = ControlledLoads(programme, at_least)
        if law is None or length is None:
            return controlled.without_law(toughness, length)
        return controlled.by_law(toughness, law)
    loads = LoadSample.of(programme, at_least)
    if not test.is_cracked or not programme.is_regular:
        return _by_count_alone(ends, loads, length)
    step = FixedStep(test.geometry(), toughness, loads, programme.envelope, ends)
    if law is None or length is None:
        return step.without_law(length, at_least)
    return fixed_by_law(step, law, length)


def fixed_by_law(step: FixedStep, law: GrowthLaw, start: float) -> StepForecast:
    """A rate that runs to infinity would carry the crack through the specimen before it breaks."""
    outcome, own_limit = step.by_law(law, start), breaking_k(law, math.inf)
    if outcome.reason != "fracture" or own_limit > (step.toughness or math.inf):
        return outcome
    critical = critical_length(step.geometry, float(step.loads.peak.max()), own_limit)
    end = max(min(outcome.end_crack_length or start, critical), start)
    course = np.minimum(outcome.course, [[math.inf], [end]])
    held = ending(step.ends, "fracture", outcome.cycles, outcome.seconds, (start, end))
    return replace(held, course=course)


def _by_count_alone(ends: Ends, loads: LoadSample, start: float | None) -> StepForecast:
    """For a smooth specimen, whose life is not known, or a script, whose cycles are not."""
    if counted := loads.counted_ends(ends):
        reason = min(counted, key=counted.__getitem__)
        return ending(ends, reason, counted[reason], loads.seconds(counted[reason]), (start, None))
    finals = final_lengths(ends, start) if start else ends.final_lengths(math.nan)
    reason = min(finals, key=finals.__getitem__, default="rate" if ends.has_rate else "fracture")
    return ending(ends, reason, None, None, (start, finals.get(reason) if start else None))


def _not_started(before: StepForecast) -> StepForecast:
    length = before.end_crack_length
    problem = "An earlier step breaks the specimen or never ends. Change that one, or remove this."
    return StepForecast(0, 0.0, length, length, NOT_STARTED, problem)
