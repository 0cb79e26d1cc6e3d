"""Tells a run, a test, a bench, a campaign and a table of data apart by what they hold."""

import re
from pathlib import Path
from typing import Literal

from rig.plan.toml.document import read_document
from rig.record.file import is_record
from rig.record.run import Run, open_run

Kind = Literal["test", "bench", "campaign", "table"]

_TABLE = re.compile(r"^\s*(?:\[+\s*)?(\w+)\s*[\].=]", re.MULTILINE)
_OUR_HEADING = re.compile(rb"^\[(?:limits|daq|\[step\]|\[run\])\]", re.MULTILINE)


def read_any(path: Path) -> Run | tuple[Kind, str]:
    """The run, or the file's kind and text. Invalid text is given too, to be mended."""
    if is_record(path):
        return open_run(path)
    if path.is_file() and path.suffix.lower() not in (".toml", ".rig") and not _has_tables(path):
        return "table", ""
    text = read_document(path, "test file")
    keys = set(_TABLE.findall(text))
    if "daq" in keys:
        return "bench", text
    if "run" in keys and "limits" not in keys:
        return "campaign", text
    return "test", text


def _has_tables(path: Path) -> bool:
    """As a test that Notepad has saved as .toml.txt has."""
    with path.open("rb") as file:
        return bool(_OUR_HEADING.search(file.read(100_000).replace(b"\0", b"")))
