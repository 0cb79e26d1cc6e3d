"""Reads a run's record. NumPy is loaded only when a table is asked for: `rig status` is quick."""

from __future__ import annotations

import contextlib
import json
import math
import time
import zlib
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from sqlite3 import Connection
from typing import TYPE_CHECKING, Any

from analysis.errors import InputError
from rig.core.events import EventKind
from rig.core.states import LIVE, State
from rig.core.summary import MAY_BE_LOADED
from rig.record.amendments import amended_values, amendments_of
from rig.record.checksum import EVENTS_KEY, check_events, check_seal
from rig.record.file import reading, writer_lock
from rig.record.log import damaged_log_message, is_log_damaged, is_log_missing, missing_log_message
from rig.record.schema import CYCLES, PLANNED, TEST_INPUT, has_event_details, stream_end

if TYPE_CHECKING:
    from rig.plan.testfile.model import FatigueTest
    from rig.record.tables import Overview, StreamTable, Table

_BEFORE_ANY_SUMMARY = {
    "status": "idle",
    "reason": None,
    "message": "",
    "cycles": 0,
    "crack_length_mm": None,
    "test_seconds": 0.0,
}
_INTERRUPTED = {
    "status": "interrupted",
    "reason": "interrupted",
    "message": "The program that ran this test ended without closing the run. "
    "Check that the frame is unloaded.",
    "cycles_left": None,
    "seconds_left": None,
}


def open_run(path: str | Path) -> Run:
    """A run as it stands at this moment. Open a live one again to see what has happened since."""
    path = Path(path)
    lock = writer_lock(path)
    # A run that is just starting has its file a moment before it has its tables.
    for _ in range(100):
        if not (lock.is_held() and (not path.exists() or path.stat().st_size == 0)):
            break
        time.sleep(0.02)
    return Run(path)


