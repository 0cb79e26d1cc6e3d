"""Notices when a record's newest commits are lost. SQLite itself reads on without them."""

import struct
from pathlib import Path

from rig.record.file import is_logged, reading, side_file

LOG_IS_NEW = "log_is_new"
"""A value that is in the file itself only until its log holds a commit, before anything moves."""

# The layout is that of "The Write-Ahead Log" in SQLite's "Database File Format".
_LOG_HEADER = struct.Struct(">I4xI4x8s2I")
_FRAME_HEADER = struct.Struct(">4xI8s2I")
_MAGIC_TO_BYTE_ORDER = {0x377F0682: "<", 0x377F0683: ">"}

Sums = tuple[int, int]


def is_log_missing(path: Path) -> bool:
    """Of a record that no process is writing: it was never closed, and its log is not there."""
    log = side_file(path, "-wal")
    if (log.exists() and log.stat().st_size) or not is_logged(path):
        return False
    with reading(path) as database:
        return not database.execute("SELECT 1 FROM value WHERE key = ?", (LOG_IS_NEW,)).fetchone()


def missing_log_message(path: Path) -> str:
    return (
        f"{path.name} has been parted from {path.name}-wal, which holds its last cycles. Resuming "
        "would apply them again. Put that file beside it, under that name; if it is lost, begin a "
        "new run from the specimen's present state."
    )


def damaged_log_message(path: Path) -> str:
    return (
        f"{path.name}-wal, which holds the last cycles of {path.name}, is damaged. Resuming would "
        "apply them again. Use another copy of the two files; if there is none, begin a new run "
        "from the specimen's present state."
    )


def is_log_damaged(path: Path) -> bool:
    """A crash may tear the last commit. A bad frame with more commits after it is damage."""
    try:
        data = side_file(path, "-wal").read_bytes()
    except FileNotFoundError:
        return False
    if len(data) < _LOG_HEADER.size:
        return bool(data)
    magic, page_size, salt, *stated = _LOG_HEADER.unpack_from(data)
    order = _MAGIC_TO_BYTE_ORDER.get(magic)
    if order is None or list(sums := _summed(data[:24], order, (0, 0))) != stated:
        return True
    size, is_sound, commits_lost = _FRAME_HEADER.size + page_size, True, 0
    for start in range(_LOG_HEADER.size, len(data) - size + 1, size):
        frame = data[start : start + size]
        ends_commit, own_salt, *stated = _FRAME_HEADER.unpack_from(frame)
        if is_sound:
            sums = _summed(frame[:8] + frame[_FRAME_HEADER.size :], order, sums)
            is_sound = own_salt == salt and list(sums) == stated
        # Frames of another salt are left over from before the log was last reused.
        commits_lost += not is_sound and own_salt == salt and ends_commit > 0
    return commits_lost > 1


def _summed(data: bytes, order: str, sums: Sums) -> Sums:
    first, second = sums
    for one, other in struct.iter_unpack(f"{order}2I", data):
        first = (first + one + second) & 0xFFFFFFFF
        second = (second + other + first) & 0xFFFFFFFF
    return first, second
