"""Opens a record for reading without changing it, and says what is wrong with a bad one."""

import contextlib
import sqlite3
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

from analysis.errors import InputError
from rig.core.drives import sqlite_uri
from rig.core.lock import ProcessLock
from rig.record.schema import APPLICATION_ID, FORMAT_VERSION

BUSY_TIMEOUT_S = 5.0
SQLITE_SIDE_FILES = ("-wal", "-shm", "-journal")

_SQLITE_MAGIC = b"SQLite format 3\0"
# Magic, page size, journal kind and page count, at their places in SQLite's file header.
_HEADER = struct.Struct(">16sHB9xI")
_WRITE_AHEAD = 2


def side_file(path: Path, ending: str) -> Path:
    return path.with_name(path.name + ending)


def writer_lock(path: Path) -> ProcessLock:
    """The lock that the run's one writer holds for as long as it lives."""
    return ProcessLock(side_file(path.resolve(), "-lock"))


def is_record(path: Path) -> bool:
    """Whether it is meant as one, by its name or its first bytes. It may still be damaged."""
    if path.is_dir():
        return False
    if path.suffix.lower() == ".rig" or side_file(path, "-wal").exists():
        return True
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_SQLITE_MAGIC)) == _SQLITE_MAGIC


def is_logged(path: Path) -> bool:
    """Whether it was last written through a log, and not closed. Not for a live record."""
    with path.open("rb") as file:
        header = file.read(_HEADER.size)
    return len(header) == _HEADER.size and _HEADER.unpack(header)[2] == _WRITE_AHEAD


@contextlib.contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """One read transaction. Whatever is wrong with the file becomes an InputError."""
    if not path.is_file():
        cause = "is a folder" if path.is_dir() else "does not exist"
        raise InputError(f"{path} {cause}. Give the file that `rig run --out` wrote.")
    try:
        address = _address(path.resolve())
        database = sqlite3.connect(address, uri=True, timeout=BUSY_TIMEOUT_S, isolation_level=None)
        with contextlib.closing(database):
            database.execute("BEGIN")
            _check_format(path, database)
            yield database
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check its permissions.") from None
    except (sqlite3.Error, zlib.error, ValueError, TypeError) as error:
        # Damage that SQLite cannot see shows as a failure to decode what it returns.
        raise _explained(path, error) from None


def _address(path: Path) -> str:
    address = f"{sqlite_uri(path)}?mode=ro"
    if side_file(path, "-journal").exists() and not writer_lock(path).is_held():
        # A writer died as it opened or closed the record. Only with leave to write is that undone.
        return f"{sqlite_uri(path)}?mode=rw"
    if side_file(path, "-wal").exists() or writer_lock(path).is_held():
        # Keep off the file: closing it would drop the locks of a writer in this process.
        return address
    with path.open("rb") as file:
        header = file.read(_HEADER.size)
    if len(header) < _HEADER.size or not header.startswith(_SQLITE_MAGIC):
        raise _not_a_record(path)
    _, page_size, journal, pages = _HEADER.unpack(header)
    if path.stat().st_size < page_size * pages:
        raise InputError(f"{path} is cut short. Copy it again from the computer that ran the test.")
    # Otherwise SQLite would make a new, empty log beside the file, and leave it there.
    return f"{address}&immutable=1" if journal == _WRITE_AHEAD else address


def _check_format(path: Path, database: sqlite3.Connection) -> None:
    if database.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise _not_a_record(path)
    version = database.execute("PRAGMA user_version").fetchone()[0]
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} is a record of format {version}, and this fatigue-rig reads up to format "
            f"{FORMAT_VERSION}. Install a newer fatigue-rig."
        )


def _not_a_record(path: Path) -> InputError:
    return InputError(f"{path} is not a run record. Give the file that `rig run --out` wrote.")


def _explained(path: Path, error: Exception) -> InputError:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if code == sqlite3.SQLITE_NOTADB:
        return _not_a_record(path)
    if code == sqlite3.SQLITE_BUSY:
        return InputError(f"{path} is locked by another program. Close that one and try again.")
    if code in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY):
        return InputError(
            f"Cannot open {path} ({error}). Copy it, with the files beside it whose names begin "
            "with its own, to a folder that you may write to."
        )
    return InputError(
        f"{path} is damaged ({error}). It has been left as it is; use another copy of the run."
    )
