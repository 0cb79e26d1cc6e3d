"""Writes a run's record. The engine hands things over; each commit is one transaction."""

import contextlib
import json
import sqlite3
import threading
import time
import zlib
from collections import deque
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Self

from analysis.errors import InputError
from rig.core.lock import ProcessLock
from rig.record.chunks import Rows, stored_columns
from rig.record.file import SQLITE_SIDE_FILES, reading, side_file, writer_lock
from rig.record.log import damaged_log_message, is_log_damaged, is_log_missing, missing_log_message
from rig.record.run import open_run
from rig.record.schema import CYCLES, PLANNED, stream_end
from rig.record.store import Batch, Store

_RETRY_S = 0.2
_FOLD_RETRY_S = 0.005
_WRITE_ERRORS = (sqlite3.Error, zlib.error, ValueError, MemoryError)


class RecordWriter:
    """Call it from one thread. If `threaded`, only `close` and `discard` wait for the disk.

    `durable` is the highest ticket on disk. While writes fail, `failure` says why, and the data
    wait in memory. `cycles` counts the cycles handed over; `unconfirmed` is how many of them
    `reopen` found planned but never measured.
    """

    def __init__(self, path: Path, lock: ProcessLock, store: Store, threaded: bool) -> None:
        self.path = path
        self.durable = 0
        self.failure: str | None = None
        self.cycles = stream_end(store.database, CYCLES)
        self.unconfirmed = 0
        self._lock = lock
        self._store = store
        self._columns = store.streams()
        self._is_new = False
        self._ticket = 0
        self._batch = Batch()
        self._committed: deque[tuple[int, Batch]] = deque()
        self._unwritten = Batch()
        self._unwritten_ticket = 0
        self._deadline: float | None = None
        self._wake = threading.Event()
        self._thread: threading.Thread | None = None
        if threaded:
            self._thread = threading.Thread(target=self._keep_writing, name="record", daemon=True)
            self._thread.start()

    @classmethod
    def create(cls, path: str | Path, info: Mapping[str, Any], threaded: bool) -> Self:
        path = Path(path).resolve()
        exists = InputError(
            f"{path} exists already, and a run is never overwritten. Choose another name."
        )
        if path.exists():
            raise exists
        if not path.parent.is_dir():
            raise InputError(
                f"The folder {path.parent} does not exist. Make it, or choose another."
            )
        with _opening(path) as (lock, undo):
            try:
                path.touch(exist_ok=False)
            except FileExistsError:
                raise exists from None
            undo.callback(_delete_record, path)
            store = Store(path, flush_each_commit=threaded)
            undo.callback(store.close)
            store.lay_out(_as_json(info))
            store.start_log()
            writer = cls(path, lock, store, threaded)
        writer._is_new = True
        return writer

    @classmethod
    def reopen(cls, path: str | Path, threaded: bool) -> Self:
        """Go on with a record. Cycles that were planned but never measured become unconfirmed."""
        path = Path(path).resolve()
        if not writer_lock(path).is_held():
            _check_whole(path)
        with _opening(path) as (lock, undo):
            store = Store(path, flush_each_commit=threaded)
            undo.callback(store.close)
            unconfirmed = store.settle()
            store.start_log()
            writer = cls(path, lock, store, threaded)
        writer.unconfirmed = unconfirmed
        return writer

    def append(self, stream: str, rows: Rows) -> None:
        """Add rows to a stream; its first rows fix its columns. The rows are copied."""
        waiting = self._batch.rows.get(stream)
        if waiting is None:
            if stream in (PLANNED, "events"):
                raise ValueError(f"{stream!r} cannot be the name of a stream")
            columns = self._columns.setdefault(stream, stored_columns(rows.dtype))
            waiting = self._batch.rows[stream] = (columns, [])
        waiting[1].append(self._as_bytes(stream, rows))
        if stream == CYCLES:
            self.cycles += len(rows)

    def column_names(self, stream: str) -> tuple[str, ...]:
        """Empty for a stream that has no rows yet."""
        return (self._columns[stream].names or ()) if stream in self._columns else ()

    def set_planned(self, rows: Rows) -> None:
        """The cycles that may be applied after those appended so far.

        This replaces the earlier set. Cycles that are appended later take the places of its first
        rows.
        """
        self._batch.planned = (self.cycles, self._as_bytes(PLANNED, rows))

    def event(self, cycle: int, time_s: float, kind: str, message: str, **details: Any) -> None:
        """The message is for people, and may be reworded. The details are for programs."""
        # A file name that is not valid Unicode must not make the whole batch unwritable.
        message = message.encode(errors="backslashreplace").decode()
        stored = _as_json(details) if details else None
        self._batch.events.append((int(cycle), float(time_s), str(kind), message, stored))

    def put(self, key: str, value: Any) -> None:
        """Keep a JSON value, in place of the last one of that key."""
        self._batch.values[key] = _as_json(value)

    def attach(self, name: str, data: bytes) -> None:
        """Keep a file. Other data under the same name are kept beside it, and read in its place."""
        self._batch.attachments.append((name, data))

    def commit(self) -> int:
        """Make everything handed over so far one transaction. Compare its ticket with `durable`."""
        if self._deadline is not None:
            raise ValueError("the record is closed")
        self._ticket += 1
        self._committed.append((self._ticket, self._batch))
        self._batch = Batch()
        if self._thread:
            self._wake.set()
        else:
            self._write_committed()
        return self._ticket

    def close(self, timeout: float = 10.0) -> bool:
        """Commit, and fold the record into one file. False if something is still unwritten."""
        if self._deadline is None:
            self.commit()
            self._deadline = time.monotonic() + timeout
            self._wake.set()
            if not self._thread:
                self._finish(self._deadline)
        if self._thread:
            self._thread.join(timeout + 2 * _RETRY_S)
        return self.durable == self._ticket

    def discard(self) -> None:
        """Delete the record of a run that never moved. A reopened record is only closed."""
        self.close(timeout=1.0)
        if self._is_new:
            _delete_record(self.path)

    def _as_bytes(self, stream: str, rows: Rows) -> bytes:
        columns = self._columns[stream]
        if rows.dtype is columns:
            return rows.tobytes()
        if rows.dtype == columns:
            # Comparing columns costs more than the copy, so know this object the next time.
            self._columns[stream] = rows.dtype
        elif rows.dtype.names != columns.names:
            raise ValueError(f"{stream} has the columns {columns}, not {rows.dtype}")
        return rows.astype(columns).tobytes()

    def _keep_writing(self) -> None:
        while self._deadline is None:
            self._wake.wait(_RETRY_S if self.failure else None)
            self._wake.clear()
            self._write_committed()
        self._finish(self._deadline)

    def _write_committed(self) -> bool:
        while self._committed:
            self._unwritten_ticket, batch = self._committed.popleft()
            self._unwritten.extend(batch)
        if self._unwritten_ticket > self.durable:
            try:
                self._store.write(self._unwritten)
            except _WRITE_ERRORS as error:
                self.failure = f"Cannot write to {self.path}: {error}"
                return False
            self._unwritten = Batch()
            self.failure = None
            self.durable = self._unwritten_ticket
        return True

    def _finish(self, deadline: float) -> None:
        try:
            while not self._write_committed() and time.monotonic() < deadline:
                time.sleep(_RETRY_S)
            # A record that cannot be tidied or folded is still whole, and reads the same.
            with contextlib.suppress(*_WRITE_ERRORS):
                self._store.settle()
                self._fold(deadline)
        finally:
            self._store.close()
            self._lock.release()

    def _fold(self, deadline: float) -> None:
        while True:
            try:
                return self._store.fold()
            except sqlite3.OperationalError:
                if time.monotonic() >= deadline:
                    raise
                time.sleep(_FOLD_RETRY_S)


