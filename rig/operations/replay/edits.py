"""Makes the operator's recorded changes to the test of a replay, which may be another one."""

from collections.abc import Mapping
from typing import Any

import tomlkit

from rig.plan.testfile.model import FatigueTest
from rig.plan.testfile.reading import parse_test


def replayed_changes(recorded: Mapping[str, Any], test: FatigueTest) -> dict[str, Any]:
    """An `edit` is the run's test before and after. What it left alone stays as `test` has it."""
    if "edit" not in recorded:
        return dict(recorded)
    before, after = recorded["edit"]
    if test.source == before.source:
        return {**recorded, "test": after}
    own, was, now = (tomlkit.parse(each.source).unwrap() for each in (test, before, after))
    merged = {key: (own if was.get(key) == now.get(key) else now).get(key) for key in own | now}
    kept = zip(own["step"], was["step"], now["step"], strict=False)
    steps = [mine if old == new else new for mine, old, new in kept]
    merged["step"] = steps + now["step"][len(steps) :]
    text = tomlkit.dumps({key: value for key, value in merged.items() if value is not None})
    return {**recorded, "test": parse_test(text, test.folder, {**after.files, **test.files})}
