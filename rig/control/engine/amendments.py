"""Changes that an operator may make at a hold or a resume."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from statistics import fmean
from typing import Any

import tomlkit

from analysis.errors import InputError
from analysis.units import parse_quantities
from rig.core.events import EventKind
from rig.core.reasons import Reason
from rig.plan.testfile.editing import inline, with_step_changed
from rig.plan.testfile.edits import Change, compare_edit
from rig.plan.testfile.model import FatigueTest
from rig.plan.toml.validation import in_file
from rig.record.checkpoint import Checkpoint
from rig.record.inputs import attachments_of
from rig.record.writer import RecordWriter

Event = tuple[EventKind, str, dict[str, Any]]
"""Its kind, its message and its details."""

_SCATTER = 0.25  # mm by which an optical length may fall short of the first
_SURPRISING = 0.5  # mm between an optical length and the reading, beyond the reading's own band
_FACES_APART = 0.25  # of the thickness
_FAR_END = 0.1  # of the full length


@dataclass(frozen=True)
class Amendment:
    test: FatigueTest
    faces: tuple[float, ...] = ()
    """An optical length on each face that was read. The reading is to be tied to their mean."""
    changes: tuple[Change, ...] = ()
    raises_force: bool = False
    warnings: tuple[str, ...] = ()
    """What is surprising in it. A person should be asked about these before it is made."""
    events: tuple[Event, ...] = ()
    attachments: Mapping[str, bytes] = field(default_factory=dict)

    @property
    def changes_as_json(self) -> list[dict[str, Any]]:
        return _as_json(*self.changes)

    def store(self, writer: RecordWriter) -> None:
        """Its `events` belong in the same commit."""
        if self.changes:
            writer.put("test", self.test.source)
            for name, data in self.attachments.items():
                writer.attach(name, data)


def _as_json(*changes: Change) -> list[dict[str, Any]]:
    """A test file may hold dates."""
    return list(json.loads(json.dumps([asdict(each) for each in changes], default=str)))


def optical_faces(test: FatigueTest, text: Any) -> tuple[float, ...]:
    """One length, or one for each face, as in "21.3 21.5 mm"."""
    faces = tuple(parse_quantities(str(text), "length"))
    shortest, longest = test.geometry().valid_range
    if not all(shortest <= length <= longest for length in faces):
        raise InputError(
            f"A crack length of {text} is outside this specimen's range, {shortest:g} mm to "
            f"{longest:g} mm. Check the reading and its unit."
        )
    return faces


def amend(
    test: FatigueTest, checkpoint: Checkpoint, asked: Mapping[str, Any], *, is_over: bool = False
) -> Amendment:
    """`asked` may hold `crack_length`, and an edited `test` or the step's `until` and `frequency`.

    `is_over` says that the run has finished. The result has yet to be checked against a frame.
    """
    keys = {key: asked[key] for key in ("until", "frequency") if asked.get(key) is not None}
    if asked.get("test") is None:
        amendment = _with_keys(test, checkpoint.step, keys)
    elif keys:
        raise InputError(f"Give the new {' and '.join(keys)} in the edited test, not beside it.")
    else:
        amendment = _with_edit(test, asked["test"], checkpoint, is_over)
    if asked.get("crack_length") is None:
        return amendment
    faces = optical_faces(test, asked["crack_length"])
    shortest, longest = test.calibration().valid_range if test.dcpd else (0.0, math.inf)
    if not shortest < fmean(faces) < longest:
        raise InputError(
            f"A crack length of {fmean(faces):g} mm is outside the potential-drop calibration, "
            f"{shortest:g} mm to {longest:g} mm. Check the reading."
        )
    return replace(amendment, faces=faces)


def _with_keys(before: FatigueTest, step: int, keys: Mapping[str, Any]) -> Amendment:
    if not keys:
        return Amendment(before)
    test, file = with_step_changed(before, step, keys), tomlkit.parse(before.source).unwrap()
    changes, events = [], []
    for key, value in keys.items():
        item, (_, was) = (
            tomlkit.item(inline(value)),
            in_file(file, (*before.location_of(step - 1), key)),
        )
        changes.append(Change(f"step[{step}].{key}", was, item.unwrap()))
        details = {key: item.unwrap(), "changes": _as_json(changes[-1]), "test": test.source}
        events.append(
            (EventKind.CHANGE, f"Step {step} now has {key} = {item.as_string()}.", details)
        )
    return Amendment(test, changes=tuple(changes), events=tuple(events))


def _with_edit(
    before: FatigueTest, test: FatigueTest, checkpoint: Checkpoint, is_over: bool
) -> Amendment:
    step, is_begun = checkpoint.step, checkpoint.progress.cycles > 0
    names = {each.traits.script for each in test.steps} - test.scripts.keys()
    test = test.with_scripts({name: x for name, x in before.scripts.items() if name in names})
    edit = compare_edit(before, test, step, is_begun=is_begun, is_finished=is_over)
    if not edit.changes:
        return Amendment(before)
    message = " ".join(["The test was changed.", *map(str, edit.changes)])
    event = (EventKind.CHANGE, message, {"changes": _as_json(*edit.changes), "test": test.source})
    had = attachments_of(before)
    new = {name: data for name, data in attachments_of(test).items() if data != had.get(name)}
    return Amendment(test, (), tuple(edit.changes), edit.raises_force, (), (event,), new)


def extend(checkpoint: Checkpoint, before: FatigueTest, after: FatigueTest, reason: str) -> None:
    """Move a finished run's checkpoint to where the changed test goes on."""
    if reason == Reason.FRACTURE:
        raise InputError("The specimen has broken, so the run cannot be extended.")
    index = checkpoint.step - 1
    was, now = (each.programmes()[index] for each in (before, after))
    if was.ends != now.ends and not now.is_static:
        return
    if (following := after.step_after(checkpoint.step, checkpoint.progress, reason)) is None:
        raise InputError(
            "The run is finished, and the changes add nothing to it. Add a step, or give the last "
            "step a later end."
        )
    checkpoint.next_step(*following)


