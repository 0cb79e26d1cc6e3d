"""A table in inch-pound units. Each column's name ends with its unit, and is changed to match."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rig.core.units import US, Units
from rig.results.exporting.workbook import Sheet

_UNITS = {
    "MPa_sqrt_m": ("ksi_sqrt_in", US.k.size),
    "MPa": ("ksi", US.stress.size),
    "mm": ("in", US.length.size),
    "N": ("lbf", US.small_force.size),
}
_IN_NAME = re.compile(rf"(?<=_)({'|'.join(_UNITS)})(?=$|_per_)")


def in_units(sheet: Sheet, units: Units) -> Sheet:
    if not units.is_inch_pound:
        return sheet
    names = [_IN_NAME.sub(lambda unit: _UNITS[unit[0]][0], name) for name in sheet.names]
    chunks = (
        {new: _converted(old, chunk[old]) for old, new in zip(sheet.names, names, strict=True)}
        for chunk in sheet.chunks
    )
    return replace(sheet, names=names, chunks=chunks)


def _converted(name: str, values: NDArray[Any]) -> NDArray[Any]:
    if name == "message":
        return np.array([US.words(each) for each in values], object)
    for unit in _IN_NAME.finditer(name):
        is_divisor = name[: unit.start()].endswith("_per_")
        values = values * _UNITS[unit[0]][1] ** (1 if is_divisor else -1)
    return values
