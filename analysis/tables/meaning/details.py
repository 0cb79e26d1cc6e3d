"""The values that a file states in its title lines, such as "W = 50 mm, R = 0.1"."""

import contextlib
import re
from collections.abc import Iterator

import numpy as np

from analysis.errors import InputError
from analysis.tables.cells import is_unit
from analysis.tables.headings import read_headings
from analysis.tables.meaning.extremes import NOT_APPLIED
from analysis.tables.table import Column, DataTable, shortened
from analysis.units import parse_number

_NUMBER = re.compile(
    r"(?:(?<![^\s:=;])|(?<=\bR)(?=-?0[.,]\d|-1\b))(?P<number>[-−+]?\d*[.,]?\d+(?:[eE][-+]?\d+)?)"
    r"(?![-/:.,]?\d|-\w)(?=[ \t]?(?P<unit>[^\s,;)]*))"
)
_SPAN = re.compile(
    r"(?<![\w.,])(-?\d+(?:[.,]\d+)?) ?(?:[-–/]|to|bis|\.{2,3}) ?\d[\d.,]* ?(k?N|kips?|lbf)\b"
)
_SYMBOL = re.compile(r"(?:^|[\s_])\(?([RWBT]|[PF]_?(?:max|min)|Δ[PF])\)?( ?[(\[].*)?$")
_NAMED_TEXT = re.compile(r"([^\W\d][^\t:=,;]*?) ?(?:[:=]\s*|\t)([^\t:=,;]+)(?![^\t,;]*[:=])")
_NAMED_RATIO = re.compile(r"(?<![^\W_])R ?= ?-?\d*[.,]?\d+")
_IN_COLUMNS = -1
_TYPED_ROWS = 100_000
_MOST_BESIDE = 50


class Details:
    """Each value is a column with one row, so that it is found as a column would be."""

    def __init__(self, table: DataTable) -> None:
        self._source = table.source
        self._lines: dict[Column, tuple[int, str]] = {}
        newest: dict[str, Column] = {}
        for line, text in (*_within_columns(table), *table.preamble, *_beside_the_data(table)):
            for column in (*_texts(text), *_numbers(_SPAN.sub("", text)), *_spans(text)):
                self._lines[column] = line, text
                newest[column.name] = column
        self.table = DataTable(table.source, list(newest.values()), np.zeros(1, np.int64))

    def origin(self, column: Column) -> str:
        return line_named(*self._lines[column])


def line_named(line: int, text: str) -> str:
    """A title line, for a message."""
    words = shortened(" ".join(text.split()), 60)
    if line == _IN_COLUMNS:
        return f'the label "{words}"'
    return f'line {line} ("{words}")' if line else f'the property "{words}"'


def _within_columns(table: DataTable) -> list[tuple[int, str]]:
    """One ratio that is written in a heading, as "a at R=0.5", or in every cell of a column."""
    texts = [each.heading for each in table.columns]
    texts += [x.words[0] for x in table.columns if x.words and x.words[0] == x.words[-1]]
    ratios = {found[0] for text in texts if (found := _NAMED_RATIO.search(text))}
    return [(_IN_COLUMNS, ratios.pop())] if len(ratios) == 1 else []


def _beside_the_data(table: DataTable) -> Iterator[tuple[int, str]]:
    """A spreadsheet may list names and values to the right of its first rows."""
    if table.rows > _TYPED_ROWS:
        return
    for place, names in enumerate(table.columns[2:-1], 2):
        rows = [row for row, word in enumerate(names.words or ()) if word]
        if not names.is_numeric and len(rows) <= min(table.rows / 2, _MOST_BESIDE):
            for row in rows:
                cells = [each.cell(row) for each in table.columns[place : place + 3]]
                if np.isnan(table.columns[place + 1].values).mean() >= 0.5 and cells[1]:
                    yield table.line_of(row), "\t".join(cells).strip()


def _spans(text: str) -> Iterator[Column]:
    """Such as "4-8 kN". It may as well be a load cell's, so it is never taken for the extremes."""
    for found in _SPAN.finditer(text):
        if not re.search(NOT_APPLIED, text[: found.start()].lower()):
            lowest = np.array([float(found[1].replace(",", "."))])
            yield Column("span of forces", found[2], lowest, "span of forces")


def _numbers(text: str) -> Iterator[Column]:
    start = 0
    for found in _NUMBER.finditer(text):
        key = re.split(r"[\t,;]", text[start : found.start()].rstrip("\t :=;"))[-1].strip()
        unit = found["unit"].strip("([]").removesuffix(".")
        unit = unit if is_unit(unit) or unit in ("C", "F") else ""
        start = found.end("unit") if unit else found.end("number")
        if not unit and text[start : start + 1].isalpha():
            continue
        symbol = _SYMBOL.search(key)
        (heading,) = read_headings([symbol[1] + (symbol[2] or "") if symbol else key or "value"])
        with contextlib.suppress(InputError):
            values = np.array([parse_number(found["number"])])
            yield Column(heading.name, unit or heading.unit, values, heading.text)


def _texts(text: str) -> Iterator[Column]:
    for name, words in _NAMED_TEXT.findall(text):
        yield Column(name.strip(), None, np.array([np.nan]), name, [words.strip()])
