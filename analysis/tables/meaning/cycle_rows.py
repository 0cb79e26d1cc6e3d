"""Reads a table in which each row is a cycle, or a level that occurs so many times."""

import re

import numpy as np

from analysis.arrays import Floats
from analysis.counting.counted import Counted
from analysis.errors import InputError
from analysis.tables.cells import is_number
from analysis.tables.cycle_units import cycles_in_one
from analysis.tables.meaning import codes, conditions, extremes, signal
from analysis.tables.meaning.account import Account
from analysis.tables.meaning.counts import (
    Counting,
    cycle_columns,
    is_headed_as_counts,
    missing_cycles,
    unread_counts,
)
from analysis.tables.meaning.extremes import AMPLITUDE, MEAN, PEAK, RANGE, RATIO, VALLEY, Stated
from analysis.tables.meaning.loading import Loading
from analysis.tables.roles import (
    CYCLES,
    TIME,
    factor_if_any,
    find_columns,
    heading_option,
    words_of,
)
from analysis.tables.table import Column, DataTable, listed

_LABEL = re.compile(
    r"^(?:load )?(?:level|step|case|schritt|block|stufe|segment|flight|id|seq\w*)"
    r"(?: no| nr| number)?$"
)
_WHOLE_OR_HALF = re.compile(r"(?:full|whole|closed|half)(?: cycles)?")
_MOST_COUNTED = 1e15
_GAP = 20  # times the short intervals


def read_cycle_rows(account: Account, parts: dict[str, Column]) -> Loading:
    table, doubts = account.table, list[str]()
    order = [part for part in (VALLEY, PEAK, RANGE, AMPLITUDE, MEAN, RATIO) if part in parts]
    stated = [Stated(part, table.numbers(parts[part])) for part in order]
    kept = np.ones(table.rows, bool)
    for each in stated:
        if len(coded := codes.coded_rows(each.values)):
            words = codes.describe(each.values[coded[0]])
            doubts.append(f"{table.source}, {table.lines_of(coded)}: {words}. It is no load.")
            kept[coded] = False
        elif (
            each.part in (PEAK, VALLEY)
            and _is_outsized(each, stated)
            and len(far := codes.outlying_rows(each.values))
        ):
            account.warn(codes.describe_outlier(each.values[far[0]]), far)
    stated = [x._replace(values=np.where(kept, x.values, x.values[kept.argmax()])) for x in stated]
    solved = extremes.solve(stated)
    used = list(solved[2]) if solved else stated[:1]
    columns = [account.use(parts[each.part], f"each cycle's {each.part}") for each in used]
    for column in parts.values():
        account.pass_over(column)
    if solved:
        ends = np.column_stack(solved[:2])
        sizes, means = ends[:, 1] - ends[:, 0], ends.mean(axis=1)
    elif used[0].part in (RANGE, AMPLITUDE):
        sizes = used[0].values * (1 + (used[0].part == AMPLITUDE))
        ends, means = np.empty((table.rows, 0)), np.full(table.rows, np.nan)
    else:
        raise InputError(
            f"{table.source}: {listed(parts.values())} do not fix every row's cycle. Give its "
            "minimum and maximum."
        )
    doubts += _disagreements(table, [x for x in columns if x is not parts.get(RATIO)], sizes)
    counts = _counts_across(account, columns)
    counts = _occurrences(account, np.abs(sizes), doubts) if counts is None else counts
    _require_counts(table, counts, account.unused)
    doubts += _unknown_columns(account, may_be_counts=counts is None and not solved)
    loading = Loading(
        account, columns, ends[kept].ravel(), table.lines[kept].repeat(2), doubts=doubts
    )
    loading.has_extremes = PEAK in parts or VALLEY in parts
    signal.pass_over_channels(account)
    if loading.has_extremes and (counts is None or (counts == 1).all()):
        account.warn_of_groups("all rows are taken as one history")
        doubts += _thinned_in_time(account)
    else:
        counts = np.ones(table.rows) if counts is None else counts
        loading.counted = Counted(np.abs(sizes[kept]), means[kept], counts[kept])
    return loading


def _is_outsized(one: Stated, stated: list[Stated]) -> bool:
    """Whether this column holds the largest load: a valley far from the others may be small."""
    return all(np.abs(x.values).max() <= np.abs(one.values).max() for x in stated)


def _require_counts(table: DataTable, counts: Floats | None, unused: list[Column]) -> None:
    """Counts that were passed over for a value below zero must not pass for none at all."""
    named = (x for x in unused if x.is_numeric and is_headed_as_counts(x))
    values = next((x.values for x in named), np.empty(0)) if counts is None else counts
    for row in map(int, np.flatnonzero((values < 0) | (values > _MOST_COUNTED))):
        raise InputError(
            f"{table.place(row)}: {values[row]:.10g} is no count of cycles. Put the number in, or "
            "delete the line."
        )


def _disagreements(table: DataTable, loads: list[Column], sizes: Floats) -> list[str]:
    if len({each.unit for each in loads} - {None}) > 1:
        raise InputError(
            f"{table.source}: {listed(loads)} differ in their units. Give both in one."
        )
    rows = np.flatnonzero(sizes < 0)
    if 0.2 < len(rows) / table.rows < 0.8 and table.rows > 5:
        raise InputError(
            f"{table.source}: {listed(loads)} cross each other, so they are no minima and maxima. "
            "If they are two signals, choose one with --column."
        )
    return [f"{table.source}, {table.lines_of(rows)}: the maximum is below the minimum."] * bool(
        len(rows)
    )


