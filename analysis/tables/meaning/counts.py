"""What a column of cycles counts: how often each row occurs, or how far the test has come."""

import re
from enum import Enum, auto

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.tables.cycle_units import cycles_in_one
from analysis.tables.roles import CYCLES, TIME, find_columns, heading_option, words_of
from analysis.tables.table import Column, DataTable

_CUMULATIVE = re.compile(r"\bcum|accum|exceed|summenh")
_OCCURRENCES = re.compile(
    r"occur|repe[at]|häufigkeit|^anzahl$|^counts?$|^(?:qty|quantity|n ?i)$|applied cycles"
    r"|^nombre(?: de cycles)?$|^reversals$"
    r"|cycles (?:applied|per (?:block|level|step|flight|pass|year))"
)
_RUNNING = re.compile(
    r"^(?:cycle|zyklus)$|cycle (?:no|nr|num|index)|total|elapsed|gesamt|verstrich|running|counter"
)
_JUDGED_ROWS = 200_000
_SHORTEST_TEST = 10_000  # Cycles. Fractions of fewer are more likely thousands or millions.


class Counting(Enum):
    OCCURRENCES = auto()
    EXCEEDANCES = auto()
    RUNNING = auto()
    UNCLEAR = auto()


def cycle_columns(table: DataTable, sizes: Floats, is_level: bool) -> dict[Column, Counting]:
    """`sizes` are the rows' loads, and `is_level` says that each row describes a whole cycle."""
    named = [
        each
        for each in table.columns
        if each.heading and any(x.search(words_of(each)) for x in (_CUMULATIVE, _OCCURRENCES))
    ]
    named += [each for each in find_columns(table, CYCLES) if each not in named]
    if is_level:
        named += [
            each
            for each in table.columns
            if each not in named and re.search(r"cycles|zyklen|^n$", words_of(each))
            if not re.search(CYCLES.unless, words_of(each))
        ]
    return {
        each: _counting(table, each, sizes, is_level)
        for each in named
        if each.is_numeric and each.values is not sizes and not np.fmin.reduce(each.values) < 0
    }


def _counting(table: DataTable, column: Column, sizes: Floats, is_level: bool) -> Counting:
    sizes = sizes[:_JUDGED_ROWS]
    words, steps = words_of(column), np.diff(column.values[:_JUDGED_ROWS])
    is_named = bool(_OCCURRENCES.search(words))
    has_times = bool(find_columns(table, TIME))
    if re.search("occur|häufigkeit" + "|repe[at]" * is_level, words) and not _CUMULATIVE.search(
        words
    ):
        return Counting.OCCURRENCES
    if has_times and not is_level and (steps < 0).sum() <= len(steps) / 20:
        return Counting.RUNNING
    if not steps.any():
        is_count = (is_named or is_level) and not _RUNNING.search(words)
        is_count = is_count and (is_level or column.values[0] > 1)
        return Counting.OCCURRENCES if is_count else Counting.RUNNING
    ticks = (steps == 0) | (steps == 1) | (steps == 0.5)
    only_rises = not (steps < 0).any()
    if ticks.all() and not (is_named and steps.sum() < 3):
        return Counting.RUNNING
    changes = np.diff(sizes)
    is_sorted = bool((changes <= 0).all() or (changes >= 0).all())
    if _CUMULATIVE.search(words):
        is_curve = "exceed" in words or (is_sorted and (steps * changes <= 0).all())
        return Counting.EXCEEDANCES if is_curve else Counting.RUNNING
    if not only_rises:
        restarts = (
            len(steps) > 10
            and ticks.mean() > 0.8
            and np.count_nonzero(steps > 0) > np.count_nonzero(steps < 0) * 2
        )
        if is_named or not (restarts or _RUNNING.search(words)):
            return Counting.OCCURRENCES
        return Counting.UNCLEAR if is_level and not restarts else Counting.RUNNING
    if is_named and not has_times and (is_level or is_sorted):
        return Counting.OCCURRENCES
    is_steady = np.ptp(sizes) < 0.1 * np.abs(sizes).max()
    if has_times or _RUNNING.search(words) or is_steady or not (is_level or is_sorted):
        return Counting.RUNNING
    # In a spectrum, each smaller level comes much more often. rig rainflow --exceedances writes
    # such rows too, under these very headings.
    is_spectrum = bool((changes < 0).all() and (steps >= 0.5 * column.values[: len(steps)]).all())
    is_exported = [each.heading for each in table.columns] == ["range", "cycles"]
    is_spectrum = is_spectrum and column.values[0] > 0 and len(steps) > 1 and not is_exported
    return Counting.OCCURRENCES if is_spectrum else Counting.UNCLEAR


def unread_counts(table: DataTable) -> Column | None:
    """A column that is headed as counts, and holds no numbers."""
    return next((x for x in table.columns if not x.is_numeric and is_headed_as_counts(x)), None)


def is_headed_as_counts(column: Column) -> bool:
    words = words_of(column) if column.heading else ""
    return words == "cycles" or bool(_OCCURRENCES.search(words))


def missing_cycles(table: DataTable, counter: Column) -> str | None:
    """A sentence on the cycles that a running count passes over, if any."""
    is_named = re.search(
        r"cyc|zykl|segment|spiel|wechsel|ciclo", f"{words_of(counter)} {counter.unit}"
    )
    # A bare N or count may number the samples, but then it never stands still.
    if not (is_named or np.mean(np.diff(counter.values[:1000], prepend=np.nan) == 0) > 0.3):
        return None
    try:
        steps = np.diff(counter.values) * cycles_in_one(counter, "")
    except InputError:
        return None
    jumps = np.flatnonzero(steps > 1.001)
    if not len(jumps):
        return None
    spanned = steps[steps > 0].sum() + 1
    held = spanned - (steps[jumps] - 1).sum()
    return (
        f'"{counter.name}" jumps, first at {table.lines_of(jumps[:1] + 1)}: the file holds '
        f"{held:,.0f} of {spanned:,.0f} cycles, and the others are missing."
    )


def require_whole_cycles(table: DataTable, column: Column, cycles: Floats) -> None:
    """Small counts with fractions are thousands or millions, unless the unit says cycles."""
    known = cycles[np.isfinite(cycles)]
    if column.unit or not len(known) or known.max() >= _SHORTEST_TEST:
        return
    parts = known % (0.5 if known.max() > 500 else 1.0)
    if len(broken := known[(parts > 1e-6) & (parts < 1 - 1e-6)]) and cycles_in_one(column, "") <= 1:
        thousands, millions, plain = (
            heading_option(table, column, f"cycles ({unit})")
            for unit in ("thousands", "millions", "cycles")
        )
        raise InputError(
            f'{table.source}: "{column.name}" holds fractions of a cycle, such as {broken[0]:.7g}, '
            f"and no more than {known.max():.7g}. If these are thousands or millions, give "
            f"{thousands} or {millions}. If they are cycles, give {plain}."
        )
