"""Reads a user's file into tables, or refuses it with the cause and the remedy."""

import io
import stat
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from analysis.errors import InputError
from analysis.tables.delimited import read_text
from analysis.tables.headings import read_headings
from analysis.tables.options import MAX_FILE_BYTES, ReadOptions
from analysis.tables.rpc3 import is_rpc3, read_rpc3
from analysis.tables.sequences import along_rows
from analysis.tables.summaries import without_summaries
from analysis.tables.table import Column, DataTable, listed
from analysis.tables.tdms import read_tdms
from analysis.tables.workbook import read_workbook

__all__ = [
    "Column",
    "DataTable",
    "ReadOptions",
    "only_table",
    "parse_tables",
    "read_table",
    "read_tables",
]

_AUTOMATIC = ReadOptions()


def read_tables(path: str | Path, options: ReadOptions = _AUTOMATIC) -> list[DataTable]:
    """One table for each block or sheet that holds numbers: at least one."""
    try:
        status = Path(path).stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path} is a folder or a device. Give the name of a file.")
        _check_size(status.st_size, str(path))
        with Path(path).open("rb") as file:
            return _read(file, str(path), options)
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror or error}. Check the path, and that no other "
            "program has locked the file."
        ) from error


def read_table(path: str | Path, options: ReadOptions = _AUTOMATIC) -> DataTable:
    """The file's only table, or the one that `options.table` names."""
    return only_table(read_tables(path, options), str(path))


def parse_tables(
    data: bytes, name: str = "the file", options: ReadOptions = _AUTOMATIC
) -> list[DataTable]:
    """As `read_tables`, for a file's contents. `name` is for messages."""
    _check_size(len(data), name)
    return _read(io.BytesIO(data), name, options)


def only_table(tables: Sequence[DataTable], name: str) -> DataTable:
    if len(tables) > 1:
        choices = "; ".join(
            f"{table.number} has {table.rows:,} rows of {listed(table.columns[:4])}"
            for table in tables[:5]
        )
        raise InputError(
            f"{name} holds {len(tables)} tables: {choices}. Choose one with --table; "
            "rig inspect shows them all."
        )
    return tables[0]


def _check_size(size: int, name: str) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{name} has {size / 1e6:,.0f} MB, and the limit is {MAX_FILE_BYTES / 1e6:,.0f} MB. "
            "Export fewer columns, or split the file."
        )
    if not size:
        raise InputError(f"{name} is empty. Export or copy it again.")


def _read(file: BinaryIO, name: str, options: ReadOptions) -> list[DataTable]:
    head = file.read(256)
    if head.startswith(b"TDSm"):
        tables = read_tdms(file, name)
    elif is_rpc3(head):
        tables = [read_rpc3(file, name)]
    else:
        is_archive = head.startswith((b"PK\x03\x04", b"PK\x05\x06"))
        tables = (read_workbook if is_archive else read_text)(file, name, options)
        if options.wrapped or not options.keeps_summaries:
            tables = list(map(along_rows if options.wrapped else without_summaries, tables))
    tables = [table for table in tables if table.has_numbers]
    if not tables:
        raise InputError(
            f"{name} has no rows of numbers. Check that the export holds the data, "
            "or give --separator and --decimal."
        )
    tables = [replace(table, number=number) for number, table in enumerate(tables, 1)]
    if options.table is not None and options.table > len(tables):
        raise InputError(
            f"{name} has no table {options.table}: its last is {len(tables)}. See rig inspect."
        )
    return _with_headings([tables[options.table - 1]] if options.table else tables, options)


def _with_headings(tables: list[DataTable], options: ReadOptions) -> list[DataTable]:
    """With the user's headings in place of the file's. A unit stays unless a new one is given."""
    changed: dict[Column, Column | None] = {}
    for given in options.headings:
        # The old heading may hold an equals sign too, as in "R=0.1".
        splits = [(given[:at], given[at + 1 :]) for at, sign in enumerate(given) if sign == "="]
        old, new = next(
            (each for each in splits if any(table.named(each[0].strip()) for table in tables)),
            splits[0],
        )
        (heading,) = read_headings([new])
        for table in [each for each in tables if each.named(old.strip())] or tables:
            column = table.column(old.strip())
            unit = heading.unit or column.unit
            renamed = replace(column, name=heading.name, unit=unit, heading=heading.text)
            changed[column] = renamed if heading.text else None
    tables = [
        replace(table, columns=list(filter(None, (changed.get(x, x) for x in table.columns))))
        for table in tables
    ]
    if not all(table.has_numbers for table in tables):
        raise InputError(f"--heading leaves {tables[0].source} no column of numbers. Keep one.")
    return tables
