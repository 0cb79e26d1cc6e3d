"""What a test should do by the material's expected law, worked out before anything moves."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from rig.forecast.controlled import ControlledLoads
from rig.forecast.curve import final_lengths, first_true
from rig.forecast.fixed import FixedStep
from rig.forecast.loads import LoadSample, ends_of
from rig.forecast.outcome import NO_GROWTH, NOT_STARTED, StepForecast, ending
from rig.steps.k_control import KProgramme
from rig.steps.pause import PauseProgramme
from rig.steps.programme import Programme
from rig.steps.ramp import RampProgramme
from rig.steps.script import ScriptProgramme
from rig.testfile.model import FatigueTest
from rig.testfile.until import Until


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


def forecast(test: FatigueTest) -> Forecast:
    """Each step's length and end by the material's law. The simulator's law is never read."""
    steps: list[StepForecast] = []
    at_least = test.specimen.crack_length
    length = at_least if test.is_cracked else None
    ligament_fails_at = None
    for step, programme in zip(test.steps, test.programmes(), strict=True):
        if steps and steps[-1].reason in ("fracture", NO_GROWTH, NOT_STARTED):
            steps.append(_not_started(steps[-1]))
            continue
        steps.append(_of_step(test, step.until, programme, length, at_least))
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
        peaks = np.minimum(programme.plan.at(lengths, start)[0], programme.bounds.ceiling)
        return peaks * programme.manner.overload
    return np.full(len(lengths), getattr(programme, "expected", programme.envelope).highest)


def _of_step(
    test: FatigueTest, until: Until, programme: Programme, length: float | None, at_least: float
) -> StepForecast:
    if isinstance(programme, PauseProgramme):
        return StepForecast(0, 0.0, length, length, "pause")
    law, toughness = test.expected_law(), test.material.toughness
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
    return step.by_law(law, length)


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
