"""Writes tables as CSV, a chunk at a time."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rig.files import replacing
from rig.record.run import Run

Chunk = Mapping[str, NDArray[Any]]

_ROWS_AT_A_TIME = 4096
_TEXT_KINDS = "OU"
# Wherever a spreadsheet may begin a cell: in some countries it splits at semicolons.
_FORMULA_START = re.compile(r"^(?=\s*[-=+@＝＋－＠]|[\t\r])|(?<=[;\t\r\n])(?=\"*[-=+@])")


def export_table(run: Run, name: str, out: str | Path) -> int:
    """Write one of a run's tables, and give the number of rows."""
    table = run.table(name)
    write_csv(out, table.columns, table.chunks(), inputs=[run.path])
    return len(table)


def write_csv(
    out: str | Path,
    names: Sequence[str],
    chunks: Iterable[Chunk],
    inputs: Iterable[str | Path] = (),
) -> None:
    """UTF-8, with commas and decimal points. A missing number is an empty cell."""
    with (
        replacing(out, inputs=inputs) as temporary,
        temporary.open("w", encoding="utf-8", newline="") as file,
    ):
        file.write(",".join(n if n.isidentifier() else _text_cell(n) for n in names) + "\n")
        for chunk in chunks:
            for start in range(0, len(chunk[names[0]]), _ROWS_AT_A_TIME):
                file.write(_lines({n: chunk[n][start : start + _ROWS_AT_A_TIME] for n in names}))


def inert_text(text: str) -> str:
    """Text that no spreadsheet will take for a formula."""
    return _FORMULA_START.sub("'", text)


def _text_cell(text: str) -> str:
    return '"' + inert_text(text).replace('"', '""') + '"'


def _lines(chunk: Chunk) -> str:
    """One % operation formats every cell, which is several times as fast as the csv module."""
    patterns, columns = zip(*(_cells(name, values) for name, values in chunk.items()), strict=True)
    rows, width = len(columns[0]), len(columns)
    cells: list[Any] = [None] * (rows * width)
    for place, column in enumerate(columns):
        cells[place::width] = column
    return str((",".join(patterns) + "\n") * rows % tuple(cells))


def _cells(name: str, values: NDArray[Any]) -> tuple[str, list[Any]]:
    """A column's pattern, and what goes into it."""
    if values.dtype.kind in _TEXT_KINDS:
        return "%s", [_text_cell(str(text)) for text in values]
    if values.dtype.kind != "f":
        return "%d", values.tolist()
    pattern = _number_pattern(name, values.dtype.itemsize)
    present = np.isfinite(values)
    if present.all():
        return pattern, values.tolist()
    pairs = zip(values.tolist(), present.tolist(), strict=True)
    return "%s", [pattern % value if is_present else "" for value, is_present in pairs]


def _number_pattern(name: str, size: int) -> str:
    if name.endswith("_N"):
        return "%.3f"
    if name.endswith("_s"):
        return "%.6f"
    return "%r" if size == 8 else "%.7g"
