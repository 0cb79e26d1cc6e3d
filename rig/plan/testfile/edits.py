"""What an edited test file changes in a test that is under way, and whether it may."""

from collections.abc import Iterator
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import Any

import numpy as np

from analysis.errors import InputError
from rig.plan.steps.programme import Programme
from rig.plan.testfile.model import FatigueTest
from rig.plan.testfile.reading import WHAT
from rig.plan.toml.document import parse_toml
from rig.plan.toml.errors import Location, field_name, quoted
from rig.plan.toml.fields import Table
from rig.plan.toml.spelling import spelt
from rig.plan.toml.validation import in_file

_SAME_FORCE = 1e-6
_LONGEST_VALUE = 200
_IN_FORCE = "The test as it stands is written by: rig export RUN --out test.toml"
_FIXED = {
    "specimen": "If the file described the specimen wrongly, correct it with rig amend.",
    "dcpd": "The crack lengths so far were measured with it.",
    "clip_gauge": "The crack lengths so far were measured with it.",
}


@dataclass(frozen=True)
class Change:
    key: str
    """Such as step[2].max_force."""
    was: Any
    now: Any
    """Each as its file has it, or None where the file does not have the key."""

    def __str__(self) -> str:
        was, now = _in_words(self.was), _in_words(self.now)
        if not was:
            return f"{self.key} is added: {now}."
        return f"{self.key} changes from {was} to {now}." if now else f"{self.key} is removed."


@dataclass(frozen=True)
class Edit:
    changes: list[Change]
    """Empty if the two files mean the same, however differently they are written."""
    raises_force: bool
    """Whether a force or a limit goes further, in tension or in compression, than it did."""


def compare_edit(
    before: FatigueTest, after: FatigueTest, step: int, *, is_begun: bool, is_finished: bool = False
) -> Edit:
    """`step` is the one under way, from 1, or the last that a finished run played.

    An edit to anything that has been applied or measured is an `InputError`.
    """
    changes = list(_changes(before, after))
    _require_same_set_up(before, after, changes)
    if len(after.steps) < step:
        raise InputError(
            f"The run has reached step {step}, and the edited test has only {len(after.steps)}. "
            "Keep the steps that have run as they were."
        )
    _require_done_steps_kept(before, after, step - 1)
    if is_begun or is_finished:
        _require_can_go_on(before, after, step - 1, is_finished)
    return Edit(changes, _raises_force(before, after, step - 1))


def _values(table: Table | None) -> Any:
    return table and table.model_dump(by_alias=True, warnings=False)


def _differences(was: Any, now: Any, place: Location = ()) -> Iterator[Location]:
    if was == now:
        return
    kinds = {type(was), type(now)}
    if kinds == {dict} and all(was.get(key) == now.get(key) for key in ("type", "law")):
        for key in was | now:
            yield from _differences(was.get(key), now.get(key), (*place, key))
    elif kinds == {list} and len(was) == len(now) and isinstance(was[0], dict):
        for index, pair in enumerate(zip(was, now, strict=True)):
            yield from _differences(*pair, (*place, index))
    else:
        yield place


def _changes(before: FatigueTest, after: FatigueTest) -> Iterator[Change]:
    files = [parse_toml(each.source, WHAT) for each in (before, after)]

    def change(old: Location | None, new: Location | None) -> Change:
        (old, was), (new, now) = (
            in_file(file, place) if place else (None, None)
            for file, place in zip(files, (old, new), strict=True)
        )
        return Change(field_name((old if now is None else new) or new or ()), was, now)

    was, now = _values(before), _values(after)
    old_steps, new_steps = was.pop("step"), now.pop("step")
    yield from (change(place, place) for place in _differences(was, now))
    # A step that has only moved down the file has not changed.
    matcher = SequenceMatcher(None, [*map(repr, old_steps)], [*map(repr, new_steps)], False)
    for _, old_first, old_end, first, end in matcher.get_opcodes():
        olds, news = range(old_first, old_end), range(first, end)
        for old, new in zip(olds, news, strict=False):
            for place in _differences(old_steps[old], new_steps[new]):
                yield change(("step", old, *place), ("step", new, *place))
        yield from (change(("step", old), None) for old in olds[len(news) :])
        yield from (change(None, ("step", new)) for new in news[len(olds) :])


def _require_same_set_up(before: FatigueTest, after: FatigueTest, changes: list[Change]) -> None:
    fixed = _FIXED | ({"material.modulus": _FIXED["clip_gauge"]} if before.clip_gauge else {})
    for change in changes:
        for key, why in fixed.items():
            if f"{change.key}.".startswith(f"{key}."):
                raise InputError(
                    f"{change} That cannot change once a run has begun, so put it back. {why}"
                )
    units = [{name: each.unit for name, each in test.channel.items()} for test in (before, after)]
    if units[0] != units[1]:
        listed = ", ".join(f"{name} in {unit}" for name, unit in units[0].items()) or "none"
        raise InputError(
            f"The channels and their units cannot change once a run has begun, but their bands "
            f"can. Put back the run's own channels: {listed}."
        )
    for name in before.files.keys() & after.files.keys():
        if before.files[name] != after.files[name]:
            raise InputError(
                f"The file {quoted(name)} is not the one that the run began with. Put it back. To "
                "use the new file from now on, save it under another name."
            )


