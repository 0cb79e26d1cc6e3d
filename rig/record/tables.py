"""A run's tables, as arrays by column name. Only what is asked for is read."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from sqlite3 import Connection
from typing import Any

import numpy as np

from analysis.arrays import Floats, Ints
from rig.record.chunks import Column, Rows, read_column, select_extremes
from rig.record.frames import data_frame
from rig.record.schema import CHUNK_ROWS, CYCLES

Connect = Callable[[], AbstractContextManager[Connection]]
Columns = dict[str, Column]

_ROWS_AT_A_TIME = 16 * CHUNK_ROWS
# An overview of more rows than this is made from the chunks' extremes, without unpacking them.
_MOST_ROWS_UNPACKED = 64 * CHUNK_ROWS


@dataclass(frozen=True)
class Overview:
    """The extremes of the rows start[i]:stop[i], for each i; nan where all are missing."""

    start: Ints
    stop: Ints
    low: Floats
    high: Floats


class Table(ABC):
    """`table["max_N"]` is a whole column, and `len(table)` the number of rows."""

    def __init__(self, connect: Connect, columns: Sequence[str], length: int) -> None:
        self.columns = tuple(columns)
        self._connect = connect
        self._length = length

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, name: str) -> Column:
        return self.read(columns=[name])[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __repr__(self) -> str:
        return f"<Table of {len(self)} rows: {', '.join(self.columns)}>"

    def keys(self) -> tuple[str, ...]:
        return self.columns

    def read(
        self, start: int = 0, stop: int | None = None, columns: Sequence[str] | None = None
    ) -> Columns:
        """The rows start:stop, counted as in a slice, of some columns or of all."""
        names = self._known(columns)
        start, stop = self._span(start, stop)
        with self._connect() as database:
            return {name: self._column(database, name, start, stop) for name in names}

    def to_pandas(self) -> Any:
        """The whole table, as it is stored, in a DataFrame."""
        return data_frame(self.read())

    def chunks(
        self, columns: Sequence[str] | None = None, start: int = 0, stop: int | None = None
    ) -> Iterator[Columns]:
        """The same rows as `read`, in parts that take a few megabytes each."""
        start, stop = self._span(start, stop)
        for first in range(start, stop, _ROWS_AT_A_TIME):
            yield self.read(first, min(first + _ROWS_AT_A_TIME, stop), columns)

    def _span(self, start: int, stop: int | None) -> tuple[int, int]:
        start, stop, _ = slice(start, stop).indices(len(self))
        return start, max(start, stop)

    def _known(self, columns: Sequence[str] | None) -> Sequence[str]:
        for name in columns or ():
            if name not in self.columns:
                raise KeyError(f"no column {name!r}; there are {', '.join(self.columns)}")
        return self.columns if columns is None else columns

    @abstractmethod
    def _column(self, database: Connection, name: str, start: int, stop: int) -> Column: ...


class EventTable(Table):
    _KINDS = (("cycle", "i8"), ("time_s", "f8"), ("kind", "O"), ("message", "O"))

    def __init__(self, connect: Connect, length: int) -> None:
        super().__init__(connect, list(dict(self._KINDS)), length)

    def _column(self, database: Connection, name: str, start: int, stop: int) -> Column:
        found = database.execute(
            f"SELECT {name} FROM event WHERE id > ? AND id <= ? ORDER BY id", (start, stop)
        ).fetchall()
        if len(found) != stop - start:
            raise ValueError("some events are missing")
        return np.array([value for (value,) in found], dict(self._KINDS)[name])


class StreamTable(Table):
    """The first `stored` rows of a stream, followed by `extra` rows that are held in memory."""

    def __init__(self, connect: Connect, stream: str, stored: int, extra: Rows) -> None:
        self._kinds: np.dtype[Any] = extra.dtype
        names = self._kinds.names or ()
        numbered = ("cycle", *names) if stream == CYCLES else names
        super().__init__(connect, numbered, stored + len(extra))
        self._stream = stream
        self._stored = stored
        self._extra = extra

    def overview(
        self, low: str, high: str, start: int = 0, stop: int | None = None, spans: int = 2000
    ) -> Overview:
        """The least of column `low` and the most of `high`, in at most `spans` spans of rows.

        No single row is lost from view. Over many rows, spans are made of whole chunks, so the
        first and the last may reach beyond start:stop.
        """
        if not {low, high} <= set(self._kinds.names or ()):
            raise KeyError(f"an overview needs stored columns, not {low!r} and {high!r}")
        start, stop = self._span(start, stop)
        with self._connect() as database:
            edges, lows = self._extremes(database, low, "low", start, stop)
            _, highs = self._extremes(database, high, "high", start, stop)
        groups = np.arange(0, len(lows), max(1, -(-len(lows) // spans)))
        return Overview(
            start=edges[groups],
            stop=edges[np.append(groups, len(lows))[1:]],
            low=np.fmin.reduceat(lows, groups).astype(float),
            high=np.fmax.reduceat(highs, groups).astype(float),
        )

    def _extremes(
        self, database: Connection, name: str, side: str, start: int, stop: int
    ) -> tuple[Ints, Column]:
        """The edges of spans of rows, and each span's "low" or "high"."""
        stored_stop = min(stop, self._stored)
        if stored_stop - start <= _MOST_ROWS_UNPACKED:
            return np.arange(start, stop + 1), self._column(database, name, start, stop)
        found = select_extremes(database, side, self._stream, name, start, stored_stop).fetchall()
        firsts, counts, extremes = np.array(found, float).T
        if np.any(firsts[:-1] + counts[:-1] != firsts[1:]):
            raise ValueError(f"some chunks of {name} are missing")
        # The last chunk may have grown since the run was opened, so its rows are read.
        last = int(firsts[-1])
        edges = np.append(firsts[:-1], [last, stop]).astype(np.int64)
        extreme = np.fmin if side == "low" else np.fmax
        extremes[-1] = extreme.reduce(self._column(database, name, last, stop))
        return edges, extremes

    def _column(self, database: Connection, name: str, start: int, stop: int) -> Column:
        if name == "cycle" and self._stream == CYCLES:
            return np.arange(start + 1, stop + 1)
        span = min(start, self._stored), min(stop, self._stored)
        values = read_column(database, self._stream, name, self._kinds[name], *span)
        if stop <= self._stored:
            return values
        extra = self._extra[name][max(0, start - self._stored) : stop - self._stored]
        return np.concatenate([values, extra])
