"""The quick way through a long table: many regular lines at once, by NumPy's parser."""

import warnings

import numpy as np

from analysis.tables.block import Block, GrowingColumn
from analysis.tables.cells import NumberFormat
from analysis.tables.options import ONE_COLUMN, SPACES
from analysis.tables.splitting import split_line

_SWAP_MARKS = str.maketrans(",.", ".,")
_COMMENT_MARKS = ("#", "%", "`", "//")


def add_regular_lines(
    block: Block, text: str, first_line: int, separator: str, form: NumberFormat
) -> bool:
    """Add the lines if all are plain data rows of the block. Otherwise change nothing."""
    width = len(split_line(text.partition("\n")[0], separator))
    plain = [column.is_plain for column in block.columns]
    spare = width - len(plain)  # From separators at the end of each line.
    if spare < 0 or not any(plain) or (not plain[0] and any(x in text for x in _COMMENT_MARKS)):
        return False
    if separator == SPACES and not (text.isascii() and (all(plain) or '"' not in text)):
        return False
    swap = _SWAP_MARKS if form.decimal == "," else {}
    delimiter = {SPACES: None, ONE_COLUMN: "\x00"}.get(separator, separator.translate(swap))
    lines = (text.translate(swap) if swap else text).removesuffix("\n").split("\n")
    kinds = np.dtype([("", "f8" if each else "O") for each in plain + [False] * spare])
    try:
        with warnings.catch_warnings(action="ignore"):
            rows = np.loadtxt(lines, kinds, None, delimiter, quotechar='"', ndmin=1)
    except ValueError:
        return False
    fields = [rows[name] for name in kinds.names or ()]
    if (
        len(rows) != len(lines)
        or not all(np.isfinite(cells).all() for cells in fields if cells.dtype != object)
        or any(cells.any() for cells in fields[len(plain) :])
        or ('"' in text and any('"' in "".join(each) for each in fields if each.dtype == object))
    ):
        return False
    for place, (column, cells) in enumerate(zip(block.columns, fields, strict=False)):
        if plain[place]:
            column.add_numbers(cells)
            continue
        written = "\n".join(cells).translate(swap).split("\n") if swap else cells.tolist()
        if _add_cells(column, list(map(str.strip, written)), form):
            block.numeric.add(place)
    block.lines.frombytes(np.arange(first_line, first_line + len(rows), dtype=np.int64).tobytes())
    return True


def _add_cells(column: GrowingColumn, cells: list[str], form: NumberFormat) -> bool:
    """Whether any is a number. Dates and labels repeat, so each is read and kept only once."""
    distinct = {cell: cell for cell in cells}
    # Times of day do not repeat, but no number has a colon.
    numbers = {cell: form.read(cell) for cell in distinct if cell and ":" not in cell}
    has_numbers = any(numbers.values())
    if has_numbers or column.words is None:
        for cell in cells:
            column.add(distinct[cell], numbers.get(cell))
    else:
        column.add_numbers(np.full(len(cells), np.nan))
        column.words += map(distinct.__getitem__, cells)
    return has_numbers