def _require_done_steps_kept(before: FatigueTest, after: FatigueTest, present: int) -> None:
    """A step in a group that is under way is not done: its edit holds for the turns to come."""
    in_play = before.location_of(present)[:2]
    for index in range(present + 1):
        place, was, now = before.location_of(index), before.steps[index], after.steps[index]
        groups = [test.programmes()[index].ends.group for test in (before, after)]
        is_same = _values(was) == _values(now) and groups[0] == groups[1]
        if is_same or (place[:2] == in_play and place == after.location_of(index)):
            continue
        if place[:2] != in_play:
            key = next(_differences(_values(was), _values(now)), None)
            where = (*place[:2], "until") if key is None else (*place, *key)
            raise InputError(
                f"Step {index + 1} is done, and the edited test changes it, at "
                f"{field_name(where)}. What was applied cannot change. Put that step back as it "
                f"was, and add a new step for the new loads. {_IN_FORCE}"
            )
        if index < present:
            raise InputError(
                f"The group at {field_name(in_play)} is under way, so its steps cannot be added "
                "to, removed or moved. End it sooner, and add a new group after it."
            )
    old, new = (test.programmes()[present].ends.group for test in (before, after))
    has_turned = present and before.location_of(present - 1)[:2] == in_play
    if has_turned and old is None and new and (new.is_counted or new.growths):
        raise InputError(
            f"The group at {field_name(in_play)} began with no until, so its cycles, time and "
            "growth were not added up. End it by repeat or by crack_length."
        )


def _require_can_go_on(
    before: FatigueTest, after: FatigueTest, index: int, is_finished: bool
) -> None:
    was, now = before.steps[index], after.steps[index]
    if len(before.location_of(index)) < len(after.location_of(index)) and _values(was) != _values(
        now
    ):
        raise InputError(
            f"Step {index + 1} has begun, and the edited test has a turn of a group in its place. "
            f"Put the steps before it back as they were. {_IN_FORCE}"
        )
    if (was.type, was.traits.script) != (now.type, now.traits.script):
        raise InputError(
            f"Step {index + 1} has begun as a {was.type} step, and cannot become another kind. "
            "Put it back, end it sooner, and add the new step after it."
        )
    old, new = before.programmes()[index], after.programmes()[index]
    is_extended = was.until != now.until or old.ends.group != new.ends.group
    is_done = (old.is_static or (is_finished and not is_extended)) and not old.pause
    if is_done and len(before.location_of(index)) == 2 and _values(was) != _values(now):
        raise InputError(
            f"Step {index + 1} is done, and the edited test changes it. What was applied cannot "
            "change. Put that step back as it was, and add a new step for the new loads."
        )


def _raises_force(before: FatigueTest, after: FatigueTest, present: int) -> bool:
    """A new step is held against the step under way; an edited one, against itself as it was."""
    old, new = before.limits, after.limits
    if new.max_force > old.max_force or new.min_force < min(old.min_force, 0.0):
        return True
    if abs(new.rest_force) > abs(old.rest_force):
        return True
    coming = {before.location_of(at): before.steps[at] for at in range(present, len(before.steps))}
    known = {repr(_values(step)) for step in coming.values()}
    compared = set()
    for index in range(present, len(after.steps)):
        step, place = after.steps[index], after.location_of(index)
        if place in compared:
            continue
        compared.add(place)
        if index > present and repr(_values(step)) in known:
            continue
        is_edited = len(before.steps) == len(after.steps)
        was = before.programmes()[index if is_edited else present]
        if _goes_further(was, after.programmes()[index], after):
            return True
    return False


def _goes_further(was: Programme, now: Programme, test: FatigueTest) -> bool:
    slack = _SAME_FORCE * test.limits.max_force
    if now.expected.lowest < min(was.expected.lowest, 0.0) - slack:
        return True
    if now.expected.highest > was.expected.highest + slack:
        return True
    if now.k_control is None or was.k_control is None:
        return False
    # A gentler gradient raises the force later on, although it begins as it did.
    start = now.k_control.bounds.first_length
    lengths = np.linspace(start, max(test.geometry().valid_range[1], start), 200)
    old, new = (each.largest_forces(lengths, start) for each in (was, now))
    return bool((new > old + slack).any())


def _in_words(value: Any) -> str:
    text = "" if value is None else spelt(value)
    return text if len(text) <= _LONGEST_VALUE else text[:_LONGEST_VALUE] + "..."
