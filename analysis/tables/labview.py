"""Reads a LabVIEW measurement file (.lvm): a header, then segments with a header each."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from analysis.errors import InputError
from analysis.tables.block import Block, ReadRow
from analysis.tables.bulk import add_regular_lines
from analysis.tables.cells import FORMATS, NumberFormat
from analysis.tables.headings import Heading, read_headings
from analysis.tables.options import MAX_CELLS, MAX_COLUMNS
from analysis.tables.splitting import make_row
from analysis.tables.table import DataTable

_FIRST_LINE = re.compile(r"LabVIEW Measurement[\t, ]*\nWriter_Version([\t,])")
_X = "X_Value"
_KEY = re.compile(r"^(?!NaN|Inf)[A-Za-z*]", re.MULTILINE)
_ABOUT_THE_TEST = ("Description", "Notes", "Project", "Test_Name", "Test_Series", "UUT_Name")


def is_labview(head: str) -> bool:
    return _FIRST_LINE.match(head) is not None


def read_labview(
    pieces: Iterable[tuple[int, str]], name: str, encoding: str, warnings: list[str]
) -> list[DataTable]:
    """Segments that have the same channels are joined."""
    reader = _Reader(name)
    for line, piece in pieces:
        reader.add(line, piece)
    read_as = {"format": "LabVIEW", "encoding": encoding, "decimal": reader.decimal}
    read_as["separator"] = "tab" if reader.separator == "\t" else "comma"
    return [each.table(name, read_as, warnings, reader.is_ended) for each in reader.parts.values()]


class _Channels:
    """The segments of one set of channels."""

    def __init__(self, headings: list[Heading], header: dict[str, list[str]], form: NumberFormat):
        self.block = Block(headings, "")
        self.block.preamble = [
            (0, f"{key}: {header[key][0]}") for key in _ABOUT_THE_TEST if header.get(key)
        ]
        self.segments = 0
        self.rows_announced = 0
        self.start, self.interval = (_first_number(header, key, form) for key in ("X0", "Delta_X"))

    def table(
        self, name: str, read_as: dict[str, str], warnings: list[str], is_ended: bool
    ) -> DataTable:
        table = self.block.table(name, read_as, warnings)
        axis = table.columns[0]
        if np.isnan(axis.values).all() and 0 < self.interval < 1e9 and abs(self.start) < 1e12:
            table.columns[0] = replace(
                axis, values=self.start + self.interval * np.arange(table.rows)
            )
        if self.segments > 1:
            table.warnings.append(f"{name}: its {self.segments:,} segments are joined end to end.")
        if table.rows < self.rows_announced or not is_ended:
            table.doubts.append(
                f"{name} may be cut off: its last line has no end, or its header announces more "
                f"than its {table.rows:,} rows. Copy it again."
            )
        table.warnings.extend(table.doubts)
        return table


class _Reader:
    def __init__(self, name: str) -> None:
        self.parts: dict[tuple[Heading, ...], _Channels] = {}
        self.separator, self.decimal, self.is_ended = "\t", "point", True
        self._name, self._form = name, FORMATS["."]
        self._header: dict[str, list[str]] = {}
        self._block: Block | None = None
        self._cells = 0

    def add(self, first_line: int, piece: str) -> None:
        if found := _FIRST_LINE.match(piece):
            self.separator = found[1]
        self.is_ended = piece.endswith("\n")
        self._cells += piece.count(self.separator) + piece.count("\n")
        block = None if _KEY.search(piece) else self._block
        if block and add_regular_lines(block, piece, first_line, self.separator, self._form):
            piece = ""
        for line, text in enumerate(piece.split("\n"), first_line):
            cells = text.split(self.separator)
            if cells[0] == _X:
                self._begin(line, [cell.strip() for cell in cells])
            elif _KEY.match(text):
                self._take_key(cells)
            elif self._block and (row := make_row(line, cells[: len(self._block.headings)])).cells:
                self._cells += max(len(self._block.headings) - len(cells), 0)
                self._block.add(ReadRow.of(row, self._form))
            if self._cells > MAX_CELLS:
                raise InputError(f"{self._name} has over {MAX_CELLS:,} cells. Split the file.")

    def _take_key(self, cells: list[str]) -> None:
        self._header[cells[0]] = [cell.strip() for cell in cells[1:]]
        if cells[:2] == ["Decimal_Separator", ","]:
            self.decimal, self._form = "comma", FORMATS[","]

    def _begin(self, line: int, names: list[str]) -> None:
        names = make_row(line, names).cells
        names = names[:-1] if names[-1] == "Comment" else names
        if len(names) > MAX_COLUMNS or len(self.parts) > MAX_COLUMNS:
            raise InputError(f"{self._name}, line {line}: there are over {MAX_COLUMNS:,} channels.")
        units = self._header.get("Y_Unit_Label", [])
        axis = (self._header.get("X_Dimension") or [""])[0] or "Time"
        headings = []
        for place, heading in enumerate(read_headings(names)):
            if heading.text == _X:
                label = f"{axis} {place // 2 + 1}" if place else axis
                heading = Heading(
                    label, label, {"Time": "s", "Frequency": "Hz"}.get(axis), ("x_value",)
                )
            elif unit := "".join(units[place - 1 : place]):
                heading = heading._replace(unit=unit)
            headings.append(heading)
        part = self.parts.setdefault(tuple(headings), _Channels(headings, self._header, self._form))
        part.segments += 1
        part.rows_announced += int(_first_number(self._header, "Samples", self._form))
        self._block = part.block


def _first_number(header: dict[str, list[str]], key: str, form: NumberFormat) -> float:
    number = form.read((header.get(key) or [""])[0])
    return number.value if number else 0.0
