"""The quick way through a long table: many regular lines at once, by NumPy's parser."""

import warnings

import numpy as np

from analysis.tables.block import Block
from analysis.tables.cells import NumberFormat
from analysis.tables.options import ONE_COLUMN, SPACES
from analysis.tables.splitting import split_line

_SWAP_MARKS = str.maketrans(",.", ".,")


def add_regular_lines(
    block: Block, text: str, first_line: int, separator: str, form: NumberFormat
) -> bool:
    """Add the lines if all are plain data rows of the block. Otherwise change nothing."""
    width = len(split_line(text.partition("\n")[0], separator))
    plain = [column.is_plain for column in block.columns]
    spare = width - len(plain)  # From separators at the end of each line.
    if spare < 0 or not any(plain) or (not plain[0] and any(mark in text for mark in "#%`")):
        return False
    if separator == SPACES and not (all(plain) and text.isascii()):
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
        for cell in cells:
            cell = (cell.translate(swap) if swap else cell).strip()
            number = form.read(cell) if cell else None
            column.add(cell, number)
            if number:
                block.numeric.add(place)
    block.lines.frombytes(np.arange(first_line, first_line + len(rows), dtype=np.int64).tobytes())
    return True
