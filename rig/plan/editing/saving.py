"""Saves a test or bench file: whole or not at all, and not over someone else's change."""

import os
import secrets
import shutil
from pathlib import Path

from analysis.errors import InputError
from rig.core.files import replacing
from rig.plan.editing.draft import Draft
from rig.plan.toml.document import read_document


class ChangedOnDisk(InputError):
    def __init__(self, path: Path, text: str) -> None:
        super().__init__(f"{path} has been changed by another program since it was opened here.")
        self.text = text


def save_text(path: Path, text: str, expected: str | None) -> None:
    """`expected` is the text that the file was last known to hold; None replaces any."""
    if not path.is_file():
        with replacing(path) as temporary:
            temporary.write_text(text, encoding="utf-8")
        return
    # This refuses a run record, and anything else that is not text.
    present = Draft(read_document(path, "file to replace")).text
    if present == text:
        return
    if expected is not None and present != expected:
        raise ChangedOnDisk(path, present)
    if not os.access(path, os.W_OK):
        raise InputError(f"{path} is read-only. Save under another name.")
    # `replacing` never writes over a test file, so the new text comes by way of a free name.
    target = path.resolve()
    beside = target.with_name(f".rig-{secrets.token_hex(6)}.toml")
    try:
        with replacing(beside) as temporary:
            temporary.write_text(text, encoding="utf-8")
        shutil.copymode(target, beside)
        beside.replace(target)
    finally:
        beside.unlink(missing_ok=True)
