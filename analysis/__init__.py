"""Numerics on arrays: stress intensity, calibrations, growth, counting and life.

`__all__` is all that is public.
"""

from typing import TYPE_CHECKING

from analysis._lazy import lazy_exports

if TYPE_CHECKING:
    from analysis.counting.rainflow import RainflowCounter, rainflow
    from analysis.counting.turning_points import turning_points
    from analysis.errors import InputError
    from analysis.life.basquin import fit_basquin
    from analysis.life.lives import Lives
    from analysis.life.sn_table import SnChoices
    from analysis.tables.reading import ReadOptions, read_table, read_tables
    from analysis.weibull import ClippedWeibull

__all__ = [
    "ClippedWeibull",
    "InputError",
    "Lives",
    "RainflowCounter",
    "ReadOptions",
    "SnChoices",
    "fit_basquin",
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
        "life.basquin": "fit_basquin",
        "life.lives": "Lives",
        "life.sn_table": "SnChoices",
        "tables.reading": "ReadOptions read_table read_tables",
        "weibull": "ClippedWeibull",
    },
)
