"""Finds the rows of totals and means that people put among their data."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from analysis.arrays import Floats
from analysis.tables.table import Column, DataTable, shortened

_STATISTIC = (
    r"(?:grand |sub-? ?)?totals?|sum|summe|gesamt|somme|suma|итого|σ|∑|averages?|avg|ave"
    r"|(?:geo\w*\.? |arithmetic |log[ -]?|overall )mean|geomean|mittelwert|durchschnitt|moyenne"
    r"|gemiddelde|totaal|totale|média|平均值?|合[計计]|总计"
    r"|promedio|среднее|median|st(?:an)?d(?:ard)?\.? ?(?:dev\w*|err\w*)|stdev|std|s\.?d|variance"
    r"|standardabweichung|écart[- ]type|coefficient of variation|cov"
)
# These may as well name the points of a load, so they need the support of the numbers.
_LEVEL = r"(?P<level>mean|mittel|(?:max|min)(?:imum)?|count)"
_TAIL = (
    r"\.?(?:[ _](?:\(.*\)|(?:of|at|for|all)\b.*|value|life|cycles(?: \w+)?|[\d.,]+ ?\w*))? ?[:=]?"
)
SUMMARY = re.compile(rf"(?i)(?:{_STATISTIC}|{_LEVEL}){_TAIL}")

_ANY_STATISTIC = "any"
_STATISTICS: dict[str, tuple[Callable[[Floats], Any], ...]] = {
    "max": (np.max,),
    "min": (np.min,),
    "cou": (len,),
    _ANY_STATISTIC: (
        np.mean,
        np.sum,
        np.median,
        np.max,
        np.min,
        len,
        np.std,
        partial(np.std, ddof=1),
    ),
}
_TYPED_ROWS = 100_000  # A longer table comes from a machine, with any totals at its end.
_LAST_ROWS = 20
_FEWEST_SUMMED = 4
_MOST_STATISTICS = 6


def without_summaries(table: DataTable) -> DataTable:
    rows = _labelled(table) or dict.fromkeys(_unlabelled(table), "")
    if not rows:
        return table
    kept = np.ones(table.rows, bool)
    kept[list(rows)] = False
    labels = ", ".join(f'"{shortened(x)}"' for x in list(dict.fromkeys(rows.values()))[:4] if x)
    warning = (
        f"{table.source}, {table.lines_of(np.flatnonzero(~kept))}: left out as a total or a mean "
        f"of other rows{labels and f' ({labels})'}."
    )
    return replace(
        table.only(np.flatnonzero(kept)),
        warnings=[*table.warnings, warning],
        doubts=[*table.doubts, f"{warning} A load file must not have such a row. Delete it."],
    )


def _labelled(table: DataTable) -> dict[int, str]:
    has_several = sum(not each.words for each in table.columns) > 1
    first = 0 if table.rows <= _TYPED_ROWS else table.rows - _LAST_ROWS
    for column in [each for each in table.columns[:3] if each.words]:
        words = (column.words or [])[first:]
        counts = Counter(words)
        labels = {word: found for word in counts if (found := SUMMARY.fullmatch(word))}
        rows = [row for row, word in enumerate(words, first) if word in labels]
        if not rows or rows[0] < 2 or max(map(counts.__getitem__, labels)) > len(words) / 2.9:
            continue
        # Among words that repeat, "average" may be a grade like the others.
        are_names = all(count == 1 or not x or x in labels for x, count in counts.items())
        summaries, above = dict[int, str](), slice(0)
        for place, row in enumerate(rows):
            earlier = rows[place - 1] if place else -1
            above = slice(earlier + 1, row) if row > earlier + 1 else above
            word = column.cell(row)
            level = (labels[word]["level"] or "").lower()
            is_last = len(rows) - place == table.rows - row and counts[word] == 1
            goes_on = row - 1 in summaries and word != summaries[row - 1]
            is_plain = (
                (is_last or are_names) if not level else is_last and level == "mean" and has_several
            )
            if is_plain or goes_on or _is_statistic(table, row, above, level):
                summaries[row] = word
        if summaries:
            return summaries
    return {}


def _is_statistic(table: DataTable, row: int, above: slice, level: str) -> bool:
    """Whether the row's numbers sum up the rows above. For an extreme, two columns must."""
    statistics = _STATISTICS.get(level[:3], (np.mean, np.sum, np.median))
    columns = [
        (column.values[row], values)
        for column in table.columns
        if len(values := _numbers(column, above)) > 1 and not np.isnan(column.values[row])
    ]
    return (
        len(columns) > (level[:3] in _STATISTICS)
        and any(np.ptp(values) for _, values in columns)
        and all(
            any(np.isclose(own, each(values), rtol=0.005) for each in statistics)
            for own, values in columns
        )
    )


def _unlabelled(table: DataTable) -> list[int]:
    """With no label that is known: the last few rows, or the first, if they sum up the others."""
    if table.rows > _TYPED_ROWS:
        return []
    for first in range(max(table.rows - _MOST_STATISTICS, _FEWEST_SUMMED), table.rows):
        data, rows = slice(first), list(range(first, table.rows))
        if _sums_up(table, first, data) and all(
            _is_statistic(table, row, data, _ANY_STATISTIC) for row in rows[1:]
        ):
            return rows
    return [0] if table.rows > _FEWEST_SUMMED and _sums_up(table, 0, slice(1, None)) else []


def _sums_up(table: DataTable, row: int, data: slice) -> bool:
    """Whether the row holds the sum or the mean of the data, in every column."""
    filled = [(x.values[row], _numbers(x, data)) for x in table.columns]
    filled = [(own, rest) for own, rest in filled if len(rest) >= _FEWEST_SUMMED]
    columns = [(x, rest) for x, rest in filled if not np.isnan(x) and 0 <= rest.min() < rest.max()]
    if not columns:
        return False
    if all(abs(own - rest.sum()) <= 1e-4 * own for own, rest in columns):
        return len(columns) > 1 or any(np.isnan(own) for own, _ in filled)
    # Among many rows, or between round levels, a reading may lie at the mean by chance.
    are_round = all(x in rest or x % 5 == 0 or (x < 100 and x % 1 == 0) for x, rest in columns)
    if len(columns) < 2 or are_round or table.rows >= 1000 or row == 0:
        return False
    return all(abs(x - rest.mean()) < _rounding(x, rest) for x, rest in columns)


def _rounding(mean: float, values: Floats) -> float:
    """By how much a mean, as it is written down, may differ from the true one."""
    last_digit = 0.5 if mean % 1 == 0 else 0.05
    return float(np.clip(last_digit, 1e-3 * values.std(), 0.02 * values.std()))


def _numbers(column: Column, rows: slice) -> Floats:
    values = column.values[rows]
    return values[np.abs(values) < 1e100]
