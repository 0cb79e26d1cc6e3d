"""What a load file's headings say against playing a column as it stands."""

import math
import re
from collections.abc import Iterator

import numpy as np

from analysis.errors import InputError
from analysis.tables.roles import (
    CYCLES,
    FORCE,
    MAX_FORCE,
    MIN_FORCE,
    TIME,
    find_columns,
    multiplier_in,
    stated_factor,
    words_of,
)
from analysis.tables.table import Column, DataTable
from rig.plan.toml.errors import kilonewtons, refusal

_ONE_SIDED = re.compile(
    r"\b[pfs]?(?:max|min)(?:imum)?\b|\b(?:peaks?|valleys?|troughs?|mean|ranges?|delta)\b"
    r"|ampl|δ|(?:ober|unter|mittel)(?:last|kraft)|schwingbreite"
)
_HISTORY = re.compile(
    r"(?:peak|max)\w* (?:and )?(?:valley|trough|min)|(?:valley|min)\w* (?:and )?(?:peak|max)"
    r"|\b(?:of|to|by) (?:the )?(?:max|peak)|percent|fraction|normali"
)
_OCCURRENCES = re.compile(r"occur|repe[at]|exceed|häufigkeit|anzahl")
_SCALED = re.compile(r"(?i)\bscal(?:e|ing)\b(?! ?(?:test|model))\D*\d|multipl|fa[ck]tor")
_LEVELS_REMEDY = (
    "A load file lists every valley and peak in turn, in one column. For a table of levels, use "
    'type = "blocks".'
)


def require_no_pairs(table: DataTable) -> None:
    """Before a column is chosen: neither of a minimum and a maximum is the history."""
    lows, highs = find_columns(table, MIN_FORCE), find_columns(table, MAX_FORCE)
    if lows and highs and lows[0] is not highs[0]:
        raise InputError(
            f'{table.source} has both "{lows[0].name}" and "{highs[0].name}". {_LEVELS_REMEDY} '
            "If another column is the history, name it with load.column."
        )


def require_a_history(table: DataTable, column: Column) -> None:
    """A column that the user did not name must not drive the frame if it is in doubt."""
    forces = find_columns(table, FORCE)
    only_rises = table.rows > 2 and (np.diff(column.values) > 0).all()
    is_other = column in find_columns(table, TIME) + find_columns(table, CYCLES)
    is_other = (is_other and words_of(column) != "n") or _factor(column, "length") is not None
    if column not in forces and (forces or only_rises or is_other):
        raise InputError(
            f'{table.source} has its numbers in "{column.name}", which does not look like a load. '
            "Check that the file holds the forces, or name their column with load.column."
        )
    if sign := _sign_of_levels(table, column):
        raise InputError(
            f"{sign} {_LEVELS_REMEDY} If the column is a history after all, name it with "
            "load.column."
        )


def scale_in_heading(table: DataTable, column: Column) -> float:
    factor = _factor(column, "force")
    if _is_multiple(column):
        cause = f'the heading "{column.heading}" has more to it than a unit'
    elif _SCALED.search(table.title):
        cause = f'the line "{table.title}" may scale the forces'
    elif factor is None:
        cause = f"{table.place(0)} gives {column.cell(0)} in no unit of force"
    else:
        return factor
    raise refusal(
        "scale",
        f'missing, and {cause}. Add the force that a value of 1 means, such as scale = "50 kN".',
    )


def is_percent(column: Column) -> bool:
    return bool(re.search(r"(?i)%|per ?cent|prozent", f"{column.heading} {column.unit}"))


def doubts(table: DataTable, column: Column, scale: float) -> Iterator[str]:
    if sign := _sign_of_levels(table, column):
        yield f"{sign} It is played as one history, row after row. {_LEVELS_REMEDY}"
    factor = _factor(column, "force")
    if factor and not _is_multiple(column) and not math.isclose(abs(scale), factor):
        yield (
            f'{table.source} gives "{column.name}" in {column.unit}, but load.scale is '
            f"{kilonewtons(scale)}, so the forces are {abs(scale) / factor:.4g} times the file's. "
            "Leave the scale out to play them as they stand."
        )
    if table.rows > 4 and column.values[0] == table.rows - 1:
        yield (
            f"{table.place(0)}: {column.cell(0)} is played as a force, but is also the number of "
            "values after it. If it is a count, leave it out with load.skip_lines."
        )


def _factor(column: Column, kind: str) -> float | None:
    try:
        return stated_factor(column.unit or "", kind)
    except InputError:
        return None


def _is_multiple(column: Column) -> bool:
    return is_percent(column) or multiplier_in(column) is not None


def _sign_of_levels(table: DataTable, column: Column) -> str | None:
    words = words_of(column)
    if _ONE_SIDED.search(words) and not _HISTORY.search(words):
        return f'{table.source}: by its heading, "{column.name}" has one value for each cycle.'
    for other in table.columns:
        if other is not column and _holds_occurrences(table, other, column):
            return f'{table.source}: "{other.name}" seems to say how often each row occurs.'
    return None


def _holds_occurrences(table: DataTable, other: Column, load: Column) -> bool:
    """As against a running count of cycles, beside a force that goes up and down."""
    if _OCCURRENCES.search(words_of(other)):
        return True
    if other not in find_columns(table, CYCLES):
        return False
    changes = np.diff(load.values)
    is_sorted = (changes >= 0).all() or (changes <= 0).all()
    falls = (np.diff(other.values) < 0).any()
    return bool(falls or (is_sorted and (other.values > table.rows).any()))
