"""From lines of text to rows of cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from analysis.errors import InputError
from analysis.tables.decoding import MOST_LINES_IN_A_CELL
from analysis.tables.options import ONE_COLUMN, SPACES

# A no-break space stands between thousands, never between columns.
_SPACED_CELL = re.compile(r'"([^"]*)"|([^ \t\u3000]+)')
_COMMENT = re.compile(r"\s*(?:#(?![A-Z/0]+[!?]|N/A|NV\b|##+(?:[,;\t]|$))|//|%(?![,;\t])|```)")


class Row(NamedTuple):
    line: int
    cells: list[str]
    """Trimmed, and without the empty ones at the end."""
    is_comment: bool = False
    raw: str = ""
    width: int = 0
    """With the empty cells at the end."""


def make_row(line: int, cells: Sequence[str], is_comment: bool = False, raw: str = "") -> Row:
    trimmed = [cell.strip() if type(cell) is str else cell for cell in cells]
    while trimmed and not trimmed[-1]:
        trimmed.pop()
    return Row(line, trimmed, is_comment, raw, len(cells))


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def split_line(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)]
    if separator == ONE_COLUMN:
        cell = line.strip().rstrip(",;")
        # Two quotation marks are how a lone column tells a missing value from an empty line.
        return [cell if cell == '""' else cell.strip('"').strip()]
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def split_rows(lines: Sequence[str], first_line: int, separator: str, name: str) -> Iterator[Row]:
    index = 0
    while index < len(lines):
        line, number, taken = lines[index], first_line + index, 1
        if comment := _COMMENT.match(line):
            line = line[comment.end() :]
            yield make_row(number, split_line(line, separator), is_comment=True, raw=line)
        elif '"' in line and separator not in (SPACES, ONE_COLUMN):
            following = lines[index : index + MOST_LINES_IN_A_CELL]
            cells, taken = _quoted_row(following, separator, f"{name}, line {number}")
            yield make_row(number, cells)
        else:
            yield make_row(number, split_line(line, separator), raw=line)
        index += taken


def _quoted_row(lines: Sequence[str], separator: str, place: str) -> tuple[list[str], int]:
    """The cells of the row that begins here, and how many lines it takes."""
    ended = (line + "\n" for line in (*lines, ""))
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
    try:
        cells = next(reader)
    except csv.Error as error:
        raise InputError(f"{place} has a cell that is too long. Shorten it.") from error
    taken = reader.line_num
    # A stray quotation mark would swallow the rows up to the next one.
    swallows = taken > 1 and all(0 < len(cells) - 1 <= x.count(separator) for x in lines[:taken])
    if taken > len(lines) or swallows:
        raise InputError(
            f"{place} opens a quotation mark that it does not close, so the file may be cut off. "
            "Close or delete the mark."
        )
    return cells, taken
