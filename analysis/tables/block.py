"""Gathers the data rows of one table, a row at a time or many at once."""

import math
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from analysis.arrays import Floats
from analysis.tables.cells import Number, NumberFormat, is_word
from analysis.tables.headings import Heading
from analysis.tables.splitting import Row
from analysis.tables.table import Column, DataTable


@dataclass(slots=True)
class ReadRow:
    """A row with each cell's number, and the places of its numbers and of its words."""

    line: int
    cells: list[str]
    is_comment: bool
    raw: str
    width: int
    parsed: list[Number | None]
    numbers: set[int]
    words: set[int]
    after_gap: bool = False

    @classmethod
    def of(cls, row: Row, form: NumberFormat) -> "ReadRow":
        parsed = [form.read(cell) if cell else None for cell in row.cells]
        numbers = {place for place, number in enumerate(parsed) if number}
        words = {at for at, cell in enumerate(row.cells) if at not in numbers and is_word(cell)}
        return cls(*row, parsed, numbers, words)


@dataclass
class GrowingColumn:
    heading: Heading
    values: "array[float]" = field(default_factory=lambda: array("d"))
    words: list[str] | None = None
    cell_unit: str | None = None
    is_plain: bool = True
    """Every cell so far is a bare number."""

    def add(self, cell: str, number: Number | None) -> None:
        if number and number.unit:
            self.is_plain = False
            self.cell_unit = self.cell_unit or self.heading.unit or number.unit
            if number.unit != self.cell_unit:
                number = None
        if number is None:
            self.is_plain = False
            if cell and self.words is None:
                self.words = [""] * len(self.values)
        self.values.append(number.value if number else math.nan)
        if self.words is not None:
            self.words.append("" if number else cell)

    def add_numbers(self, values: Floats) -> None:
        self.values.frombytes(values.tobytes())


class Block:
    def __init__(self, headings: Sequence[Heading], title: str) -> None:
        self.headings = list(headings)
        self.title = title
        self.heading_width = len(headings)
        self.columns = [GrowingColumn(heading) for heading in headings]
        self.lines = array("q")
        self.numeric: set[int] = set()
        """The places that have held a number."""
        self.warnings: list[str] = []
        self.preamble: list[tuple[int, str]] = []

    def add(self, row: ReadRow) -> None:
        while len(self.columns) < len(row.cells):
            gaps = array("d", [math.nan]) * len(self.lines)
            self.columns.append(GrowingColumn(Heading(), gaps, is_plain=not gaps))
        for column, cell, number in zip(self.columns, row.cells, row.parsed, strict=False):
            column.add(cell, number)
        for column in self.columns[len(row.cells) :]:
            column.add("", None)
        self.numeric |= row.numbers
        self.lines.append(row.line)

    def extend(self, other: "Block") -> None:
        """Append the rows of a block with the same columns."""
        for column, more in zip(self.columns, other.columns, strict=True):
            if column.words or more.words:
                column.words = column.words or [""] * len(column.values)
                column.words += more.words or [""] * len(more.values)
            column.values += more.values
        self.lines += other.lines
        self.numeric |= other.numeric
        self.warnings += other.warnings

    def table(self, source: str, read_as: dict[str, str], warnings: Sequence[str]) -> DataTable:
        """The finished table, without the columns that have neither a heading nor a cell."""
        columns: list[Column] = []
        for place, grown in enumerate(self.columns):
            text, name, unit, other_names = grown.heading
            if text or grown.words or place in self.numeric:
                name = name or f"column {len(columns) + 1}"
                values = np.frombuffer(grown.values, np.float64)
                unit = unit or grown.cell_unit
                columns.append(Column(name, unit, values, text, grown.words, other_names))
        lines = np.frombuffer(self.lines, np.int64)
        said = [*warnings, *self.warnings]
        return DataTable(source, columns, lines, self.title, said, read_as, preamble=self.preamble)
