"""What a test should do by the material's expected law, worked out before anything moves."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from analysis.arrays import Floats
from analysis.crack.laws import GrowthLaw, breaking_k
from analysis.crack.retardation import Retarded
from rig.plan.forecast.controlled import ControlledLoads
from rig.plan.forecast.curve import critical_length, final_lengths, first_true
from rig.plan.forecast.fixed import FixedStep
from rig.plan.forecast.loads import LoadSample, ends_of
from rig.plan.forecast.outcome import NO_GROWTH, NOT_STARTED, StepForecast, ending
from rig.plan.steps.k_control import KProgramme
from rig.plan.steps.pause import PauseProgramme
from rig.plan.steps.programme import Programme
from rig.plan.steps.ramp import RampProgramme
from rig.plan.steps.script import ScriptProgramme
from rig.plan.testfile.model import FatigueTest
from rig.plan.testfile.until import Until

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


StepMethod = Callable[[int, float], StepForecast]
"""From a step's place in `test.steps`, and the crack length at which it begins."""


def forecast(test: FatigueTest, method: StepMethod | None = None) -> Forecast:
    """Each step's length and end by the material's law. The simulator's law is never read.

    `method` takes the place of the usual one wherever the crack length is known.
    """
    if method is None and test.is_cracked and isinstance(law := test.expected_law(), Retarded):
        # Only now, since it loads the compiler.
        from rig.plan.forecast.cycle_by_cycle import Crack

        method = partial(_with_retardation, test, Crack(test, law))
    steps: list[StepForecast] = []
    at_least = test.specimen.crack_length
    length = at_least if test.is_cracked else None
    ligament_fails_at = None
    for index, programme in enumerate(test.programmes()):
        if steps and steps[-1].reason in ("fracture", NO_GROWTH, NOT_STARTED):
            steps.append(_not_started(steps[-1]))
            continue
        if method is None or length is None:
            steps.append(_of_step(test, test.steps[index].until, programme, length, at_least))
        else:
            steps.append(method(index, length))
        length = steps[-1].end_crack_length
        if ligament_fails_at is None and test.is_cracked:
            passed = np.linspace(at_least, length or at_least, 4001)
            forces = largest_forces(programme, passed, at_least)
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


def largest_forces(programme: Programme, lengths: Floats, start: float) -> Floats:
    """At each crack length of a step that began at `start`, with its overloads."""
    if isinstance(programme, KProgramme):
        return programme.planned_peaks(lengths, start) * programme.cycle_shape.overload
    return np.full(len(lengths), getattr(programme, "expected", programme.envelope).highest)


def usual_step(test: FatigueTest, index: int, start: float) -> StepForecast:
    """By the mean rate of its block, with no retardation."""
    return _of_step(test, test.steps[index].until, test.programmes()[index], start, start)


def _with_retardation(test: FatigueTest, crack: "Crack", index: int, start: float) -> StepForecast:
    """Retardation needs every cycle in its order, which takes too long for a long spectrum."""
    usual, programme = usual_step(test, index, start), test.programmes()[index]
    is_long = programme.block_length is not None and (usual.cycles or 0) > _MOST_RETARDED_CYCLES
    if is_long or isinstance(programme, ScriptProgramme):
        return usual
    return crack.play(test.steps[index].until, programme, start)


def _of_step(
    test: FatigueTest, until: Until, programme: Programme, length: float | None, at_least: float
) -> StepForecast:
    if isinstance(programme, PauseProgramme):
        return StepForecast(0, 0.0, length, length, "pause")
    law = test.expected_law()
    toughness = breaking_k(law, test.material.toughness)
    if isinstance(programme, RampProgramme):
        peak = programme.expected.highest
        breaks = test.is_cracked and test.geometry().k_per_force(at_least) * peak >= toughness
        return ending(until, "fracture" if breaks else "time", 1, until.time, (length, length))
    if isinstance(programme, KProgramme):
        controlled = ControlledLoads(programme, at_least)
        if law is None or length is None:
            return controlled.without_law(until, toughness, length)
        return controlled.by_law(until, toughness, law)
    loads = LoadSample.of(programme, at_least)
    if not test.is_cracked or isinstance(programme, ScriptProgramme):
        return _by_count_alone(until, programme, loads, length)
    step = FixedStep(
        test.geometry(), toughness, loads, programme.envelope, until, ends_of(programme)
    )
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
    held = ending(step.until, "fracture", outcome.cycles, outcome.seconds, (start, end))
    return replace(held, course=course)


def _by_count_alone(
    until: Until, programme: Programme, loads: LoadSample, start: float | None
) -> StepForecast:
    """For a smooth specimen, whose life is not known, or a script, whose cycles are not."""
    if counted := loads.counted_ends(until):
        reason = min(counted, key=counted.__getitem__)
        return ending(until, reason, counted[reason], loads.seconds(counted[reason]), (start, None))
    finals = final_lengths(until, ends_of(programme), start) if start else {}
    reason = min(finals, key=finals.__getitem__, default=[*until.crack_ends, "fracture"][0])
    return ending(until, reason, None, None, (start, finals.get(reason)))


def _not_started(before: StepForecast) -> StepForecast:
    length = before.end_crack_length
    problem = "An earlier step breaks the specimen or never ends. Change that one, or remove this."
    return StepForecast(0, 0.0, length, length, NOT_STARTED, problem)
