"""The steps of a test in the order in which they are played."""

import math
from collections.abc import Sequence
from dataclasses import replace

from rig.plan.steps.programme import Programme
from rig.plan.testfile.cyclic import Setting
from rig.plan.testfile.steps import Entry, Group, SpectrumStep, StaticStep, Step
from rig.plan.toml.errors import Location, located, refusal

MAX_STEPS = 1000


def written_out(entries: Sequence[Entry]) -> tuple[list[Step], list[Location]]:
    """Every step of every turn of a group, and where each stands in the file."""
    steps: list[Step] = []
    locations: list[Location] = []
    for index, entry in enumerate(entries):
        if isinstance(entry, Group):
            inner = [("step", index, "step", each) for each in range(len(entry.steps))]
            steps += entry.steps * entry.repeat
            locations += inner * entry.repeat
        else:
            steps.append(entry)
            locations.append(("step", index))
        if len(steps) > MAX_STEPS:
            raise refusal(
                ("step", index),
                f"with every repeat, the test has over {MAX_STEPS:,} steps. Repeat less, or use "
                "a periodic overload, a marker or a spectrum of blocks.",
            )
    return steps, locations


def planned(
    steps: Sequence[Step], locations: Sequence[Location], setting: Setting
) -> list[Programme]:
    """Each step's programme, from what is known where it begins."""
    programmes: list[Programme] = []
    built: dict[Location, Programme] = {}
    for step, location in zip(steps, locations, strict=True):
        # A spectrum is costly to draw, and the same in every turn of a group.
        if not (location in built and isinstance(step, SpectrumStep)):
            with located(*location):
                built[location] = step.programme(setting)
        programmes.append(built[location])
        setting = _after(step, built[location], setting)
    return programmes


def _after(step: Step, programme: Programme, setting: Setting) -> Setting:
    setting, until = replace(setting, before=programme.envelope), step.until
    if isinstance(step, StaticStep):
        return setting
    cycle_shape = getattr(programme, "cycle_shape", None)
    if cycle_shape is None or step.type == "script" or until.rate or until.is_counted:
        return replace(setting, is_exact=False)
    final = min(
        [until.crack_length or math.inf, *cycle_shape.ends.final_lengths(setting.shortest).values()]
    )
    if math.isinf(final):
        return setting
    is_exact = setting.is_exact or until.crack_ends == ["crack_length"]
    return replace(setting, shortest=max(final, setting.shortest), is_exact=is_exact)