def _unknown_columns(account: Account, may_be_counts: bool) -> list[str]:
    table = account.table
    others = [
        each
        for each in account.unused
        if each.is_numeric and not (each.unit or extremes.part_of(each))
        if not (_LABEL.search(words_of(each)) or signal.is_axis(table, each))
        if each not in find_columns(table, conditions.RATIO)
    ]
    numbers = [each for each in table.columns if re.fullmatch("cycle|zyklus", words_of(each))]
    if not others or any((np.diff(each.values) == 1).all() for each in numbers):
        return []
    doubt = (
        f"{table.source}: it is not clear what {listed(others)} holds. If it says how often each "
        f"row occurs, give {heading_option(table, others[0], 'occurrences')}. To leave it out, "
        f"give {heading_option(table, others[0], '')}."
    )
    if may_be_counts:
        raise InputError(doubt)
    return [doubt]


def _thinned_in_time(account: Account) -> list[str]:
    """With no count of cycles, the times may show that the logger left some out."""
    table, details = account.table, account.details.table
    times = [each for each in find_columns(table, TIME) if each.is_numeric]
    if not times or table.rows < 3 or find_columns(table, CYCLES):
        return []
    steps = np.diff(times[0].values) * (factor_if_any(times[0].unit, "time") or 1.0)
    if not (steps >= 0).all() or not steps.any() or conditions.condition_of(times[0]):
        return []
    stated = [x.values[0] for x in (*table.columns, *details.columns) if x.unit == "Hz"]
    is_sparse = times[0].unit and stated and np.median(steps) * min(stated) > 1.8
    if not (is_sparse or steps.max() > _GAP * np.quantile(steps[steps > 0], 0.1)):
        return []
    return [f'{table.source}: "{times[0].name}" has gaps between rows, so cycles may be missing.']


def _counts_across(account: Account, loads: list[Column]) -> Floats | None:
    """Where a row's cycles stand in several columns: whole and half ones, or one for each mean."""
    table = account.table
    columns = [x for x in account.unused if _WHOLE_OR_HALF.fullmatch(words_of(x))]
    if table.columns[:1] == loads and re.match("range|ampl", words_of(loads[0])):
        columns = columns or account.unused * all(is_number(x.heading) for x in account.unused)
    if len(columns) < 2:
        return None
    counts = np.zeros(table.rows)
    for column in columns:
        cells = table.numbers(account.use(column, "how often each row occurs"), allow_empty=True)
        _require_counts(table, cells, [])
        counts += np.nan_to_num(cells) * (0.5 if "half" in words_of(column) else 1.0)
    return counts


def _occurrences(account: Account, sizes: Floats, doubts: list[str]) -> Floats | None:
    """How often each row occurs, if the table says."""
    table = account.table
    if unread := unread_counts(table):
        table.numbers(unread)
    if lives := [x for x in table.columns if re.search(r"\blife\b|to failure|^n ?f$", words_of(x))]:
        doubts.append(f"{table.source}: {listed(lives)} holds lives, not counts. See rig life sn.")
    meanings = cycle_columns(table, sizes, is_level=True)
    meanings = {x: meaning for x, meaning in meanings.items() if x in account.unused}
    for column in meanings:
        account.pass_over(column)
    for wanted in (Counting.OCCURRENCES, Counting.EXCEEDANCES, Counting.UNCLEAR, Counting.RUNNING):
        found = [each for each, meaning in meanings.items() if meaning is wanted]
        if found:
            break
    else:
        return None
    column = found[0]
    if wanted is Counting.RUNNING:
        account.use(column, "the cycle's number")
        if gap := missing_cycles(table, column):
            doubts.append(f"{table.source}: {gap}")
        elif (np.diff(column.values) != 1).any():
            doubts.append(
                f'{table.source}: "{column.name}" is taken as a running number, and each row as '
                f"one cycle. If it says how often each row occurs, give "
                f"{heading_option(table, column, 'occurrences')}."
            )
        return None
    if wanted is Counting.UNCLEAR or len(found) > 1:
        count, number, curve = (
            heading_option(table, column, each)
            for each in ("occurrences", "cycle number", "exceedances")
        )
        rest = "".join(f" {heading_option(table, each, '')}" for each in found[1:])
        raise InputError(
            f'{table.source}: it is not clear what "{column.name}" counts. Give {count}{rest} if '
            f"it says how often each row occurs, {number} if it runs with the test, or {curve} "
            "if it includes all larger cycles."
        )
    is_share = re.search("percent|fraction|probab|share", words_of(column))
    doubts += [f'{table.source}: "{column.name}" holds shares, not whole counts.'] * bool(is_share)
    counts = table.numbers(column) * cycles_in_one(
        column, f'{table.source}, column "{column.name}"'
    )
    if wanted is Counting.OCCURRENCES:
        account.use(column, "how often each row occurs")
        return counts
    account.use(column, "how many cycles reach each row's size")
    order = np.argsort(-sizes, kind="stable")
    counts[order] = np.diff(counts[order], prepend=0.0)
    if (counts < 0).any():
        raise InputError(
            f'{table.source}: "{column.name}" must rise as the cycles get smaller. Check it.'
        )
    doubts.append(
        f'{table.source}: "{column.name}" is taken as exceedances, whose steps are the counts.'
    )
    return counts
