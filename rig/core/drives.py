"""Files on a network drive: SQLite can read them, and cannot safely write its log there."""

import contextlib
import sys
from pathlib import Path, PurePath

from analysis.errors import InputError

_NETWORK_FILE_SYSTEMS = ("nfs", "cifs", "smb", "afp", "afs", "9p", "fuse.sshfs", "davfs", "webdav")


def sqlite_uri(path: PurePath) -> str:
    """SQLite refuses a server's name as a URI's authority, and takes it as the start of a path."""
    uri = path.as_uri()
    return uri if uri.startswith("file:///") else f"file:////{uri.removeprefix('file://')}"


def recording_warnings(record: Path) -> list[str]:
    """On Windows it is refused."""
    folder = record.resolve().parent
    remedy = "Record on this computer's own disk, and copy the record afterwards."
    # A mapped drive letter resolves to its server's name.
    if sys.platform == "win32" and folder.drive.startswith("\\\\"):
        raise InputError(f"{folder} is on a network drive, where a run cannot be safe. {remedy}")
    if _file_system(folder).startswith(_NETWORK_FILE_SYSTEMS):
        return [f"{folder} is on a network drive, where a lost link can damage a run. {remedy}"]
    return []


def _file_system(folder: Path) -> str:
    import psutil

    mounts = {}
    with contextlib.suppress(OSError):
        mounts = {Path(each.mountpoint): each.fstype for each in psutil.disk_partitions(all=True)}
    return str(next((mounts[each] for each in (folder, *folder.parents) if each in mounts), ""))
