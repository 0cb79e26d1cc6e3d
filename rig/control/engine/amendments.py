"""Changes that an operator may make at a hold or a resume."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import tomlkit

from analysis.errors import InputError
from analysis.units import parse_quantity
from drivers.interfaces import FrameRating
from rig.plan.checking import check_test
from rig.plan.testfile.editing import inline, with_step_changed
from rig.plan.testfile.model import FatigueTest


@dataclass(frozen=True)
class Amendment:
    test: FatigueTest
    crack_length: float | None = None
    """An optical length, to which the reading is to be tied."""
    notes: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Each change in words, and as a key and its value."""


def optical_length(test: FatigueTest, text: Any) -> float:
    length = parse_quantity(str(text), "length")
    shortest, longest = test.geometry().valid_range
    if not shortest <= length <= longest:
        raise InputError(
            f"A crack length of {text} is outside this specimen's range, {shortest:g} mm to "
            f"{longest:g} mm. Check the reading and its unit."
        )
    return length


def amend(
    test: FatigueTest, step: int, rating: FrameRating, changes: Mapping[str, Any]
) -> Amendment:
    """`changes` may hold `crack_length`, and the step's `until` and `frequency`, as typed."""
    notes = {}
    edits = {key: changes[key] for key in ("until", "frequency") if changes.get(key) is not None}
    if edits:
        test = with_step_changed(test, step, edits)
        for key, value in edits.items():
            item = tomlkit.item(inline(value))
            notes[f"Step {step} now has {key} = {item.as_string()}."] = {key: item.unwrap()}
        check_test(test, rating)
    length = None
    if changes.get("crack_length") is not None:
        length = optical_length(test, changes["crack_length"])
        shortest, longest = test.calibration().valid_range
        if not shortest < length < longest:
            raise InputError(
                f"A crack length of {length:g} mm is outside the potential-drop calibration, "
                f"{shortest:g} mm to {longest:g} mm. Check the reading."
            )
    return Amendment(test, length, notes)
