"""Changes that an operator may make at a hold or a resume."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from statistics import fmean
from typing import Any

import tomlkit

from analysis.errors import InputError
from analysis.units import parse_quantities
from drivers.interfaces import FrameRating
from rig.plan.checking import check_test
from rig.plan.testfile.editing import inline, with_step_changed
from rig.plan.testfile.model import FatigueTest
from rig.record.checkpoint import Checkpoint

_SCATTER = 0.25  # mm by which an optical length may fall short of the first
_SURPRISING = 0.5  # mm between an optical length and the reading, beyond the reading's own band
_FACES_APART = 0.25  # of the thickness
_FAR_END = 0.1  # of the full length


@dataclass(frozen=True)
class Amendment:
    test: FatigueTest
    crack_length: float | None = None
    """An optical length, to which the reading is to be tied."""
    notes: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Each change in words, and as a key and its value."""
    faces: tuple[float, ...] = ()
    """The lengths of which `crack_length` is the mean."""
    warnings: tuple[str, ...] = ()
    """What is surprising in it. A person should be asked about these before it is made."""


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
    test: FatigueTest, step: int, rating: FrameRating | None, changes: Mapping[str, Any]
) -> Amendment:
    """`changes` may hold `crack_length`, and the step's `until` and `frequency`, as typed.

    With no rating, the changed test is not checked against a frame.
    """
    notes = {}
    edits = {key: changes[key] for key in ("until", "frequency") if changes.get(key) is not None}
    if edits:
        test = with_step_changed(test, step, edits)
        for key, value in edits.items():
            item = tomlkit.item(inline(value))
            notes[f"Step {step} now has {key} = {item.as_string()}."] = {key: item.unwrap()}
        if rating is not None:
            check_test(test, rating)
    length: float | None = None
    faces: tuple[float, ...] = ()
    if changes.get("crack_length") is not None:
        faces = optical_faces(test, changes["crack_length"])
        length = fmean(faces)
    if length is not None and test.dcpd is not None:
        shortest, longest = test.calibration().valid_range
        if not shortest < length < longest:
            raise InputError(
                f"A crack length of {length:g} mm is outside the potential-drop calibration, "
                f"{shortest:g} mm to {longest:g} mm. Check the reading."
            )
    return Amendment(test, length, notes, faces)


def reviewed(amendment: Amendment, before: FatigueTest, checkpoint: Checkpoint) -> Amendment:
    """Held against the crack as it now is: the impossible is refused, the surprising warned of."""
    test, length = amendment.test, amendment.crack_length
    warnings = review_optical(test, amendment.faces, checkpoint) if amendment.faces else []
    progress, number = checkpoint.progress, checkpoint.step
    until, was = (each.steps[number - 1].until for each in (test, before))
    if until != was and until.cycles is not None and until.cycles <= progress.cycles:
        warnings.append(f"Step {number} has had {progress.cycles} cycles, so it will end at once.")
    if test.is_cracked:
        read = progress.crack_length or test.specimen.crack_length
        start = progress.start_crack_length or length or read
        end, old_end = (
            min(each.crack_length or math.inf, start + (each.growth or math.inf))
            for each in (until, was)
        )
        if end != old_end and end <= (length or read):
            raise InputError(
                f"The crack is {length or read:.2f} mm long already, and step {number} would end "
                f"at {end:g} mm. Give a greater length."
            )
        if read < end <= (length or 0.0):
            warnings.append(
                f"At {length:g} mm, step {number} is past its end and will end at once."
            )
        if _FAR_END * test.geometry().full_length < end - old_end < math.inf:
            warnings.append(f"The end of step {number} moves from {old_end:g} mm to {end:g} mm.")
    return replace(amendment, warnings=tuple(warnings))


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
