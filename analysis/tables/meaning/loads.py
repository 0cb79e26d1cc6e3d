"""What a table of loads is: a history, a cycle in each row, or cycles that are already counted."""

import re
from collections.abc import Sequence

import numpy as np

from analysis.errors import InputError
from analysis.tables.meaning import conditions, extremes, signal
from analysis.tables.meaning.account import Account
from analysis.tables.meaning.counts import Counting, cycle_columns
from analysis.tables.meaning.cycle_rows import read_cycle_rows
from analysis.tables.meaning.extremes import AMPLITUDE, MEAN, RANGE, RATIO
from analysis.tables.meaning.history import read_history
from analysis.tables.meaning.loading import Loading
from analysis.tables.roles import TIME, find_columns, words_of
from analysis.tables.sequences import along_rows, runs_along_rows
from analysis.tables.table import Column, DataTable

_NO_LOAD = r"^(?:load|stress) (?:cycles|step|case|block|ratio)\b"


def read_loading(
    tables: Sequence[DataTable], name: str, chosen: str | None = None, *, to_play: bool = False
) -> Loading:
    """`chosen` names a column, or what a pair of columns measures."""
    account = signal.main_table(tables, name, chosen)
    table = account.table
    account.warn_of_multiples()
    if chosen is None and _is_wrapped(table):
        loading = read_history(
            Account(wrapped := along_rows(table)), wrapped.columns[0], True, to_play
        )
        loading.doubts.append(
            f"{name}: the values seem to run along each line, as one signal. If so, give "
            "--wrapped. If they are columns, give --column."
        )
        return loading
    if parts := _parts_of_cycles(table, chosen, to_play) or (
        chosen is None and _from_and_to(account)
    ):
        return read_cycle_rows(account, parts)
    column = signal.signal_column(account) if chosen is None else table.column(chosen)
    return read_history(account, column, chosen is not None, to_play)


def _is_wrapped(table: DataTable) -> bool:
    if table.has_headings or table.rows < 2 or any(each.words for each in table.columns):
        return False
    grid = np.column_stack([each.values[:1000] for each in table.columns])
    return runs_along_rows(grid[:-1] if np.isnan(grid[-1]).any() else grid)


def _parts_of_cycles(table: DataTable, chosen: str | None, to_play: bool) -> dict[str, Column]:
    """The columns that describe each row's cycle. None of them if the table is a history."""
    families = extremes.families(table.columns)
    if chosen is not None and table.named(chosen):
        column = table.column(chosen)
        part = (extremes.part_of(column) or ("", ""))[0]
        if to_play or part not in (RANGE, AMPLITUDE):
            return {}
        parts = {part: column}
        family = next((each for each in families.values() if column in each.values()), {})
        parts |= {name: each for name, each in family.items() if name == MEAN}
    elif chosen is not None:
        stem = extremes.part_of(Column(f"max {chosen}", None, np.empty(0), chosen))
        parts = families.get(stem[1], {}) if stem else {}
    else:
        parts = _likeliest(table, families)
    ratios = [each for each in find_columns(table, conditions.RATIO) if each.is_numeric]
    if len(parts) == 1 and ratios:
        parts = parts | {RATIO: ratios[0]}
    if len(parts) > 1:
        return parts
    for part, column in parts.items():
        if part in (RANGE, AMPLITUDE) and not np.fmin.reduce(column.values) < 0:
            meanings = cycle_columns(table, column.values, is_level=True)
            is_counted = any(each is not Counting.RUNNING for each in meanings.values())
            is_sampled = find_columns(table, TIME) or (part == AMPLITUDE and not meanings)
            return parts if is_counted or not is_sampled else {}
    return {}


def _from_and_to(account: Account) -> dict[str, Column]:
    """Counting programs list each cycle by the two levels between which it runs."""
    found = [account.table.named(name) for name in ("from", "to")]
    if any(len(each) != 1 for each in found):
        return {}
    start, end = (account.use(each[0], "each cycle's ends") for each in found)
    first, last = map(account.table.numbers, (start, end))
    return {
        RANGE: Column(RANGE, start.unit, np.abs(last - first)),
        MEAN: Column(MEAN, start.unit, (first + last) / 2),
    }


def _likeliest(table: DataTable, families: dict[str, dict[str, Column]]) -> dict[str, Column]:
    others = [x for x in signal.candidates(table) if not extremes.part_of(x)]
    others = [x for x in others if x.unit or not re.search(_NO_LOAD, words_of(x))]
    if any(each in signal.loads_in(table) for each in others):
        return {}
    for stems in (
        [stem for stem in families if stem == "force"],
        [stem for stem in families if extremes.are_forces(stem)],
        [stem for stem in families if re.search("stress|strain", stem)],
        list(families),
    ):
        if len(stems) == 1:
            return families[stems[0]]
        if stems:
            names = " or ".join(f'"{stem}"' for stem in stems if len(families[stem]) > 1)
            if names:
                raise InputError(
                    f"{table.source} has the cycles of several signals. Give --column with {names}."
                )
            break
    return {}
