"""A lock that dies with its process, on every platform.

It is an exclusive SQLite transaction on a file of its own. Open that file in no other way: on
POSIX, closing any handle to a file drops the process's locks on it.
"""

import contextlib
import sqlite3
from pathlib import Path

from analysis.errors import InputError
from rig.core.drives import sqlite_uri

# Long enough to outwait someone who is only asking whether the lock is held.
_PATIENCE_S = 0.5


class ProcessLock:
    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        self._holder: sqlite3.Connection | None = None

    def acquire(self) -> bool:
        """Take the lock. False if another holder has it, in this process or any other."""
        while self._holder is None:
            try:
                self._holder = self._lock_file()
            except sqlite3.Error as error:
                if _is_busy(error):
                    return False
                raise InputError(
                    f"Cannot use the lock file {self.path} ({error}). "
                    "Check that its folder exists, and that you may write there."
                ) from None
        return True

    def release(self) -> None:
        if self._holder is None:
            return
        # POSIX must delete the file while it is still locked; Windows can only do so afterwards.
        deleted = self._delete()
        self._holder.close()
        self._holder = None
        if not deleted:
            self._delete()

    def is_held(self) -> bool:
        """Whether anyone holds the lock now. Asking writes nothing."""
        try:
            probe = sqlite3.connect(f"{sqlite_uri(self.path)}?mode=ro", uri=True, timeout=0)
            with contextlib.closing(probe):
                probe.execute("PRAGMA schema_version")
        except sqlite3.Error as error:
            return _is_busy(error)
        return False

    def _lock_file(self) -> sqlite3.Connection | None:
        """None if the last holder deleted the file while we waited for it."""
        with contextlib.ExitStack() as undo, contextlib.suppress(FileNotFoundError):
            holder = sqlite3.connect(
                self.path, timeout=_PATIENCE_S, isolation_level=None, check_same_thread=False
            )
            undo.callback(holder.close)
            opened = self.path.stat().st_ino
            holder.execute("PRAGMA journal_mode = OFF")
            holder.execute("BEGIN EXCLUSIVE")
            # On a file that we may only read, that took no lock and gave no error. A write does.
            holder.execute("PRAGMA user_version = 1")
            if self.path.stat().st_ino == opened:
                undo.pop_all()
                return holder
        return None

    def _delete(self) -> bool:
        try:
            self.path.unlink(missing_ok=True)
        except OSError:
            return False
        return True


def _is_busy(error: sqlite3.Error) -> bool:
    return error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY
