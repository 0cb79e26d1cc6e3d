"""Reads a user's file into tables, or refuses it with the cause and the remedy."""

import io
import stat
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from analysis.errors import InputError
from analysis.tables.delimited import read_text
from analysis.tables.options import MAX_FILE_BYTES, ReadOptions
from analysis.tables.table import Column, DataTable, listed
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
    is_archive = file.read(4) in (b"PK\x03\x04", b"PK\x05\x06")
    tables = (read_workbook if is_archive else read_text)(file, name, options)
    tables = [table for table in tables if table.has_numbers]
    if not tables:
        raise InputError(
            f"{name} has no rows of numbers. Check that the export holds the data, "
            "or give --separator and --decimal."
        )
    tables = [replace(table, number=number) for number, table in enumerate(tables, 1)]
    if options.table is None:
        return tables
    if options.table > len(tables):
        raise InputError(
            f"{name} has no table {options.table}: its last is {len(tables)}. See rig inspect."
        )
    return [tables[options.table - 1]]