@contextlib.contextmanager
def _opening(path: Path) -> Iterator[tuple[ProcessLock, contextlib.ExitStack]]:
    """Takes the writer's lock, and undoes everything if the record cannot be opened."""
    lock = writer_lock(path)
    if not lock.acquire():
        raise InputError(f"{path} is being written by a run that is still going. Stop that first.")
    with contextlib.ExitStack() as undo:
        undo.callback(lock.release)
        try:
            yield lock, undo
        except (OSError, sqlite3.Error) as error:
            raise InputError(
                f"Cannot write to {path} ({error}). Check its permissions and the free space."
            ) from None
        undo.pop_all()


def _check_whole(path: Path) -> None:
    """Writing to a damaged file could make it worse, or hide what it has lost."""
    with reading(path) as database:
        verdict = database.execute("PRAGMA integrity_check(1)").fetchone()[0]
        if verdict != "ok":
            raise ValueError(verdict)
        if is_log_damaged(path):
            raise InputError(damaged_log_message(path))
    run = open_run(path)
    if run.status != "finished" and is_log_missing(path):
        raise InputError(missing_log_message(path))
    for name in run.attachment_names:
        run.attachment(name)
    for name in run.table_names:
        for _ in run.table(name).chunks():
            pass


def _delete_record(path: Path) -> None:
    for ending in ("", *SQLITE_SIDE_FILES):
        with contextlib.suppress(OSError):
            side_file(path, ending).unlink()


def _as_json(value: Any) -> str:
    return json.dumps(value, default=_plain_numbers)


def _plain_numbers(value: Any) -> Any:
    if not hasattr(value, "tolist"):
        raise TypeError(f"a record cannot keep a {type(value).__name__} as JSON")
    return value.tolist()
