"""Finds each specimen's cycles and crack lengths in a user's table, however it is laid out."""

import re
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Ints
from analysis.errors import InputError
from analysis.tables import roles
from analysis.tables.roles import find_columns, words_of
from analysis.tables.table import Column, DataTable, listed


@dataclass(frozen=True)
class Series:
    name: str
    """Empty if the table holds only this specimen."""
    cycles: Column
    lengths: Column
    rows: Ints


def find_series(
    table: DataTable, cycle_column: str | None, length_column: str | None
) -> tuple[list[Series], list[str]]:
    """The specimens, and a warning for whatever had to be inferred."""
    names = find_columns(table, roles.SPECIMEN)
    cycles = [table.column(cycle_column)] if cycle_column else find_columns(table, roles.CYCLES)
    lengths = (
        [table.column(length_column)] if length_column else find_columns(table, roles.CRACK_LENGTH)
    )
    cycles = [each for each in cycles if cycle_column or each not in lengths]
    lengths = [each for each in lengths if each not in cycles]
    warnings = []
    if not (cycles and lengths):
        cycles, lengths = _inferred(table, cycles, lengths, names)
        warnings.append(
            f"{table.source}: {listed(cycles)} taken as cycles, and {listed(lengths)} as crack "
            "length. If that is wrong, give --cycle-column and --length-column."
        )
    elif len(lengths) > len(cycles) == 1:
        warnings.append(
            f"{table.source}: {listed(lengths)} are taken as so many specimens. If they are "
            "readings of one crack, choose one with --length-column."
        )
    if not length_column:
        _refuse_extensions(table, lengths)
    if len(cycles) == len(lengths) == 1:
        return _by_name(table, cycles[0], lengths[0], names), warnings
    return _side_by_side(table, cycles, lengths), warnings


def _refuse_extensions(table: DataTable, lengths: list[Column]) -> None:
    for column in lengths:
        if re.search(roles.EXTENSION, words_of(column)):
            raise InputError(
                f'{table.source}: "{column.name}" seems to be growth, and K needs the whole crack '
                "length, notch included. Add the first length to it, or give --length-column if "
                "it is the whole length."
            )


def _inferred(
    table: DataTable, cycles: list[Column], lengths: list[Column], names: list[Column]
) -> tuple[list[Column], list[Column]]:
    """Columns with no telling heading. Cycles run into thousands, which no crack length does."""
    other_roles = (roles.TIME, roles.FORCE, roles.MAX_FORCE, roles.MIN_FORCE, roles.VOLTAGE)
    taken = [*cycles, *lengths, *names, *(c for r in other_roles for c in find_columns(table, r))]
    rest = [each for each in table.columns if each.is_numeric and each not in taken]
    large = [each for each in rest if np.nanmax(each.values) >= 1000]
    small = [each for each in rest if each not in large]
    if len(rest) == 1 and (cycles or lengths):
        return cycles or rest, lengths or rest
    if len(cycles) == 1 and small and not large:
        return cycles, small
    if len(lengths) == 1 and large and not small:
        return large, lengths
    # Without headings, a third column is as likely a force or a time as another specimen.
    if not (cycles or lengths) and len(small) == len(large) == 1:
        return large, small
    raise InputError(
        f"{table.source}: it is not clear which columns hold cycles and crack lengths. Give "
        f"--cycle-column and --length-column, by name or position, from {listed(table.columns)}."
    )


def _by_name(
    table: DataTable, cycles: Column, lengths: Column, names: list[Column]
) -> list[Series]:
    labels = [names[0].cell(row).strip() for row in range(table.rows)] if names else []
    # A column of identities that never repeat numbers the rows.
    if not labels or len(set(labels)) == table.rows:
        return [Series("", cycles, lengths, np.arange(table.rows))]
    rows: dict[str, list[int]] = {}
    name = ""
    for row, label in enumerate(labels):
        # Spreadsheets often name a specimen in its first row only.
        name = label or name
        rows.setdefault(name, []).append(row)
    return [Series(name, cycles, lengths, np.array(own)) for name, own in rows.items()]


def _side_by_side(table: DataTable, cycles: list[Column], lengths: list[Column]) -> list[Series]:
    named = cycles if len(cycles) > len(lengths) else lengths
    if len(cycles) != len(lengths) and min(len(cycles), len(lengths)) > 1:
        raise InputError(
            f"{table.source} has {len(cycles)} columns of cycles and {len(lengths)} of crack "
            "lengths. Choose with --cycle-column and --length-column."
        )
    rows = np.arange(table.rows)
    return [
        Series(column.name, cycles[place % len(cycles)], lengths[place % len(lengths)], rows)
        for place, column in enumerate(named)
    ]
