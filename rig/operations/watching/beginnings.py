"""The texts that a new test begins from."""

import re

from rig.plan.catalogue import example_text
from rig.plan.editing.draft import Draft

BLANK, LOAD_FILE = "blank", "load-file"

_BLANK_TEXT = """[specimen]
type = "ct"

[material]

[dcpd]

[limits]

[[step]]
type = "constant"
until = {}
"""


def beginning(name: str) -> str:
    """`BLANK`, `LOAD_FILE` or a shipped example, less its specimen's ID."""
    if name == BLANK:
        return _BLANK_TEXT
    draft = Draft(example_text("load-sequence" if name == LOAD_FILE else name))
    draft.remove(("report", "specimen_id"))
    if name == LOAD_FILE:
        # Its comments on lines of their own are about the sequence.
        draft = Draft(re.sub(r"(?m)^#.*\n", "", draft.text))
        draft.set(("name",), '"A load history from a file"')
        draft.remove(("step", 0, "load"))
        draft.set(("step", 0, "load"), '{ type = "file" }')
    return draft.text
