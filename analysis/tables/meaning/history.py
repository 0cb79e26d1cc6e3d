"""Reads one column as a history, and checks it for sense."""

import re

import numpy as np

from analysis.errors import InputError
from analysis.tables.meaning import codes, extremes, signal
from analysis.tables.meaning.account import Account
from analysis.tables.meaning.counts import Counting, cycle_columns, missing_cycles
from analysis.tables.meaning.extremes import AMPLITUDE
from analysis.tables.meaning.loading import Loading
from analysis.tables.roles import TIME, find_columns, heading_option, words_of
from analysis.tables.sequences import alternates
from analysis.tables.table import Column, DataTable

_ONE_SIDED = re.compile(
    r"\b[pfsσ]?(?:max|min)(?:im\w+)?\b|\b(?:peaks?|valleys?|troughs?|mean|ranges?|delta)\b"
    r"|ampl|δ|(?:ober|unter|mittel)(?:last|kraft|spannung)|schwingbreite"
)
_FLAT = 0.02


def read_history(account: Account, column: Column, is_chosen: bool, to_play: bool) -> Loading:
    table = account.table
    values = table.numbers(account.use(column, "a history"))
    loading = Loading(account, [column], values, table.lines)
    meanings = cycle_columns(table, values, is_level=False)
    counters = [each for each, meaning in meanings.items() if meaning is Counting.RUNNING]
    is_sparse = any(
        "cyc" in words_of(x) and (np.diff(x.values[:1000]) >= 1).all() for x in counters
    )
    is_certain = False
    if counts := [each for each in meanings if each not in counters]:
        as_ranges = heading_option(table, column, "range")
        loading.doubts.append(
            f'{table.source}: "{counts[0].name}" seems to say how often each row occurs.'
            + f' If "{column.name}" holds ranges, give {as_ranges}, or likewise amplitude.'
            * (not to_play and not extremes.part_of(column))
        )
        is_certain = True
    elif _is_one_sided(table, column, to_play):
        loading.doubts.append(
            f'{table.source}: by its heading, "{column.name}" has one value for each cycle. A '
            "history needs both the maxima and the minima."
        )
        is_certain = is_sparse
    elif is_sparse and table.rows > 4 and not alternates(values):
        account.warn(
            f'"{counters[0].name}" has one row for each cycle, which is too few for a history.'
        )
    elif not to_play and signal.is_no_history(table, values):
        account.warn(
            f'"{column.name}" hardly changes direction, so it may be no history. If it holds '
            f"counts, give {heading_option(table, column, 'count')}, and head the ranges likewise."
        )
    elif not to_play and table.rows > 4 and 0 < np.ptp(values) < _FLAT * abs(values[0]):
        account.warn(
            f'"{column.name}" stays within {_FLAT:.0%} of its level. If it holds only the maxima '
            "or the means of cycles, it is no history."
        )
    elif is_chosen and not table.has_headings and (options := signal.unheaded_extremes(table)):
        account.warn(
            f"if each row is a cycle's minimum and maximum, give {options} in place of --column."
        )
    if is_certain and not (is_chosen or to_play):
        raise InputError(
            f"{loading.doubts[0]} If it is a history after all, name it with --column."
        )
    gaps = [each for counter in counters[:1] if (each := missing_cycles(table, counter))]
    for sentence in gaps or signal.breaks_in(table, column):
        account.warn(sentence)
    _take_out_strays(loading, to_play, is_chosen)
    signal.pass_over_channels(account)
    if not (len(account.unused) == 1 and _names_turns(account.unused[0])):
        account.warn_of_groups("all rows are taken as one history")
    return loading


def _names_turns(column: Column) -> bool:
    """Such as "peak" and "valley"."""
    words = " ".join((column.words or [])[:2]).lower()
    return bool(re.fullmatch(r"(?:(?:peak|valley|trough|max\w*|min\w*|p|v) ?){2}", words))


def _is_one_sided(table: DataTable, column: Column, to_play: bool) -> bool:
    words = words_of(column)
    named = extremes.part_of(column)
    if not (named and _ONE_SIDED.search(words)) or re.search("percent|fraction|normali", words):
        return False
    # Loggers also call a sampled signal its amplitude.
    is_sampled = bool(find_columns(table, TIME)) or column.values.min() < 0
    return to_play or not (named[0] == AMPLITUDE and is_sampled)


def _take_out_strays(loading: Loading, to_play: bool, is_chosen: bool) -> None:
    account, values = loading.account, loading.values
    table, strays = account.table, codes.coded_rows(values)
    delete = "Delete the line. If it is a true load, change its last digit"
    said = [(strays, codes.describe(values[strays[0]]), delete)] if len(strays) else []
    if len(table.columns) == 1 and (size := signal.header_values(values)):
        first = np.arange(size)
        words = (
            f"{values[first].max():g} is also the number of values after it, so it may be a count"
        )
        skip = f"If so, give --skip-lines {table.line_of(size - 1)}"
        if values[first].max() > values[size:].max() and not (to_play and is_chosen):
            said.append((first, words, f"{skip}. If it is a load, give --column = 1"))
        else:
            account.warn(f"{words}. {skip}.", first)
    for rows, words, remedy in said:
        if to_play:
            loading.strays.append(f"{table.source}, {table.lines_of(rows)}: {words}. {remedy}.")
        else:
            account.warn(f"{words}. It is left out.", rows)
    if said and not to_play:
        rows = np.concatenate([rows for rows, *_ in said])
        loading.values, loading.lines = np.delete(values, rows), np.delete(loading.lines, rows)
    if not (to_play and said) and len(far := codes.outlying_rows(loading.values)):
        account.warn(
            codes.describe_outlier(loading.values[far[0]]),
            np.searchsorted(table.lines, loading.lines[far]),
        )
