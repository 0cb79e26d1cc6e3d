"""Reads the tables of a text file."""

import math
import re
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import islice
from typing import BinaryIO

from analysis.errors import InputError
from analysis.tables.block import Block
from analysis.tables.bulk import add_regular_lines
from analysis.tables.cells import FORMATS
from analysis.tables.cut_off import COMPARED_LINES, check_last_line
from analysis.tables.decoding import find_encoding, text_pieces
from analysis.tables.dialect import find_decimal, find_separator
from analysis.tables.labview import is_labview, read_labview
from analysis.tables.layout import Layout
from analysis.tables.options import DECIMAL_MARKS, SEPARATORS, ReadOptions
from analysis.tables.sequences import read_sequence
from analysis.tables.splitting import Row, split_rows
from analysis.tables.table import DataTable

_EXCEL_HINT = re.compile(r'"?sep=([,;\t|])"?[,;\t]*(?=\n)', re.IGNORECASE)
_MTS_HINT = re.compile(r"MTS793\|[^|\n]*\|[^|\n]*\|[^|\n]*\|[^|\n]*\|([.,])\|[^\n]*")
# Line noise in a logger's row of numbers, which would swallow the rows below it.
_LONE_QUOTE = re.compile(r'(?m)^([-+\d.,;\t eE]*+)"(?=[-+\d.,;\t eE]*+$)')


def read_text(file: BinaryIO, name: str, options: ReadOptions) -> list[DataTable]:
    encoding, warnings = find_encoding(file, name, options.encoding)
    text = _Text(file, name, encoding, options)
    with closing(text.pieces()) as pieces:
        head = next(pieces, (0, ""))[1]
    if is_labview(head):
        tables = read_labview(text.pieces(), name, encoding, warnings)
        # A higher number counts the headers as tables, as a reading of plain text does.
        if tables and (options.table or 1) <= len(tables):
            return tables
    separator, decimal = options.separator_mark, options.decimal_mark
    decimal = decimal or text.declared_decimal
    if separator is None:
        separator = text.declared_separator or find_separator(_lines(head), name, decimal)
    decimal = decimal or find_decimal(text.rows_with_marks(separator), separator, name) or "."

    read_as = {
        "format": "MTS 793" if text.declared_decimal else "text",
        "encoding": encoding,
        "separator": next(word for word, mark in SEPARATORS.items() if mark == separator),
        "decimal": next(word for word, mark in DECIMAL_MARKS.items() if mark == decimal),
    }
    rows = (
        row
        for line, piece in text.pieces()
        for row in split_rows(_lines(piece), line, separator, name)
    )
    with closing(rows):
        if sequence := read_sequence(rows, name, FORMATS[decimal], options.wrapped):
            return [replace(sequence, read_as=read_as | sequence.read_as)]
    blocks = _read_blocks(text, separator, decimal, options.keeps_spoilt_rows)
    if text.declared_decimal or options.keeps_spoilt_rows:
        blocks = _with_buffers_joined(blocks, by_title=not options.keeps_spoilt_rows)
    return [block.table(name, read_as, warnings) for block in blocks]


class _Text:
    """The file's text, which can be gone through more than once."""

    def __init__(self, file: BinaryIO, name: str, encoding: str, options: ReadOptions) -> None:
        self.name = name
        self._source = file, name, encoding, options.skip_lines
        self._first_line = options.skip_lines + 1
        self._forgives = options.keeps_spoilt_rows
        self.declared_separator: str | None = None
        self.declared_decimal: str | None = None

    def pieces(self) -> Generator[tuple[int, str], None, None]:
        """Each piece with the number of its first line."""
        line = self._first_line
        with closing(text_pieces(*self._source)) as pieces:
            for whole in pieces:
                piece = _LONE_QUOTE.sub(r"\1?", whole) if self._forgives and '"' in whole else whole
                yield line, self._without_hint(piece) if line == self._first_line else piece
                line += piece.count("\n")

    def _without_hint(self, piece: str) -> str:
        if hint := _EXCEL_HINT.match(piece):
            self.declared_separator = hint[1]
        elif hint := _MTS_HINT.match(piece):
            self.declared_decimal = hint[1]
        return piece[hint.end() :] if hint else piece

    def rows_with_marks(self, separator: str) -> Iterator[Row]:
        """Rows that can tell the decimal mark: a long file may begin with whole numbers."""
        marks = [mark for mark in ".," if mark != separator]
        marked = (
            (line, piece)
            for line, piece in self.pieces()
            if any(mark in piece for mark in marks) or '"' in piece
        )
        for line, piece in islice(marked, 3):
            yield from split_rows(_lines(piece), line, separator, self.name)


def _lines(piece: str) -> list[str]:
    return piece.removesuffix("\n").split("\n")


def _read_blocks(text: _Text, separator: str, decimal: str, forgives: bool) -> list[Block]:
    form = FORMATS[decimal]
    layout = Layout(text.name, form, separator, forgives)
    last_pieces: deque[tuple[int, str]] = deque(maxlen=2)
    for line, piece in text.pieces():
        last_pieces.append((line, piece))
        block = layout.open_block()
        if not (block and add_regular_lines(block, piece, line, separator, form)):
            for row in split_rows(_lines(piece), line, separator, text.name):
                layout.add(row)
    blocks = layout.finish()
    if blocks:
        first_line, block = last_pieces[0][0], blocks[-1]
        lines = "".join(piece for _, piece in last_pieces).split("\n")
        rows = [lines[at - first_line] for at in block.lines[-COMPARED_LINES:] if at >= first_line]
        if rows and rows[-1].count('"') % 2 == 0:
            try:
                block.warnings += check_last_line(
                    [row for row in rows if row.count('"') % 2 == 0],
                    separator,
                    f"{text.name}, line {block.lines[-1]}",
                    is_ended=block.lines[-1] < first_line + len(lines) - 1,
                    always_ends=text.declared_decimal is not None,
                )
            except InputError:
                if not forgives:
                    raise
                for column in block.columns:
                    column.values[-1] = math.nan
    return blocks


def _with_buffers_joined(blocks: list[Block], by_title: bool) -> list[Block]:
    """MTS 793 writes the headings anew when it empties a buffer, and a logger when it restarts."""
    joined: dict[object, Block] = {}
    for block in blocks:
        key = (by_title and block.title, *block.headings, len(block.columns))
        first = joined.setdefault(key, block)
        if first is not block:
            first.extend(block)
    return list(joined.values())
