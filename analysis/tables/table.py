"""A table as it was read, in the file's own units."""

import math
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.errors import InputError
from analysis.tables.cells import is_missing

_LISTED = 20


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    """The heading without its unit, or "column 3" where there is none."""
    unit: str | None
    values: Floats
    """Finite numbers, and nan where a cell is empty or holds text."""
    heading: str = ""
    """As written; empty where there is none."""
    words: list[str] | None = field(default=None, repr=False)
    """The cells that are not numbers, with "" for the others. None if there are none."""
    other_names: tuple[str, ...] = field(default=(), repr=False)
    """Of a heading over two rows: the lower one alone, folded."""

    @cached_property
    def text(self) -> list[str] | None:
        """Every cell as text, or None for a column that has nothing but numbers and gaps."""
        return None if self.words is None else [self.cell(row) for row in range(len(self.words))]

    def cell(self, row: int) -> str:
        if not math.isnan(self.values[row]):
            return f"{self.values[row]:.15g}"
        return self.words[row] if self.words else ""

    @cached_property
    def is_numeric(self) -> bool:
        """Whether numbers are at least as many as words."""
        numbers = int(np.count_nonzero(~np.isnan(self.values)))
        return numbers >= max(1, len(self.words) - self.words.count("") if self.words else 0)


@dataclass(frozen=True, eq=False)
class DataTable:
    source: str
    """The file's name, and the sheet's, for messages."""
    columns: list[Column]
    lines: Ints = field(repr=False)
    title: str = ""
    """The sheet's name, or the line of text above the block."""
    warnings: list[str] = field(default_factory=list)
    read_as: dict[str, str] = field(default_factory=dict)
    """The format, encoding, separator and decimal mark."""
    number: int = 1
    """Its place among the file's tables."""
    preamble: list[tuple[int, str]] = field(default_factory=list, repr=False)
    """The titles and details around the data, each with its line."""
    doubts: list[str] = field(default_factory=list, repr=False)
    """Those of the warnings for which the table must not drive a frame."""
    row_name: str = "line"
    """What `lines` count: a binary file has samples."""

    @property
    def rows(self) -> int:
        return len(self.lines)

    @property
    def has_headings(self) -> bool:
        return any(column.heading for column in self.columns)

    @property
    def has_numbers(self) -> bool:
        return any(not np.isnan(column.values).all() for column in self.columns)

    def line_of(self, row: int) -> int:
        """The line of the file or row of the sheet, from 1, that holds a data row, from 0."""
        return int(self.lines[row])

    def place(self, row: int) -> str:
        """Where a data row stands, to begin a message with."""
        return f"{self.source}, {self.row_name} {self.line_of(row)}"

    def lines_of(self, rows: Ints) -> str:
        """Such as "lines 4, 9"."""
        shown = ", ".join(str(self.line_of(int(row))) for row in rows[:8])
        more = f" and {len(rows) - 8:,} more" if len(rows) > 8 else ""
        return f"{self.row_name}{'s' * (len(rows) > 1)} {shown}{more}"

    def as_lines(self) -> list[tuple[int, str]]:
        """A list of details, such as "Width, 50, mm", or one row of them, as lines of text."""
        if self.rows == 1 and self.has_headings:
            return [(self.line_of(0), f"{x.name}: {_with_unit(x, 0)}") for x in self.columns]
        return [
            (self.line_of(row), "\t".join(_with_unit(each, row) for each in self.columns))
            for row in range(self.rows)
        ]

    def only(self, kept: Ints) -> "DataTable":
        """The table with these rows alone."""
        columns = []
        for column in self.columns:
            words = [column.words[row] for row in kept] if column.words else []
            columns.append(
                replace(column, values=column.values[kept], words=words if any(words) else None)
            )
        return replace(self, columns=columns, lines=self.lines[kept])

    def named(self, name: str) -> list[Column]:
        """The columns with this heading or name, in any case; failing that, at this position."""
        for spell in (str, folded):
            for found in (
                [each for each in self.columns if spell(each.heading) == spell(name)],
                [each for each in self.columns if spell(each.name) == spell(name)],
            ):
                if found and name:
                    return found
        placed = [each for place, each in enumerate(self.columns, 1) if str(place) == name.strip()]
        return placed or [each for each in self.columns if folded(name) in each.other_names]

    def column(self, name: str | int) -> Column:
        found = self.named(str(name))
        if not found:
            raise InputError(
                f'{self.source} has no column "{name}". Its columns are {listed(self.columns)}.'
            )
        if len(found) > 1:
            places = " or ".join(str(self.columns.index(each) + 1) for each in found[:_LISTED])
            raise InputError(
                f'{self.source} has {len(found)} columns "{name}". Give its position: {places}.'
            )
        return found[0]

    def numbers(self, column: Column, *, allow_empty: bool = False) -> Floats:
        """The column's values. A cell that is no number is refused by its line.

        With `allow_empty`, an empty cell or one such as n/a stays nan.
        """
        for row in map(int, np.flatnonzero(np.isnan(column.values))):
            cell = column.cell(row)
            if not (allow_empty and is_missing(cell)):
                found = f'holds "{shortened(cell)}", not a finite number' if cell else "is empty"
                raise InputError(
                    f'{self.place(row)}: "{column.name}" {found}. '
                    "Put the number in, or delete the line."
                )
        return column.values


def _with_unit(column: Column, row: int) -> str:
    return f"{column.cell(row)} {column.unit}" if column.unit else column.cell(row)


def sampled_table(
    source: str, channels: list[Column], start: float, interval: float | None, form: str
) -> DataTable:
    """Channels of a binary file, after a column of their times if the interval is known."""
    lines = np.arange(1, len(channels[0].values) + 1)
    if interval and 0 < interval < 1e9 and abs(start) < 1e12:
        channels = [Column("Time", "s", start + (lines - 1) * interval, "Time"), *channels]
    return DataTable(source, channels, lines, read_as={"format": form}, row_name="sample")


def folded(text: str) -> str:
    """Text without the differences of case, width and spacing."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def shortened(text: str, length: int = 40) -> str:
    return text if len(text) <= length else text[: length - 3] + "..."


def listed(columns: Iterable[Column]) -> str:
    names = [f'"{shortened(column.name)}"' for column in columns]
    more = f" and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    return ", ".join(names[:_LISTED]) + more
