"""Reads the tables of an .xlsx workbook."""

import io
import shutil
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain, islice
from typing import Any, BinaryIO

from analysis.errors import InputError
from analysis.tables.cells import FORMATS, Stored
from analysis.tables.dialect import find_decimal
from analysis.tables.layout import Layout
from analysis.tables.options import MAX_WORKBOOK_BYTES, ReadOptions
from analysis.tables.splitting import Row, is_comment, make_row
from analysis.tables.table import DataTable

_MOST_PARTS = 10_000
_MOST_CELLS = 20_000_000  # With the empty ones, which take time but no room in the file.
_SAMPLED_ROWS = 5000
# All parts but sheets and their strings are loaded whole, at many times their size.
_LARGEST_OTHER_PART = 10_000_000


def read_workbook(file: BinaryIO, name: str, options: ReadOptions) -> list[DataTable]:
    tables = []
    with warnings.catch_warnings(action="ignore"):  # They are about styles and extensions.
        for title, rows in _Workbook(file, name).sheets(options.skip_lines):
            source = f'{name}, sheet "{title}"'
            head = list(islice(rows, _SAMPLED_ROWS))
            decimal = options.decimal_mark or find_decimal(head, None, source) or "."
            layout = Layout(source, FORMATS[decimal])
            for row in chain(head, rows):
                layout.add(row)
            for block in layout.finish():
                block.title = title
                tables.append(block.table(source, {"format": "xlsx"}, []))
    return tables


class _Workbook:
    def __init__(self, file: BinaryIO, name: str) -> None:
        import openpyxl

        self._name = name
        self._cells = 0
        with self._damage_refused():
            self._book = openpyxl.load_workbook(
                self._unpacked(file), read_only=True, data_only=True, keep_links=False
            )

    def sheets(self, skip_rows: int) -> Iterator[tuple[str, Iterator[Row]]]:
        for sheet in self._book.worksheets:
            yield sheet.title, (row for row in self._rows(sheet) if row.line > skip_rows)

    def _rows(self, sheet: Any) -> Iterator[Row]:
        with self._damage_refused():
            sheet.reset_dimensions()  # Some programs state them wrongly.
            for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
                self._cells += len(values) or 10
                if self._cells > _MOST_CELLS:
                    raise InputError(
                        f"{self._name} spans over {_MOST_CELLS:,} cells, which is the limit for a "
                        "workbook. Save the sheet as CSV."
                    )
                yield _row(line, values)

    def _unpacked(self, file: BinaryIO) -> BinaryIO:
        """A copy without compression, in which no part is larger than it says."""
        copy = io.BytesIO()
        with zipfile.ZipFile(file) as packed, zipfile.ZipFile(copy, "w") as plain:
            parts = packed.infolist()
            if not any(part.filename.startswith("xl/") for part in parts):
                raise InputError(
                    f"{self._name} is an archive or a document, not an .xlsx workbook. "
                    "Unpack it, or save it as .xlsx or CSV."
                )
            parts = [part for part in parts if part.filename.endswith((".xml", ".rels"))]
            if (
                len(parts) > _MOST_PARTS
                or sum(part.file_size for part in parts) > MAX_WORKBOOK_BYTES
                or any(map(_is_oversized, parts))
            ):
                raise InputError(
                    f"{self._name} is too large when unpacked: the limit for a workbook is "
                    f"{MAX_WORKBOOK_BYTES // 10**6} MB. Save the sheet as CSV."
                )
            for part in parts:
                if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise zipfile.BadZipFile("unusual compression")
                with packed.open(part) as source, plain.open(part.filename, "w") as target:
                    start = source.read(1 << 16)
                    if b"<!DOCTYPE" in start.replace(b"\x00", b""):  # Entities can multiply.
                        raise zipfile.BadZipFile("a document type declaration")
                    target.write(start)
                    shutil.copyfileobj(source, target)
        return copy

    @contextmanager
    def _damage_refused(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # A damaged workbook makes openpyxl raise almost anything.
            raise InputError(
                f"{self._name} is cut off or damaged, and cannot be read as a workbook. "
                "Open it in a spreadsheet program and save it again, as .xlsx or CSV."
            ) from error


def _is_oversized(part: zipfile.ZipInfo) -> bool:
    is_streamed = any(word in part.filename for word in ("sheets/", "sharedStrings", "calcChain"))
    return part.file_size > _LARGEST_OTHER_PART and not is_streamed


def _row(line: int, values: Iterable[object]) -> Row:
    cells = [
        "" if value is None else Stored(value) if type(value) in (int, float) else str(value)
        for value in values
    ]
    row = make_row(line, cells)
    return row._replace(is_comment=len(row.cells) == 1 and is_comment(row.cells[0]))
