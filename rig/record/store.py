"""The writer's connection to the file: makes it, adds batches to it and folds it up."""

import contextlib
import os
import sqlite3
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from rig.core.drives import sqlite_uri
from rig.record import chunks
from rig.record.checksum import seal
from rig.record.file import BUSY_TIMEOUT_S, side_file
from rig.record.layout import CYCLE_COLUMNS
from rig.record.log import LOG_IS_NEW
from rig.record.schema import CYCLES, PLANNED, SCHEMA, has_event_details

# The log is copied into the file every few seconds of a real run, so that a record which is
# parted from its log after a crash lacks little.
_CHECKPOINT_PAGES = 200
# In SQLite's file header, the two bytes that say that a file has no write-ahead log.
_JOURNAL_KIND_AT, _NO_LOG = 18, b"\x01\x01"


@dataclass
class Batch:
    """What was handed over between two commits. Rows are kept as bytes, which join quickly."""

    rows: dict[str, tuple[np.dtype[Any], list[bytes]]] = field(default_factory=dict)
    planned: tuple[int, bytes] | None = None
    events: list[tuple[int, float, str, str, str | None]] = field(default_factory=list)
    values: dict[str, str] = field(default_factory=dict)
    attachments: list[tuple[str, bytes]] = field(default_factory=list)

    def extend(self, later: "Batch") -> None:
        for stream, (columns, parts) in later.rows.items():
            self.rows.setdefault(stream, (columns, []))[1].extend(parts)
        self.planned = later.planned or self.planned
        self.events += later.events
        self.values |= later.values
        self.attachments += later.attachments


class Store:
    def __init__(self, path: Path, flush_each_commit: bool) -> None:
        self.database = sqlite3.connect(
            f"{sqlite_uri(path)}?mode=rw",
            uri=True,
            timeout=BUSY_TIMEOUT_S,
            isolation_level=None,
            check_same_thread=False,
        )
        self._flush_each_commit = flush_each_commit
        # It follows the file through a rename. Closing it before SQLite would drop SQLite's locks.
        self._path, self._file = path, path.open("r+b", buffering=0)
        self._is_folded = self._is_folded_by_hand = False

    def lay_out(self, info_json: str) -> None:
        self.database.executescript(f"BEGIN IMMEDIATE; {SCHEMA}")
        self.database.execute("INSERT INTO info VALUES (?)", (info_json,))
        for stream in (CYCLES, PLANNED):
            self._declare(stream, CYCLE_COLUMNS)
        seal(self.database)
        self.database.execute("COMMIT")

    def start_log(self) -> None:
        """From here on, readers and the writer do not wait for each other."""
        with self._transaction():
            self.database.execute("REPLACE INTO value VALUES (?, 'true')", (LOG_IS_NEW,))
        self.database.execute("PRAGMA journal_mode = WAL")
        with self._transaction():
            self.database.execute("DELETE FROM value WHERE key = ?", (LOG_IS_NEW,))
        self.database.execute("PRAGMA wal_checkpoint(FULL)")
        self.database.execute(f"PRAGMA wal_autocheckpoint = {_CHECKPOINT_PAGES}")
        self.database.execute(f"PRAGMA synchronous = {2 if self._flush_each_commit else 1}")

    def streams(self) -> dict[str, np.dtype[Any]]:
        declared = self.database.execute("SELECT name, columns FROM stream")
        return {name: chunks.parse_columns(columns) for name, columns in declared}

    def write(self, batch: Batch) -> None:
        """All of the batch or none of it."""
        with self._transaction():
            for stream, (columns, parts) in batch.rows.items():
                self._declare(stream, columns)
                chunks.append_rows(self.database, stream, np.frombuffer(b"".join(parts), columns))
            if batch.planned:
                first_row, rows = batch.planned
                chunks.replace_planned(self.database, first_row, np.frombuffer(rows, CYCLE_COLUMNS))
            self._log(batch.events)
            self.database.executemany("REPLACE INTO value VALUES (?, ?)", batch.values.items())
            self._attach(batch.attachments)

    def settle(self) -> int:
        """Turn left-over planned cycles into unconfirmed ones, count them, and merge the tails."""
        with self._transaction():
            chunks.widen_readings(self.database)
            unconfirmed = chunks.unconfirmed_cycles(self.database)
            chunks.replace_planned(self.database, 0, unconfirmed[:0])
            for stream, columns in self.streams().items():
                rows = unconfirmed if stream == CYCLES else np.empty(0, columns)
                chunks.append_rows(self.database, stream, rows, tidy=True)
        return len(unconfirmed)

    def fold(self) -> None:
        """Make the record a single file. This fails while a reader has it open."""
        if not self._has_moved():
            (mode,) = self.database.execute("PRAGMA journal_mode = DELETE").fetchone()
            self._is_folded = mode == "delete"
        # SQLite will not fold a file that has been renamed, but it still empties the log into it.
        elif self.database.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]:
            raise sqlite3.OperationalError("a reader has the record open")
        else:
            self._is_folded_by_hand = True

    def close(self) -> None:
        # SQLite deletes the log on closing. Unfolded, the record would seem to have lost it.
        with contextlib.suppress(sqlite3.Error):
            self.fold()
        self.database.close()
        log = side_file(self._path, "-wal")
        with self._file, contextlib.suppress(OSError):
            if self._is_folded_by_hand:
                self._file.seek(_JOURNAL_KIND_AT)
                self._file.write(_NO_LOG)
                os.fsync(self._file.fileno())
            # A reader that came in the midst of the folding has made a new, empty log.
            if self._is_folded_by_hand or (self._is_folded and not log.stat().st_size):
                for ending in ("-wal", "-shm"):
                    side_file(self._path, ending).unlink(missing_ok=True)

    def _has_moved(self) -> bool:
        try:
            return not os.path.samestat(self._path.stat(), os.fstat(self._file.fileno()))
        except (OSError, ValueError):
            return True

    def _declare(self, stream: str, columns: np.dtype[Any]) -> None:
        self.database.execute(
            "INSERT OR IGNORE INTO stream VALUES (?, ?)", (stream, chunks.describe_columns(columns))
        )

    def _log(self, events: Sequence[tuple[object, ...]]) -> None:
        if not events:
            return
        if not has_event_details(self.database):
            self.database.execute("ALTER TABLE event ADD COLUMN details TEXT")
        self.database.executemany("INSERT INTO event VALUES (NULL, ?, ?, ?, ?, ?)", events)

    def _attach(self, attachments: Sequence[tuple[str, bytes]]) -> None:
        self.database.executemany(
            "INSERT INTO attachment SELECT NULL, :name, :data WHERE :data IS NOT"
            " (SELECT data FROM attachment WHERE name = :name ORDER BY id DESC LIMIT 1)",
            [{"name": name, "data": zlib.compress(data, 1)} for name, data in attachments],
        )

    @contextlib.contextmanager
    def _transaction(self) -> Iterator[None]:
        self.database.execute("BEGIN IMMEDIATE")
        try:
            yield
            seal(self.database)
            self.database.execute("COMMIT")
        finally:
            if self.database.in_transaction:
                self.database.execute("ROLLBACK")
