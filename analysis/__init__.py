"""Numerics on arrays: stress intensity, calibrations, growth, counting and life."""

from typing import TYPE_CHECKING

from analysis._lazy import lazy_exports

if TYPE_CHECKING:
    from analysis.counting.rainflow import RainflowCounter, rainflow
    from analysis.counting.turning_points import turning_points
    from analysis.errors import InputError
    from analysis.tables.reading import ReadOptions, read_table, read_tables

__all__ = [
    "InputError",
    "RainflowCounter",
    "ReadOptions",
    "rainflow",
    "read_table",
    "read_tables",
    "turning_points",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "counting.rainflow": "RainflowCounter rainflow",
        "counting.turning_points": "turning_points",
        "errors": "InputError",
        "tables.reading": "ReadOptions read_table read_tables",
    },
)
