"""Hands an edited test to a command, without writing into the user's folders."""

import contextlib
import shutil
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

_KEPT_S = 86_400


def stage(text: str, files: Mapping[str, bytes], name: str, folder: Path) -> Path:
    """The test's file, with the `files` that it names. The record keeps both, so they may go."""
    folder.mkdir(parents=True, exist_ok=True)
    for old in folder.glob("test-*"):
        with contextlib.suppress(OSError):
            if time.time() - old.stat().st_mtime > _KEPT_S:
                shutil.rmtree(old)
    paths = {PurePosixPath(each.replace("\\", "/")): data for each, data in files.items()}
    depth = max((each.parts.count("..") for each in paths), default=0)
    root = Path(tempfile.mkdtemp(prefix="test-", dir=folder)).resolve()
    home = root.joinpath(*["in"] * depth)
    home.mkdir(parents=True, exist_ok=True)
    for path, data in paths.items():
        # A file with an absolute path is read where it is.
        if (target := (home / path).resolve()).is_relative_to(root) and path.parts[0] != "~":
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(data)
    (home / name).write_text(text, encoding="utf-8")
    return home / name
