"""Chooses the one column of a file that is the signal to be counted."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.errors import InputError
from analysis.tables.reading import only_table
from analysis.tables.roles import CYCLES, FORCE, STRESS, TIME, find_columns, words_of
from analysis.tables.table import Column, DataTable, listed

_MAIN_TABLE = 10  # times the rows of all the others
_COUNTER = re.compile(r"^(?:index|no|nr|number|point|sample|row|scan|date|datum)$|stamp")


class Signal(NamedTuple):
    table: DataTable
    column: Column
    warnings: list[str]


def find_signal(tables: Sequence[DataTable], name: str, chosen: str | None = None) -> Signal:
    """The column that the user chose; or the only one that is no time or count, or is a load."""
    if chosen is not None:
        tables = [table for table in tables if table.named(chosen)] or tables[:1]
    table, warnings = max(tables, key=lambda each: each.rows), []
    others = sum(each.rows for each in tables) - table.rows
    if table.rows < _MAIN_TABLE * others:
        only_table(tables, name)
    elif others:
        warnings.append(
            f"{name} holds several tables. Only table {table.number} is used, and {others:,} rows "
            "of the others are left out. Choose another with --table."
        )
    if chosen is not None:
        return Signal(table, table.column(chosen), table.warnings + warnings)

    numeric = [column for column in table.columns if not np.isnan(column.values).all()]
    found = [column for column in numeric if not _is_axis(table, column)] or numeric
    if len(found) > 1:
        loads = find_columns(table, FORCE) + find_columns(table, STRESS)
        if len(loads) != 1 or loads[0] not in found:
            raise InputError(
                f"{table.source} has several columns that could be the signal. Give --column "
                f"with the name or position of one of {listed(found)}."
            )
        found = loads
        warnings.append(f'"{loads[0].name}" is taken as the signal. Choose another with --column.')
    return Signal(table, found[0], table.warnings + warnings)


def _is_axis(table: DataTable, column: Column) -> bool:
    """A time or a running number: by its heading, or as a first column that only rises."""
    if column in find_columns(table, FORCE) + find_columns(table, STRESS):
        return False
    if column in find_columns(table, TIME) + find_columns(table, CYCLES):
        return True
    rises = column is table.columns[0] and table.rows > 2 and (np.diff(column.values) > 0).all()
    return bool(rises or _COUNTER.search(words_of(column)))
