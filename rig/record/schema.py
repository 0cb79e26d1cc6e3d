"""The SQL side of the format. It is kept for good: a change needs a new FORMAT_VERSION."""

import sqlite3

APPLICATION_ID = int.from_bytes(b"FRIG")
FORMAT_VERSION = 1
CHUNK_ROWS = 4096

CYCLES = "cycles"
PLANNED = "planned"
TEST_INPUT = "input:"
"""Begins the attachment name of a file that the test names; its path, as written, follows."""

SCHEMA = f"""
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE info (json TEXT NOT NULL);
CREATE TABLE value (key TEXT PRIMARY KEY, json TEXT NOT NULL);
CREATE TABLE attachment (id INTEGER PRIMARY KEY, name TEXT NOT NULL, data BLOB NOT NULL);
CREATE TABLE event (
    id INTEGER PRIMARY KEY,
    cycle INTEGER NOT NULL,
    time_s REAL,
    kind TEXT NOT NULL,
    message TEXT NOT NULL,
    details TEXT
);
CREATE TABLE stream (name TEXT PRIMARY KEY, columns TEXT NOT NULL);
CREATE TABLE chunk (
    stream TEXT NOT NULL,
    name TEXT NOT NULL,
    first_row INTEGER NOT NULL,
    row_count INTEGER NOT NULL,
    low REAL,
    high REAL,
    data BLOB NOT NULL,
    PRIMARY KEY (stream, name, first_row)
);
CREATE INDEX extremes ON chunk (stream, name, first_row, row_count, low, high)
    WHERE name = 'min_N' OR name = 'max_N' OR name = 'cycle' OR name = 'crack_length_mm';
"""


def has_event_details(database: sqlite3.Connection) -> bool:
    """The first records lack that column."""
    return any(column[1] == "details" for column in database.execute("PRAGMA table_info(event)"))


def stream_end(database: sqlite3.Connection, stream: str) -> int:
    """The place after the stream's last row."""
    last = database.execute(
        "SELECT first_row + row_count FROM chunk WHERE stream = ?"
        " ORDER BY name DESC, first_row DESC LIMIT 1",
        (stream,),
    ).fetchone()
    return int(last[0]) if last else 0
