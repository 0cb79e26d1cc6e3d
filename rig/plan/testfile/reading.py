"""Reads a test file."""

from collections.abc import Mapping
from functools import cache, partial
from pathlib import Path

from analysis.errors import InputError
from rig.plan.testfile.model import FatigueTest
from rig.plan.testfile.specimen import force_per_stress
from rig.plan.toml.document import normalised, parse_toml, read_document
from rig.plan.toml.errors import FieldError
from rig.plan.toml.inputs import Inputs, reading_from
from rig.plan.toml.stresses import taking_stresses
from rig.plan.toml.validation import validate

WHAT = "test file"


def load_test(path: str | Path) -> FatigueTest:
    """Read and validate a test file. Anything wrong with it is an `InputError`."""
    file = Path(path)
    text = read_document(file, WHAT)
    try:
        return parse_test(text, file.resolve().parent)
    except FieldError as error:
        raise FieldError(error.problems, str(path)) from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def parse_test(
    text: str, folder: Path | None = None, files: Mapping[str, bytes] | None = None
) -> FatigueTest:
    """As `load_test`, from the file's text. Relative paths in it start at `folder`.

    `files` stand in for files that the text names, by the path as it is written there.
    """
    data, inputs = parse_toml(text, WHAT), Inputs(folder, files or {})
    of_specimen = cache(partial(force_per_stress, data.get("specimen")))
    with reading_from(inputs), taking_stresses(of_specimen):
        return validate(FatigueTest, data, source=normalised(text), inputs=inputs)
