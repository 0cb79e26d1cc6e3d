"""Changes one step of a test, and nothing else in it."""

from collections.abc import Mapping
from typing import Any

import tomlkit

from rig.plan.testfile.model import FatigueTest
from rig.plan.testfile.reading import parse_test


def with_step_changed(test: FatigueTest, number: int, changes: Mapping[str, Any]) -> FatigueTest:
    """`changes` are keys of step `number` (from 1, as played), with values as a file has them.

    In a repeated group, only this turn of the step changes; but a group that has an `until` is
    counted as a whole, so there all its turns do. Every step keeps its number.
    """
    document: Any = tomlkit.parse(test.source)
    location = test.location_of(number - 1)
    entry = int(location[1])
    is_whole = test.programmes()[number - 1].ends.group is not None
    if len(location) > 2 and not is_whole:
        first = [test.location_of(index)[1] for index in range(number)].index(entry)
        entries = document["step"].unwrap()
        group = entries[entry]
        done, inner = divmod(number - 1 - first, len(group["step"]))
        before = [{**group, "repeat": done}] if done else []
        turns = sum(test.location_of(index) == location for index in range(len(test.steps)))
        left = turns - done - 1
        after = [{**group, "repeat": left}] if left else []
        entries[entry : entry + 1] = [*before, *group["step"], *after]
        del document["step"]
        document["step"] = entries
        entry += len(before) + inner
    table = document["step"][entry]
    if is_whole:
        table = table["step"][location[-1]]
    for key, value in changes.items():
        table[key] = inline(value)
    return parse_test(tomlkit.dumps(document), test.folder, test.files).with_scripts(test.scripts)


def inline(value: Any) -> Any:
    """A mapping as a TOML table on one line; any other value as it is."""
    if not isinstance(value, Mapping):
        return value
    table = tomlkit.inline_table()
    table.update(value)
    return table
