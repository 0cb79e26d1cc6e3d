"""Guards what zlib's checksums do not: a wrong digit in the test or the checkpoint still parses."""

import json
import sqlite3
import zlib

from rig.record.schema import stream_end

EVENTS_KEY = "event_checksum"
"""Holds the last event's id and a running checksum, so that a commit sums only its own events."""
_KEY = "checksum"
_LAST_EVENT = "SELECT coalesce(max(id), 0) FROM event"
# Keys are taken from the tables, as readers take them, and not from their copies in the indexes.
_GUARDED = (
    "SELECT json FROM info",
    f"SELECT key, json FROM value NOT INDEXED WHERE key != '{_KEY}' ORDER BY key",
    "SELECT name, columns FROM stream NOT INDEXED ORDER BY name",
    "SELECT id, name FROM attachment ORDER BY id",
    _LAST_EVENT,
)


def seal(database: sqlite3.Connection) -> None:
    """The last thing in every transaction."""
    found = database.execute("SELECT json FROM value WHERE key = ?", (EVENTS_KEY,)).fetchone()
    summed, so_far = json.loads(found[0]) if found else (0, 0)
    (last,) = database.execute(_LAST_EVENT).fetchone()
    if last > summed:
        running = json.dumps([last, _event_checksum(database, summed, last, so_far)])
        database.execute("REPLACE INTO value VALUES (?, ?)", (EVENTS_KEY, running))
    database.execute("REPLACE INTO value VALUES (?, ?)", (_KEY, _checksum(database)))


def check_seal(database: sqlite3.Connection) -> None:
    stored = dict(database.execute("SELECT key, json FROM value")).get(_KEY)
    if stored is not None and stored != _checksum(database):
        raise ValueError("its settings and state do not match their checksum")


def check_events(database: sqlite3.Connection, last: int, stated: int) -> None:
    if _event_checksum(database, 0, last, 0) != stated:
        raise ValueError("its events do not match their checksum")


def _event_checksum(database: sqlite3.Connection, after: int, last: int, so_far: int) -> int:
    query = "SELECT * FROM event WHERE id > ? AND id <= ? ORDER BY id"
    for row in database.execute(query, (after, last)):
        # An event with no details sums as it does in a record that lacks their column.
        cells = row[:-1] if row[-1] is None else row
        so_far = zlib.crc32(json.dumps(cells).encode(), so_far)
    return so_far


def _checksum(database: sqlite3.Connection) -> str:
    cells = [cell for query in _GUARDED for row in database.execute(query) for cell in row]
    streams = database.execute("SELECT name FROM stream ORDER BY name").fetchall()
    cells += [stream_end(database, name) for (name,) in streams]
    return str(zlib.crc32("\n".join(map(str, cells)).encode()))
