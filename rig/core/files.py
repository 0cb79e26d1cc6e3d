"""The one way that a user's output file is written: whole or not at all, and over nothing dear."""

import contextlib
import os
import re
import secrets
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

from analysis.errors import InputError

_RECORD_MARK = b"SQLite format 3\x00"
_RECORD_SIDE_FILE = re.compile(r"(.+)-(?:wal|shm|journal|lock)")
_TEST_FILE_MARK = re.compile(rb"^\s*(?:\[\s*specimen\s*\]|\[\[\s*step\s*\]\])", re.MULTILINE)
_RESULT_MARK = b"# Written by rig "
_HEAD_BYTES = 65536
_REPLACE_WAITS_S = (0.02, 0.05, 0.1, 0.2, 0.5)


@contextlib.contextmanager
def replacing(
    path: str | Path, *, inputs: Iterable[str | Path] = (), overwrite: bool = True
) -> Iterator[Path]:
    """Give a temporary path, with the same suffix, that becomes `path` if the block succeeds.

    `inputs` are the files that the command reads.
    """
    check_output(path, inputs=inputs, overwrite=overwrite)
    target = Path(path).resolve()
    temporary = target.with_name(f".rig-{secrets.token_hex(6)}{Path(path).suffix}")
    try:
        temporary.touch(exist_ok=False)
        yield temporary
        with temporary.open("r+b") as written:
            os.fsync(written.fileno())
        _replace(temporary, target)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. Check that the folder is writable, "
            "the disk has room and no other program has the file open."
        ) from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def _replace(temporary: Path, target: Path) -> None:
    """On Windows, anyone who is reading the target blocks this for a moment."""
    for seconds in _REPLACE_WAITS_S:
        with contextlib.suppress(PermissionError):
            temporary.replace(target)
            return
        time.sleep(seconds)
    temporary.replace(target)


def check_output(
    path: str | Path, *, inputs: Iterable[str | Path] = (), overwrite: bool = True
) -> None:
    """Refuse a path that `replacing` would refuse, so that long work can fail before it starts."""
    try:
        objection = _objection(Path(path), inputs, overwrite)
    except (OSError, ValueError, RuntimeError) as error:
        objection = f"{getattr(error, 'strerror', None) or error}. Choose another path"
    if objection:
        raise InputError(f"Cannot write {path}: {objection}.")


def file_name(text: str) -> str:
    return re.sub(r"[^\w.+]+", "-", text).strip("-.+")[:60] or "run"


def is_record(path: Path) -> bool:
    return _head(path).startswith(_RECORD_MARK)


def _objection(path: Path, inputs: Iterable[str | Path], overwrite: bool) -> str | None:
    target = path.resolve()
    if not target.parent.is_dir():
        return f"there is no folder {target.parent}. Create it, or choose another path"
    if target.is_dir():
        return "it is a folder. Give a file name"
    side = _RECORD_SIDE_FILE.fullmatch(target.name)
    if side and is_record(target.with_name(side[1])):
        return f"that name belongs to the run record {side[1]}. Choose another name"
    if not target.exists():
        return None
    kept = _reason_to_keep(target, inputs) or (None if overwrite else "exists already")
    return f"it {kept}, and is left as it is. Choose another name" if kept else None


def _reason_to_keep(target: Path, inputs: Iterable[str | Path]) -> str | None:
    if not target.is_file():
        return "is not an ordinary file"
    if any(Path(source).exists() and target.samefile(source) for source in inputs):
        return "is this command's own input"
    if is_record(target):
        return "is a run record"
    # Dropping the zero bytes lets UTF-16 match too. A report quotes its test file, but is none.
    text = _head(target).replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \r\n")
    is_by_hand = target.suffix.lower() == ".toml" and not text.startswith(_RESULT_MARK)
    if is_by_hand or (_TEST_FILE_MARK.search(text) and text[:1] != b"<"):
        return "is a test or bench file"
    return None if os.access(target, os.W_OK) else "is read-only"


def _head(path: Path) -> bytes:
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)
