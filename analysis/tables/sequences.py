"""Load sequences that are no tables: values wrapped over lines, and levels under their number."""

from array import array
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.errors import InputError
from analysis.tables.cells import NumberFormat
from analysis.tables.splitting import Row
from analysis.tables.table import Column, DataTable, shortened

_FIRST_ROWS = 200
_NARROWEST = 5  # Fewer columns are as likely a logger's channels.

_Numbers = tuple[int, list[float]]
"""A line's number, and the numbers on it."""


def read_sequence(
    rows: Iterator[Row], name: str, form: NumberFormat, is_wrapped: bool
) -> DataTable | None:
    """The file as a sequence, or None if it is to be read as a table."""
    title: list[Row] = []
    lines = _number_lines(rows, name, form, title)
    try:
        head = list(islice(lines, _FIRST_ROWS))
        if is_wrapped:
            table = _wrapped(name, chain(head, lines), must_be_ragged=False)
        elif len(head) > 1 and len(head[0][1]) < 3 and len(head[1][1]) == 3:
            table = _levels(name, chain(head, lines))
        elif _looks_wrapped(head, title):
            table = _wrapped(name, chain(head, lines), must_be_ragged=True)
        else:
            return None
    except InputError:
        if is_wrapped:
            raise
        return None
    return table and replace(table, preamble=[(row.line, " ".join(row.cells)) for row in title])


def along_rows(table: DataTable) -> DataTable:
    """The table's numbers as one signal."""
    if len(table.columns) == 1:
        return table
    grid = np.column_stack([table.numbers(each, allow_empty=True) for each in table.columns])
    filled = ~np.isnan(grid)
    for row in np.flatnonzero((filled[:, 1:] > filled[:, :-1]).any(axis=1))[:1]:
        raise InputError(f"{table.place(int(row))} has an empty cell. Put the number in.")
    signal = _signal(table.source, grid[filled], table.lines.repeat(filled.sum(axis=1)))
    return replace(table, columns=signal.columns, lines=signal.lines, read_as=signal.read_as)


def alternates(values: Floats) -> bool:
    """Whether the values are peaks and valleys by turns."""
    rises = np.sign(np.diff(values))
    return len(rises) > 2 and bool((rises[1:] * rises[:-1] < 0).all())


def runs_along_rows(grid: Floats) -> bool:
    """Whether the rows, joined end to end, are turning points or one smooth signal."""
    if grid.shape[1] < _NARROWEST or not (np.abs(grid) < 1e100).all():
        return False
    down = np.diff(grid, axis=0)
    if len(grid) > 3 and all((x >= 0).all() or (x <= 0).all() for x in down.T[:2]):
        return False  # Such as cycles and crack lengths.
    if len(grid) > 5 and (down[:, 0] > 0).all():
        return False
    steps = np.abs(np.diff(grid.ravel()))
    joins = steps[grid.shape[1] - 1 :: grid.shape[1]]
    is_smooth = len(grid) > 2 and joins.mean() < 1.5 * steps.mean() < 1.1 * np.abs(down).mean()
    return alternates(grid.ravel()) or bool(is_smooth and steps.mean() < 0.9 * grid.std())


def _number_lines(
    rows: Iterator[Row], name: str, form: NumberFormat, title: list[Row]
) -> Iterator[_Numbers]:
    """Text above the numbers goes into `title`."""
    has_begun = False
    for row in rows:
        numbers = [] if row.is_comment else [form.read(cell) for cell in row.cells]
        values = [each.value for each in numbers if each and not each.unit]
        if values and len(values) == len(numbers):
            has_begun = True
            yield row.line, values
        elif row.cells and not has_begun and len(title) < _FIRST_ROWS:
            title.append(row)
        elif numbers:
            raise InputError(
                f'{name}, line {row.line}: "{shortened(" ".join(row.cells))}" is not a line of '
                "numbers. Correct it, or leave out --wrapped."
            )


def _looks_wrapped(head: list[_Numbers], title: list[Row]) -> bool:
    rows = [values for _, values in head[len(head) > 1 and len(head[0][1]) == 1 :]]
    if len(rows) < 2 or (title and len(title[-1].cells) == len(rows[0])):
        return False
    full = [values for values in rows if len(values) == len(rows[0])]
    if len(full) < len(rows) - 1 or len(full) == 1:
        return len(rows[0]) >= _NARROWEST and alternates(np.concatenate(rows))
    return runs_along_rows(np.array(full))


def _wrapped(name: str, lines: Iterator[_Numbers], must_be_ragged: bool) -> DataTable | None:
    """Lines of one length stay a table, since they may as well be columns."""
    values, places, widths = array("d"), array("q"), set()
    for line, numbers in lines:
        values.extend(numbers)
        places.extend([line] * len(numbers))
        widths.add(len(numbers))
    if not values or (must_be_ragged and len(widths) == 1):
        return None
    table = _signal(name, np.frombuffer(values), np.frombuffer(places, np.int64))
    if must_be_ragged:
        table.warnings.append(f"{name}: the values are read along each line, as one signal.")
        if not alternates(table.columns[0].values[1:]):
            table.doubts.append(f"{table.warnings[0]} If that is right, give --wrapped.")
    return table


def _signal(name: str, values: Floats, lines: Ints) -> DataTable:
    return DataTable(name, [Column("column 1", None, values)], lines, read_as={"layout": "wrapped"})


def _levels(name: str, lines: Iterator[_Numbers]) -> DataTable | None:
    """Groups of rows "max min cycles", each under a line that ends with their number."""
    rows: list[_Numbers] = []
    for _, header in lines:
        count = header[-1]
        if len(header) > 2 or not 0 < count < 1e15 or any(each % 1 for each in header):
            return None
        group = list(islice(lines, int(count)))
        if len(group) < count or any(len(values) != 3 for _, values in group):
            return None
        rows += group
    grid = np.array([values for _, values in rows])
    is_max_first = (grid[:, 0] >= grid[:, 1]).all()
    if (grid[:, 2] % 1).any() or not (is_max_first or (grid[:, 0] <= grid[:, 1]).all()):
        return None
    headings = ("max", "min", "count") if is_max_first else ("min", "max", "count")
    columns = [Column(x, None, values, x) for x, values in zip(headings, grid.T, strict=True)]
    places = np.array([line for line, _ in rows])
    return DataTable(name, columns, places, read_as={"layout": "levels"})
