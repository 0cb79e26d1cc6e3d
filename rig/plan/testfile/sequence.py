"""The steps of a test in the order in which they are played."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from rig.plan.steps.programme import Programme
from rig.plan.testfile.cyclic import Setting
from rig.plan.testfile.steps import MAX_STEPS, Entry, Group, Step
from rig.plan.testfile.until import Until
from rig.plan.toml.errors import Location, located, refusal

_MOST_OPEN_GROUPS = 5


@dataclass(frozen=True)
class Played:
    """A step, in one turn of its group if it has one."""

    step: Step
    location: Location
    turn: int = 0
    group_until: Until | None = None
    after_group: int = 0
    """The index of the step that follows the last turn."""


def written_out(entries: Sequence[Entry]) -> list[Played]:
    """A group with no `repeat` gets all the turns that it may have, whatever else the test holds.

    So a step keeps its number when later ones are added.
    """
    played: list[Played] = []
    stated = open_groups = 0
    for index, entry in enumerate(entries):
        if isinstance(entry, Group):
            after = len(played) + entry.turns * len(entry.steps)
            played += [
                Played(step, ("step", index, "step", place), turn, entry.until, after)
                for turn in range(entry.turns)
                for place, step in enumerate(entry.steps)
            ]
            stated += (entry.repeat or 1) * len(entry.steps)
            open_groups += entry.repeat is None
        else:
            played.append(Played(entry, ("step", index)))
            stated += 1
        if stated > MAX_STEPS:
            raise refusal(
                ("step", index),
                f"with every repeat, the test has over {MAX_STEPS:,} steps. Repeat less, or use "
                "a periodic overload, a marker or a spectrum of blocks.",
            )
        if open_groups > _MOST_OPEN_GROUPS:
            raise refusal(
                ("step", index, "repeat"),
                f"missing, and only {_MOST_OPEN_GROUPS} groups may go without it. Add it.",
            )
    return played


def planned(played: Sequence[Played], setting: Setting) -> list[Programme]:
    """Each step's programme, from what is known where it begins."""
    programmes: list[Programme] = []
    built: dict[Location, Programme] = {}
    for each in played:
        group = each.group_until.ends() if each.group_until else None
        # Where the group may end at any moment, no later turn is known better than the second.
        if group is None or each.turn < 2:
            with located(*each.location):
                built[each.location] = each.step.programme(replace(setting, group=group))
        programmes.append(programme := built[each.location])
        setting = replace(setting, before=programme.envelope)
        if not programme.is_static:
            setting = _after(each, programme, setting)
        if group is not None and len(programmes) == each.after_group:
            # Any of the group's steps may be its last.
            own = [built[place].envelope for place in built if place[:2] == each.location[:2]]
            lowest, highest = min(x.lowest for x in own), max(x.highest for x in own)
            setting = replace(setting, before=replace(own[0], lowest=lowest, highest=highest))
    return programmes


def _after(played: Played, programme: Programme, setting: Setting) -> Setting:
    ends = programme.ends
    if not programme.is_regular or ends.has_rate or ends.is_counted or ends.group:
        return replace(setting, is_exact=False)
    final = min(ends.final_lengths(setting.shortest).values(), default=math.inf)
    if math.isinf(final):
        return setting
    is_exact = setting.is_exact or played.step.until.crack_ends == ["crack_length"]
    return replace(setting, shortest=max(final, setting.shortest), is_exact=is_exact)
