"""Writes tables as CSV, .xlsx or .mat, a chunk at a time."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats
from analysis.errors import InputError
from rig.core.files import replacing
from rig.core.units import CHOSEN, Units
from rig.results.exporting.matlab import write_matlab
from rig.results.exporting.units import in_units
from rig.results.exporting.workbook import Chunk, Sheet, in_pieces, write_workbook

Grid = NDArray[np.uint8]
"""Cells as characters: [i, j] is character i of cell j, and zero is a gap."""

_TEXT_KINDS = "OU"
# CSV text under such a name would only fail later, in the program that opens it.
_OTHER_FORMATS = [
    ".xls",
    ".xlsm",
    ".xlsb",
    ".ods",
    ".h5",
    ".hdf5",
    ".npy",
    ".npz",
    ".parquet",
    ".feather",
    ".tdms",
    ".json",
    ".pdf",
    ".png",
    ".html",
    ".zip",
    ".gz",
]
# By unit and bytes stored. These are far finer than any instrument; other numbers are in full.
_DECIMALS = {
    ("N", 4): 3,
    ("N", 8): 3,
    ("lbf", 4): 4,
    ("lbf", 8): 4,
    ("s", 8): 6,
    ("mm", 4): 6,
    ("valid", 8): 0,
}
# Wherever a spreadsheet may begin a cell: in some countries it splits at semicolons.
_FORMULA_START = re.compile(r"^(?=\s*[-=+@＝＋－＠]|[\t\r])|(?<=[;\t\r\n])(?=\"*[-=+@])")


def write_table(
    out: str | Path,
    sheet: Sheet,
    facts: Sequence[tuple[str, str]] = (),
    inputs: Iterable[str | Path] = (),
    units: Units | None = None,
) -> None:
    """By the name's ending: a workbook or a MATLAB file, which also hold the `facts`, or CSV."""
    suffix, units = Path(out).suffix.lower(), units or CHOSEN.stated
    if suffix in _OTHER_FORMATS:
        raise InputError(f"Cannot write a {suffix} file. End the name with .csv, .xlsx or .mat.")
    sheet, facts = in_units(sheet, units), [(label, units.words(text)) for label, text in facts]
    if writer := {".xlsx": write_workbook, ".mat": write_matlab}.get(suffix):
        writer(out, sheet, facts, inputs)
    else:
        write_csv(out, sheet.names, sheet.chunks, inputs)


def write_csv(
    out: str | Path,
    names: Sequence[str],
    chunks: Iterable[Chunk],
    inputs: Iterable[str | Path] = (),
) -> None:
    """UTF-8, with commas and decimal points. A missing number is an empty cell."""
    headings = ",".join(name if name.isidentifier() else _text_cell(name) for name in names)
    with replacing(out, inputs=inputs) as temporary, temporary.open("wb") as file:
        file.write(headings.encode() + b"\n")
        file.writelines(map(_lines, in_pieces(names, chunks)))


def _text_cell(text: str) -> str:
    """Quoted, and such that no spreadsheet will take it for a formula."""
    return '"' + _FORMULA_START.sub("'", text).replace('"', '""') + '"'


def _lines(chunk: Chunk) -> bytes:
    rows = len(next(iter(chunk.values())))
    if any(values.dtype.kind in _TEXT_KINDS for values in chunk.values()):
        columns = [_cells(name, values) for name, values in chunk.items()]
        return b"".join(b",".join(row) + b"\n" for row in zip(*columns, strict=True))
    comma = np.full((1, rows), ord(","), np.uint8)
    grid = np.vstack([part for item in chunk.items() for part in (_characters(*item), comma)])
    grid[-1] = ord("\n")
    return _without_gaps(grid.T)


def _cells(name: str, values: NDArray[Any]) -> list[bytes]:
    if values.dtype.kind in _TEXT_KINDS:
        return [_text_cell(str(text)).encode() for text in values]
    return [_without_gaps(cell) for cell in _characters(name, values).T]


def _without_gaps(grid: Grid) -> bytes:
    return np.ascontiguousarray(grid).tobytes().translate(None, b"\0")


def _characters(name: str, values: NDArray[Any]) -> Grid:
    present = np.isfinite(values)
    values = np.where(present, values, 0)
    decimals = None if "_per_" in name else _DECIMALS.get((name.split("_")[-1], values.itemsize))
    if values.dtype.kind != "f":
        decimals = 0
    if decimals is not None and np.abs(values.astype(float)).max() < 1e15 / 10**decimals:
        grid = _fixed_point(values.astype(float), decimals)
    else:
        # The shortest text that reads back as the same number.
        grid = values.astype("S32").view(np.uint8).reshape(len(values), -1).T
    return np.asarray(grid * present, np.uint8)


def _fixed_point(values: Floats, decimals: int) -> Grid:
    """One digit of every value at a time, which is several times as fast as formatting each."""
    rest = np.rint(np.abs(values) * 10**decimals).astype(np.int64)
    sign = np.where((values < 0) & (rest > 0), ord("-"), 0)
    backwards = []
    for place in range(max(decimals + 1, len(str(rest.max())))):
        if decimals and place == decimals:
            backwards.append(np.full(len(rest), ord(".")))
        higher = rest // 10
        digit = rest - 10 * higher + ord("0")
        backwards.append(digit if place <= decimals else digit * (rest > 0))
        rest = higher
    return np.array([sign, *reversed(backwards)], np.uint8)
