"""Tells a run, a test, a bench and a campaign apart by what they hold."""

import re
from pathlib import Path
from typing import Literal

from rig.plan.toml.document import read_document
from rig.record.file import is_record
from rig.record.run import Run, open_run

Kind = Literal["test", "bench", "campaign"]

_TABLE = re.compile(r"^\s*(?:\[+\s*)?(\w+)\s*[\].=]", re.MULTILINE)


def read_any(path: Path) -> Run | tuple[Kind, str]:
    """The run, or the file's kind and text. Invalid text is given too, to be mended."""
    if is_record(path):
        return open_run(path)
    text = read_document(path, "test file")
    keys = set(_TABLE.findall(text))
    if "daq" in keys:
        return "bench", text
    if "run" in keys and "limits" not in keys:
        return "campaign", text
    return "test", text