class Run:
    """One consistent moment of a record. It holds no file open between calls.

    `live` says whether a process was writing it. `summary` is what `rig status --json` prints.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._file = path.resolve()
        lock = writer_lock(path)
        was_live = lock.is_held()
        with reading(path) as database:
            check_seal(database)
            self._info_json = _info_json(database)
            self.info: dict[str, Any] = dict(json.loads(self._info_json))
            self._values = {
                key: json.loads(text) for key, text in database.execute("SELECT * FROM value")
            }
            self._streams = dict(database.execute("SELECT name, columns FROM stream"))
            self._lengths = {name: stream_end(database, name) for name in self._streams}
            self._events = database.execute("SELECT max(id) FROM event").fetchone()[0] or 0
            self._attachments = dict(
                database.execute("SELECT name, id FROM attachment ORDER BY id")
            )
            # Asked on both sides, so that a run which starts or ends meanwhile is not called dead.
            self.live = was_live or lock.is_held()
            if not {CYCLES, PLANNED} <= set(self._streams):
                raise ValueError("it has no table of cycles")
            left_over = self._lengths[PLANNED] - self._lengths[CYCLES]
            self._unconfirmed = 0 if self.live else max(0, left_over)
            self.summary = self._summarise()

    def __repr__(self) -> str:
        return f"<Run {str(self.path)!r}: {self.status}, {self.summary['cycles']} cycles>"

    @property
    def status(self) -> str:
        return str(self.summary["status"])

    @property
    def reason(self) -> str | None:
        reason: str | None = self.summary["reason"]
        return reason

    @property
    def message(self) -> str:
        return str(self.summary["message"] or "")

    def value(self, key: str) -> Any:
        """What the engine last put under this key, or None."""
        return self._values.get(key)

    @property
    def attachment_names(self) -> list[str]:
        return list(self._attachments)

    def attachment(self, name: str) -> bytes | None:
        if name not in self._attachments:
            return None
        with self._connect() as database:
            query = "SELECT data FROM attachment WHERE id = ?"
            (data,) = database.execute(query, (self._attachments[name],)).fetchone()
            return zlib.decompress(data)

    @cached_property
    def test(self) -> FatigueTest:
        """As last changed at a hold or a resume. `info["test"]` keeps the text it began with."""
        return self._parsed(self.value("test") or self.info.get("test") or "")

    def tests(self) -> list[tuple[int, FatigueTest]]:
        """The test as it began and after each change, with the cycles that came before it."""
        changed = [
            (int(cycle), self._parsed(details["test"]))
            for cycle, details in zip(self.events["cycle"], self.event_details(), strict=True)
            if "test" in details
        ]
        if not changed and self.value("test"):  # The first records kept only the newest text.
            cycles = self.events["cycle"][self.events["kind"] == EventKind.CHANGE]
            changed = [(int(cycles.max(initial=0)), self.test)]
        return [(0, self._parsed(self.info.get("test") or "")), *changed]

    def _parsed(self, text: str) -> FatigueTest:
        from rig.plan.testfile.reading import parse_test

        files = {
            name.removeprefix(TEST_INPUT): self.attachment(name) or b""
            for name in self._attachments
            if name.startswith(TEST_INPUT)
        }
        return parse_test(text, files=files)

    @cached_property
    def amended_test(self) -> FatigueTest:
        """With the descriptions and dimensions that `rig amend` has corrected. Results use this."""
        from rig.plan.testfile.description import redescribed

        return redescribed(self.test, amended_values(amendments_of(self)))

    @property
    def table_names(self) -> list[str]:
        usual = [CYCLES, "crack", "events"]
        return usual + sorted(set(self._streams) - {*usual, PLANNED})

    @cached_property
    def cycles(self) -> StreamTable:
        return self._stream(CYCLES)

    @cached_property
    def crack(self) -> StreamTable:
        return self._stream("crack")

    @cached_property
    def events(self) -> Table:
        from rig.record.tables import EventTable

        if stated := self.value(EVENTS_KEY):
            with self._connect() as database:
                check_events(database, *stated)
        return EventTable(self._connect, self._events)

    def event_details(self) -> list[dict[str, Any]]:
        """For each of the events, the facts that it holds besides its message."""
        count = len(self.events)
        with self._connect() as database:
            column = "details" if has_event_details(database) else "NULL"
            query = f"SELECT {column} FROM event WHERE id <= ? ORDER BY id"
            return [json.loads(text or "{}") for (text,) in database.execute(query, (count,))]

    def table(self, name: str) -> Table:
        if name not in self.table_names:
            raise InputError(
                f"{self.path} has no table {name!r}. Choose from {', '.join(self.table_names)}."
            )
        return self.events if name == "events" else self._stream(name)

    def overview(self, start: int = 0, stop: int | None = None, spans: int = 2000) -> Overview:
        """The lowest valley and highest peak in each of at most `spans` spans of cycles."""
        return self.cycles.overview("min_N", "max_N", start, stop, spans)

    def _stream(self, name: str) -> StreamTable:
        import numpy as np

        from rig.record import chunks
        from rig.record.tables import StreamTable

        if name not in self._streams:
            # A run that took no reading still has a crack table.
            from rig.record.layout import READING_COLUMNS

            return StreamTable(self._connect, name, 0, np.empty(0, READING_COLUMNS))
        stored = self._lengths[name]
        with self._connect() as database:
            extra = np.empty(0, chunks.parse_columns(self._streams[name]))
            if name == CYCLES and self._unconfirmed:
                # If the run has been resumed since, these rows have moved in among the cycles.
                source = CYCLES if stream_end(database, CYCLES) > stored else PLANNED
                stop = stored + self._unconfirmed
                extra = chunks.read_rows(database, source, extra.dtype, stored, stop)
        return StreamTable(self._connect, name, stored, extra)

    def _summarise(self) -> dict[str, Any]:
        summary = {**_BEFORE_ANY_SUMMARY, **self._values.get("summary", {})}
        if summary["status"] in LIVE and not self.live:
            summary |= _INTERRUPTED
            if "frame" in summary:
                current = summary["current"] and "unknown"
                summary |= {
                    "activity": None,
                    "riding_out": [],
                    "frame": "unknown",
                    "current": current,
                }
            if self.info.get("mode") in ("hardware", "served"):
                summary["message"] = f"{MAY_BE_LOADED} {summary['message']}"
        # Even one that reads as stopped may have been resumed since, in the log alone.
        if summary["status"] != State.FINISHED and not self.live:
            if is_log_missing(self._file):
                summary |= _INTERRUPTED | {"message": missing_log_message(self.path)}
            # A resume that has just begun may be writing to the log while it is read.
            elif is_log_damaged(self._file) and not writer_lock(self._file).is_held():
                summary |= _INTERRUPTED | {"message": damaged_log_message(self.path)}
        summary["cycles"] = self._lengths[CYCLES] + self._unconfirmed
        summary["name"] = self.info.get("name", "")
        summary["mode"] = self.info.get("mode")
        return {
            key: None if isinstance(value, float) and not math.isfinite(value) else value
            for key, value in summary.items()
        }

    @contextlib.contextmanager
    def _connect(self) -> Iterator[Connection]:
        with reading(self._file) as database:
            if _info_json(database) != self._info_json:
                raise InputError(f"{self.path} has been replaced by another run. Open it again.")
            yield database


def _info_json(database: Connection) -> str:
    (text,) = database.execute("SELECT json FROM info").fetchone()
    return str(text)
