"""Streams of rows, stored as chunks in which each column is packed by itself."""

import json
import math
import sqlite3
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rig.record.layout import (
    CYCLE_COLUMNS,
    MEASURED_CYCLE_COLUMNS,
    READING_COLUMNS,
    UNKNOWN_IN_OLD_READINGS,
)
from rig.record.schema import CHUNK_ROWS, CYCLES, PLANNED, stream_end

Column = NDArray[Any]
Rows = NDArray[np.void]

_NUMBER_KINDS = "biuf"
# Measurements are mostly noise, which a harder search shrinks no further.
_COMPRESSION_LEVEL = 1


def describe_columns(columns: np.dtype[Any]) -> str:
    return json.dumps([[name, columns[name].str] for name in columns.names or ()])


def stored_columns(columns: np.dtype[Any]) -> np.dtype[Any]:
    """The columns as they are stored: plain little-endian numbers, without padding."""
    names = columns.names
    if not names or any(columns[name].kind not in _NUMBER_KINDS for name in names):
        raise ValueError(f"a stream needs named columns of one number each, not {columns}")
    return np.dtype([(name, columns[name].newbyteorder("<")) for name in names])


def parse_columns(description: str) -> np.dtype[Any]:
    return stored_columns(np.dtype([(name, kind) for name, kind in json.loads(description)]))


def pack(values: Column) -> bytes:
    """Every value's first byte, then every second byte and so on: like bytes compress well."""
    planes = np.ascontiguousarray(values).view(np.uint8).reshape(len(values), -1).T
    return zlib.compress(planes.tobytes(), _COMPRESSION_LEVEL)


def unpack(data: bytes, kind: np.dtype[Any], count: int) -> Column:
    planes = np.frombuffer(zlib.decompress(data), np.uint8).reshape(kind.itemsize, count)
    return np.stack(list(planes), axis=1).view(kind).reshape(count)


def select_chunks(
    database: sqlite3.Connection, fields: str, stream: str, name: str, start: int, stop: int
) -> sqlite3.Cursor:
    """first_row, row_count and `fields` of one column's chunks that reach into start:stop."""
    # A damaged index may point at another chunk, whose checksum is sound. So the row that it
    # points at is asked for its own key.
    return database.execute(
        f"SELECT first_row, row_count, {fields} FROM chunk WHERE stream = ? AND name = ?"
        " AND first_row > ? AND first_row < ? AND first_row + row_count > ?"
        " AND (SELECT (own.stream, own.name, own.first_row)"
        " = (chunk.stream, chunk.name, chunk.first_row) FROM chunk AS own"
        " WHERE own.rowid = chunk.rowid) ORDER BY first_row",
        (stream, name, start - CHUNK_ROWS, stop, start),
    )


def select_extremes(
    database: sqlite3.Connection, side: str, stream: str, name: str, start: int, stop: int
) -> sqlite3.Cursor:
    """As `select_chunks`, for "low" or "high". An index of them spares a visit to every chunk."""
    return database.execute(
        f"SELECT first_row, row_count, {side} FROM chunk WHERE stream = ? AND name = ?"
        " AND first_row > ? AND first_row < ? AND first_row + row_count > ? ORDER BY first_row",
        (stream, name, start - CHUNK_ROWS, stop, start),
    )


def read_column(
    database: sqlite3.Connection, stream: str, name: str, kind: np.dtype[Any], start: int, stop: int
) -> Column:
    values = np.empty(stop - start, kind)
    place = start
    for first, count, data in select_chunks(database, "data", stream, name, start, stop):
        if first > place:
            break
        part = unpack(data, kind, count)[place - first : stop - first]
        values[place - start : place - start + len(part)] = part
        place += len(part)
    if place < stop:
        raise ValueError(f"row {place + 1} of the {stream} table is missing")
    return values


