"""A history in one column: which column it is, and what speaks against taking it as one."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from analysis.arrays import Floats
from analysis.counting.turning_points import turning_points
from analysis.errors import InputError
from analysis.tables.meaning.account import Account
from analysis.tables.meaning.conditions import condition_of
from analysis.tables.meaning.extremes import part_of
from analysis.tables.reading import only_table
from analysis.tables.roles import (
    CYCLES,
    FORCE,
    STRESS,
    TIME,
    find_columns,
    heading_option,
    words_of,
)
from analysis.tables.table import Column, DataTable, listed

_MAIN_TABLE = 10  # times the rows of all the others
_COUNTER = re.compile(r"^(?:index|no|nr|number|point|sample|row|scan|date|datum)$|stamp")
_SOURCE = re.compile(
    r"^(?:specimen|sample|probe|test|run|channel|sensor|gau?ge|file)(?: id| no| nr)?$"
)
_GAP = 20  # times the usual interval


def main_table(tables: Sequence[DataTable], name: str, chosen: str | None) -> Account:
    if chosen is not None:
        tables = [table for table in tables if table.named(chosen)] or tables[:1]
    account = Account(max(tables, key=lambda each: each.rows))
    others = sum(each.rows for each in tables) - account.table.rows
    if account.table.rows < _MAIN_TABLE * others:
        only_table(tables, name)
    elif others:
        account.warnings.append(
            f"{name} holds several tables. Only table {account.table.number} is used, and "
            f"{others:,} rows of the others are left out. Choose another with --table."
        )
    return account


def candidates(table: DataTable) -> list[Column]:
    """The columns of numbers that are no time or running number."""
    numeric = [column for column in table.columns if not np.isnan(column.values).all()]
    return [column for column in numeric if not is_axis(table, column)] or numeric


def loads_in(table: DataTable) -> list[Column]:
    return find_columns(table, FORCE) + find_columns(table, STRESS)


def signal_column(account: Account) -> Column:
    """The only column that is no time or count, or else the only load."""
    table = account.table
    found = candidates(table)
    if len(found) == 1:
        return found[0]
    loads = loads_in(table)
    if len(loads) != 1 or loads[0] not in found:
        raise InputError(
            f"{table.source} has several columns that could be the signal. Give --column "
            f"with the name or position of one of {listed(found)}.{_other_layouts(table, found)}"
        )
    account.warnings.append(
        f'"{loads[0].name}" is taken as the signal. Choose another with --column.'
    )
    return loads[0]


def is_axis(table: DataTable, column: Column) -> bool:
    """A time or a running number: by its heading, or as a first column that only rises."""
    if column in loads_in(table):
        return False
    if column in find_columns(table, TIME) + find_columns(table, CYCLES):
        return True
    rises = column is table.columns[0] and table.rows > 2 and (np.diff(column.values) > 0).all()
    return bool(rises or _COUNTER.search(words_of(column)))


def unheaded_extremes(table: DataTable) -> str | None:
    """The options for columns that look like minima, maxima and counts, and do not say so."""
    found = candidates(table)
    is_other = len({x.unit for x in found[:2]}) > 1 or any(map(part_of, found))
    if table.has_headings and (is_other or find_columns(table, TIME)):
        return None
    if len(found) not in (2, 3):
        return None
    counts = [each for each in found if not (each.values % 1).any() and each.values.min() > 0]
    counts = [each for each in counts if each is not found[1]][-1:] if len(found) == 3 else []
    if len(found) - len(counts) != 2:
        return None
    low, high = sorted((x for x in found if x not in counts), key=lambda x: x.values[0])
    named = zip([low, high, *counts], ("min", "max", "count"), strict=False)
    options = " ".join(heading_option(table, *each) for each in named)
    return options if (low.values < high.values).all() else None


def _other_layouts(table: DataTable, found: list[Column]) -> str:
    if options := unheaded_extremes(table):
        return f" But if each row is a cycle's minimum and maximum, give {options}."
    if not table.has_headings:
        return " But if one signal runs along the lines, give --wrapped."
    return ""


def header_values(values: Floats) -> int:
    """How many of the first values seem to be a header: one of them counts what follows."""
    for size in range(1, min(4, len(values) - 3)):
        rest = len(values) - size
        if size == 1 and values[0] == rest:
            return 1
        counts = [rest, rest / 2, len(values)] if size == 1 else [rest]
        found = [each for each in values[:size] if each in counts]
        if found and found[0] > 2 * np.abs(values[size:]).max():
            return size
    return 0


def breaks_in(table: DataTable, column: Column) -> Iterator[str]:
    """Signs that the rows are not one unbroken history."""
    for time in [each for each in find_columns(table, TIME) if each is not column][:1]:
        steps = np.diff(time.values)
        some = steps[:: len(steps) // 10_000 * 6 + 1]
        usual = np.quantile(some, 0.9) if len(some) > 10 else np.inf
        if len(back := np.flatnonzero(steps < 0)) and len(back) < len(steps) / 4:
            yield f'"{time.name}" goes back at {table.lines_of(back + 1)}, as if files were joined.'
        elif usual > 0 and len(gaps := np.flatnonzero(steps > _GAP * usual)):
            yield f'"{time.name}" has gaps at {table.lines_of(gaps + 1)}, so cycles may be missing.'


def is_no_history(table: DataTable, values: Floats) -> bool:
    """A few whole numbers that rise and fall once at most are more likely a histogram."""
    if table.rows > 200 or table.rows < 4 or find_columns(table, TIME) or len(table.columns) < 2:
        return False
    return bool(len(turning_points(values)) <= 3 and values.min() >= 0 and not (values % 0.5).any())


def pass_over_channels(account: Account) -> None:
    """Other readings beside a history do not change it. A name for its source might."""
    for column in account.unused:
        condition = condition_of(column)
        is_label = _SOURCE.search(words_of(column)) or (condition and condition.name == "validity")
        if column.is_numeric and not is_label:
            account.pass_over(column)