def reviewed(amendment: Amendment, before: FatigueTest, checkpoint: Checkpoint) -> Amendment:
    """Held against the crack as it now is: the impossible is refused, the surprising warned of."""
    test, progress, number = amendment.test, checkpoint.progress, checkpoint.step
    warnings = review_optical(test, amendment.faces, checkpoint) if amendment.faces else []
    last, was = (each.programmes()[number - 1].ends.in_force(progress) for each in (test, before))
    if last != was and last.last_cycle <= progress.cycles:
        warnings.append(f"Step {number} has had {progress.cycles} cycles, so it will end at once.")
    if test.is_cracked:
        warnings += _review_final_lengths(amendment, before, checkpoint)
    return replace(amendment, warnings=tuple(warnings))


def _review_final_lengths(
    amendment: Amendment, before: FatigueTest, checkpoint: Checkpoint
) -> Iterator[str]:
    test, progress, number = amendment.test, checkpoint.progress, checkpoint.step
    read = progress.crack_length or test.specimen.crack_length
    length = fmean(amendment.faces or [read])
    start = progress.start_crack_length or length
    end, old_end = (
        min(ends.crack_length, start + ends.growths.get("growth", math.inf))
        for ends in (x.programmes()[number - 1].ends.in_force(progress) for x in (test, before))
    )
    old_ends = {each.ends.crack_length for each in before.programmes()}
    new_ends = {number: end} if end != old_end else {}
    for later, programme in enumerate(test.programmes()[number:], number + 1):
        if programme.ends.crack_length not in old_ends:
            new_ends[later] = programme.ends.crack_length
    for step, new_end in new_ends.items():
        if new_end <= length:
            raise InputError(
                f"The crack is {length:.2f} mm long already, and step {step} would end at "
                f"{new_end:g} mm. Give a greater length."
            )
    if read < end <= length:
        yield f"At {length:g} mm, step {number} is past its end and will end at once."
    if _FAR_END * test.geometry().full_length < end - old_end < math.inf:
        yield f"The end of step {number} moves from {old_end:g} mm to {end:g} mm."


def review_optical(
    test: FatigueTest, faces: tuple[float, ...], checkpoint: Checkpoint
) -> list[str]:
    """Refuses an optical length that is impossible, and says what is surprising in another."""
    length, specimen, warnings = fmean(faces), test.cracked_specimen, []
    if length < specimen.crack_length - _SCATTER:
        raise InputError(
            f"A crack length of {length:g} mm is shorter than the first length, "
            f"{specimen.crack_length:g} mm, and a crack cannot shorten. Check the reading, and "
            "that it includes the notch."
        )
    read = checkpoint.progress.crack_length or specimen.crack_length
    if abs(length - read) > _SURPRISING + 2 * (checkpoint.uncertainty or 0.0):
        warnings.append(
            f"The optical length of {length:g} mm is {abs(length - read):.2f} mm "
            f"{'longer' if length > read else 'shorter'} than the reading, {read:.2f} mm."
        )
    if (apart := max(faces) - min(faces)) > _FACES_APART * specimen.thickness:
        warnings.append(f"The faces differ by {apart:.2f} mm, over a quarter of the thickness.")
    return warnings
