"""Writes a table as a MATLAB file, with one variable for each column."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from analysis.errors import InputError
from rig.core.files import replacing
from rig.results.exporting.workbook import Sheet

_MOST_ROWS = 50_000_000  # The whole table is held in memory.


def write_matlab(
    out: str | Path,
    sheet: Sheet,
    facts: Sequence[tuple[str, str]],
    inputs: Iterable[str | Path] = (),
) -> None:
    """Numbers are column vectors of doubles, and text is a cell array. `about` holds the facts."""
    from scipy.io import savemat

    if sheet.rows > _MOST_ROWS:
        raise InputError(
            f"The table has {sheet.rows:,} rows, and a .mat file takes {_MOST_ROWS:,}. "
            "End the name with .csv instead."
        )
    chunks = list(sheet.chunks)
    variables: dict[str, Any] = {"about": np.array(facts, object).reshape(-1, 2)}
    for name in sheet.names:
        values = np.concatenate([each[name] for each in chunks] or [np.empty(0)])
        variable = re.sub(r"^(?![A-Za-z])", "x", re.sub(r"\W", "_", name, flags=re.ASCII))[:60]
        while variable in variables:
            variable += "_"
        variables[variable] = values.astype(object if values.dtype.kind in "OU" else float)
    with replacing(out, inputs=inputs) as temporary:
        savemat(temporary, variables, appendmat=False, do_compression=True, oned_as="column")
