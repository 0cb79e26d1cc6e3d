"""What a file holds, as `rig inspect` tells it. It is for `aside`: no Qt, and late imports."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from analysis.arrays import Floats

_POINTS_DRAWN = 1000


@dataclass(frozen=True)
class ColumnFacts:
    name: str
    heading: str
    course: Floats
    """Its numbers, thinned so that the extremes stay."""


@dataclass(frozen=True)
class TableFacts:
    name: str
    tables: int
    rows: int
    columns: list[ColumnFacts]
    kind: str | None
    notes: list[str]


def look_into(path: Path, options: Mapping[str, Any]) -> TableFacts:
    """Of the file's first table. `options` are the fields of `ReadOptions`."""
    from analysis.tables.meaning.kinds import meaning_of
    from analysis.tables.reading import ReadOptions, read_tables

    tables = read_tables(path, ReadOptions(**options))
    table = tables[0]
    kind, notes = meaning_of(table)
    columns = [
        ColumnFacts(
            each.name, each.name + f" ({each.unit})" * bool(each.unit), _thinned(each.values)
        )
        for each in table.columns
    ]
    said = [each.replace(str(path), path.name) for each in (*notes, *table.warnings)]
    return TableFacts(path.name, len(tables), table.rows, columns, kind, said)


def _thinned(values: Floats) -> Floats:
    values = values[np.isfinite(values)]
    if len(values) <= 2 * _POINTS_DRAWN:
        return values
    starts = np.linspace(0, len(values), _POINTS_DRAWN, endpoint=False).astype(int)
    ends = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
    return np.column_stack(ends).ravel()
