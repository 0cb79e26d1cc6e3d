"""A script's own load."""

import hashlib

from numpy.typing import ArrayLike

from analysis.counting.turning_points import as_signal, require_finite
from analysis.errors import InputError
from rig.plan.testfile.key_paths import changed_text
from rig.plan.testfile.model import FatigueTest
from rig.plan.testfile.reading import parse_test
from rig.plan.toml.errors import field_name


def with_load(test: FatigueTest, step: int, forces: ArrayLike) -> FatigueTest:
    """The test with `forces`, in N and in order, as the load of its spectrum step `step` (from 1).

    They become a load file that the test carries with it. So they are held against the limits
    now, and the record can be resumed and replayed without the script.
    """
    if not 1 <= step <= len(test.steps) or test.steps[step - 1].traits.load is None:
        raise InputError(f'Step {step} has no load. Give the number of a "spectrum" step, from 1.')
    values = as_signal(forces)
    require_finite(values)
    if len(values) < 2:
        raise InputError("A load needs a valley and a peak at least. Give two forces or more.")
    # With an exponent, no value can be taken for one with a thousands separator.
    data = "".join(f"{value:.16e}\n" for value in values.tolist()).encode()
    name = f"script-{hashlib.sha256(data).hexdigest()[:12]}.txt"
    place = field_name((*test.location_of(step - 1), "load"))
    text = changed_text(test.source, {place: {"type": "file", "path": name, "scale": "1 N"}})
    changed = parse_test(text, test.folder, {**test.files, name: data})
    return changed.with_scripts(test.scripts)
