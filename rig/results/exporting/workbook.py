"""Writes tables as an .xlsx workbook, in which text is always text."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from numpy.typing import NDArray

from analysis.errors import InputError
from rig.core.files import replacing

MOST_ROWS = 1_048_575
"""Below the headings."""

# No power of two: with one, turning a CSV's grid over fights for the same few cache lines.
_ROWS_AT_A_TIME = 5000
_LONGEST_TEXT = 32_767
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

Chunk = Mapping[str, NDArray[Any]]


@dataclass(frozen=True)
class Sheet:
    title: str
    names: Sequence[str]
    rows: int
    chunks: Iterable[Chunk]

    @classmethod
    def of(cls, title: str, columns: Chunk) -> Self:
        return cls(title, list(columns), len(next(iter(columns.values()))), [columns])


def in_pieces(names: Sequence[str], chunks: Iterable[Chunk]) -> Iterator[Chunk]:
    """A few thousand rows at a time, since cells take many times the memory of numbers."""
    for chunk in chunks:
        for start in range(0, len(chunk[names[0]]), _ROWS_AT_A_TIME):
            yield {name: chunk[name][start : start + _ROWS_AT_A_TIME] for name in names}


def write_workbook(
    out: str | Path,
    sheet: Sheet,
    facts: Sequence[tuple[str, str]],
    inputs: Iterable[str | Path] = (),
) -> None:
    """The table, and after it a sheet of labels and values that say what it is."""
    from openpyxl import Workbook

    if sheet.rows > MOST_ROWS:
        raise InputError(
            f"The table has {sheet.rows:,} rows, and a worksheet holds {MOST_ROWS:,}. "
            "End the name with .csv instead."
        )
    with replacing(out, inputs=inputs) as temporary:
        book = Workbook(write_only=True)
        page = book.create_sheet(sheet.title)
        page.freeze_panes = "A2"
        page.append([_cell(page, name) for name in sheet.names])
        for piece in in_pieces(sheet.names, sheet.chunks):
            for row in zip(*map(_values, piece.values()), strict=True):
                page.append([_cell(page, value) for value in row])
        if facts:
            about = book.create_sheet("about")
            about.column_dimensions["A"].width = 18
            for fact in facts:
                about.append([_cell(about, text) for text in fact])
        book.save(temporary)


def _values(column: NDArray[Any]) -> Any:
    # By way of text, so that a single-precision 0.1 does not become 0.10000000149.
    return (column.astype(str).astype(float) if column.dtype == "f4" else column).tolist()


def _cell(page: Any, value: Any) -> Any:
    if not isinstance(value, str):
        return value if math.isfinite(value) else None
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(page, _NOT_IN_XML.sub("\ufffd", value)[:_LONGEST_TEXT])
    # The prefix keeps it text even after someone edits the cell.
    cell.data_type, cell.quotePrefix = "s", True
    return cell