def read_rows(
    database: sqlite3.Connection, stream: str, columns: np.dtype[Any], start: int, stop: int
) -> Rows:
    rows = np.empty(stop - start, columns)
    for name in columns.names or ():
        rows[name] = read_column(database, stream, name, columns[name], start, stop)
    return rows


def append_rows(database: sqlite3.Connection, stream: str, rows: Rows, tidy: bool = False) -> None:
    """Add rows, merging the small chunks at the stream's end; with `tidy`, all of them."""
    names = rows.dtype.names or ()
    end = stream_end(database, stream)
    start = end - end % CHUNK_ROWS
    if not tidy and end + len(rows) < start + CHUNK_ROWS:
        # Swallow only chunks no larger than what has gathered, as a binary counter carries.
        # That leaves few chunks, and rewrites each row only a few times.
        tail = select_chunks(database, "NULL", stream, names[0], start, end).fetchall()
        start = end
        while tail and tail[-1][1] <= end - start + len(rows):
            start = tail.pop()[0]
    if start < end:
        rows = np.concatenate([read_rows(database, stream, rows.dtype, start, end), rows])
        _delete_from(database, stream, names, start)
    _insert(database, stream, start, rows)


def widen_readings(database: sqlite3.Connection) -> None:
    """Give an older record's crack table today's columns, so that readings can be added to it."""
    found = database.execute("SELECT columns FROM stream WHERE name = 'crack'").fetchone()
    stored = parse_columns(found[0]) if found else READING_COLUMNS
    missing = [each for each in READING_COLUMNS.descr if each[0] not in (stored.names or ())]
    if missing and "conversion_s" in (stored.names or ()):  # Only the potential drop has that.
        spans = select_chunks(database, "NULL", "crack", "cycle", 0, stream_end(database, "crack"))
        for first, count, _ in spans.fetchall():
            rows = np.zeros(count, missing)
            for name in UNKNOWN_IN_OLD_READINGS:
                rows[name] = np.nan
            _insert(database, "crack", first, rows)
        columns = describe_columns(np.dtype(stored.descr + missing))
        database.execute("UPDATE stream SET columns = ? WHERE name = 'crack'", (columns,))


def replace_planned(database: sqlite3.Connection, first_row: int, rows: Rows) -> None:
    """Planned cycles are stored as they will read if nothing more is heard of them."""
    rows = rows.copy()
    rows["confirmed"] = 0
    for name in MEASURED_CYCLE_COLUMNS:
        rows[name] = np.nan
    _delete_from(database, PLANNED, CYCLE_COLUMNS.names or (), 0)
    _insert(database, PLANNED, first_row, rows)


def unconfirmed_cycles(database: sqlite3.Connection) -> Rows:
    """The planned cycles whose places no measured cycle has taken."""
    start = stream_end(database, CYCLES)
    stop = max(start, stream_end(database, PLANNED))
    return read_rows(database, PLANNED, CYCLE_COLUMNS, start, stop)


def _delete_from(
    database: sqlite3.Connection, stream: str, names: Sequence[str], start: int
) -> None:
    database.executemany(
        "DELETE FROM chunk WHERE stream = ? AND name = ? AND first_row >= ?",
        [(stream, name, start) for name in names],
    )


def _insert(database: sqlite3.Connection, stream: str, first_row: int, rows: Rows) -> None:
    for offset in range(0, len(rows), CHUNK_ROWS):
        chunk = rows[offset : offset + CHUNK_ROWS]
        database.executemany(
            "INSERT INTO chunk VALUES (?, ?, ?, ?, ?, ?, ?)",
            [
                (stream, name, first_row + offset, len(chunk), *_summed_up(chunk[name]))
                for name in rows.dtype.names or ()
            ],
        )


def _summed_up(values: Column) -> tuple[float | None, float | None, bytes]:
    """The low, high and data of one column of a chunk."""
    values = np.ascontiguousarray(values)
    low, high = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
    return (None, None, pack(values)) if math.isnan(low) else (low, high, pack(values))
