"""What a load file's headings say against playing a column as it stands."""

import math
import re
from collections.abc import Iterator

import numpy as np

from analysis.errors import InputError
from analysis.tables.meaning.loading import Loading
from analysis.tables.roles import (
    CYCLES,
    FORCE,
    TIME,
    factor_if_any,
    find_columns,
    multiplier_in,
    words_of,
)
from analysis.tables.table import Column, DataTable
from rig.plan.toml.errors import kilonewtons, refusal

_SCALED = re.compile(r"(?i)\bscal(?:e|ing)\b(?! ?(?:test|model))\D*\d|multipl|fa[ck]tor")
_LEVELS_REMEDY = (
    "A load file lists every valley and peak in turn, or has a minimum and a maximum in each row. "
    'For other tables of levels, use type = "blocks".'
)


def require_no_doubt(loading: Loading, is_chosen: bool) -> None:
    """Columns that the user did not name must not drive the frame if they are in doubt."""
    table, column = loading.account.table, loading.columns[0]
    if table.doubts:
        raise InputError(table.doubts[0])
    if not loading.is_history and not loading.has_extremes:
        raise InputError(
            f"{table.source} holds counted cycles, which have no order. {_LEVELS_REMEDY}"
        )
    if loading.doubts and not (is_chosen and loading.is_history):
        remedy = " If one column is a history after all, name it with --column."
        raise InputError(f"{loading.doubts[0]} {_LEVELS_REMEDY}{remedy * loading.is_history}")
    forces = find_columns(table, FORCE)
    only_rises = loading.is_history and table.rows > 2 and (np.diff(column.values) > 0).all()
    is_other = column in find_columns(table, TIME) + find_columns(table, CYCLES)
    is_other = (is_other and words_of(column) != "n") or bool(factor_if_any(column.unit, "length"))
    if table.row_name == "sample" or not loading.is_history:
        is_other = is_other or bool(column.unit and not _is_a_load(column))
    if not is_chosen and column not in forces and (forces or only_rises or is_other):
        raise InputError(
            f'{table.source} has its numbers in "{column.name}", which does not look like a load. '
            "Check that the file holds the forces, or name their column with load.column."
        )


def scale_in_heading(table: DataTable, column: Column) -> float:
    factor = factor_if_any(column.unit, "force")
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


def doubts(loading: Loading, column: Column, scale: float) -> Iterator[str]:
    table, details = loading.account.table, loading.account.details
    for doubt in loading.doubts:
        yield f"{doubt} It is played as one history, row after row. {_LEVELS_REMEDY}"
    factor = factor_if_any(column.unit, "force")
    largest = float(np.abs(loading.values).max()) * abs(scale)
    for detail in [] if factor else details.table.columns:
        force = detail.values[0] * (factor_if_any(detail.unit, "force") or 0.0)
        if force and not any(math.isclose(force, x, rel_tol=0.01) for x in (abs(scale), largest)):
            yield (
                f"{table.source}: {details.origin(detail)} names a force, and is not used. "
                f"load.scale is {kilonewtons(scale)}."
            )
    if factor and not _is_multiple(column) and not math.isclose(abs(scale), factor):
        yield (
            f'{table.source} gives "{column.name}" in {column.unit}, but load.scale is '
            f"{kilonewtons(scale)}, so the forces are {abs(scale) / factor:.4g} times the file's. "
            "Leave the scale out to play them as they stand."
        )


def _is_a_load(column: Column) -> bool:
    return is_percent(column) or any(factor_if_any(column.unit, x) for x in ("force", "stress"))


def _is_multiple(column: Column) -> bool:
    return is_percent(column) or multiplier_in(column) is not None
