"""Reads a user's table of growth rates against ΔK."""

import re
from collections.abc import Sequence

from analysis.crack.tabulated import Tabulated
from analysis.errors import InputError
from analysis.tables.roles import Role, find_columns, values_in
from analysis.tables.table import Column, DataTable

_RATE = Role("growth rates", (r"\bda ?d ?n\b|\brate\b",))
_RATIO_HEADING = re.compile(r"(?:.*\br\s*=?\s*)?(-?\d*[.,]?\d+)\W*", re.IGNORECASE)


def rates_from_table(
    table: DataTable,
    ratios: Sequence[float] | None = None,
    rate_unit: str | None = None,
    k_unit: str | None = None,
) -> Tabulated:
    """The rates are in the column so headed, or else the first. Every other is a curve of ΔK."""
    rate = (find_columns(table, _RATE) or table.columns)[0]
    curves = [column for column in table.columns if column is not rate]
    if not curves:
        raise InputError(f"{table.source} has one column. Give the rates, and a column of ΔK.")
    # Published tables are as often in metres as in millimetres, so the rates have no default.
    rates = values_in(table, rate, "growth_rate", unit=rate_unit, option="rate_unit")
    in_inches = (rate_unit or rate.unit or "").lower().startswith("in")
    usual = None if in_inches else "MPa*m^0.5"
    delta_k = [
        values_in(table, each, "stress_intensity", unit=k_unit, default=usual, option="k_unit")
        for each in curves
    ]
    for column, values in zip([rate, *curves], [rates, *delta_k], strict=True):
        for row, value in enumerate(values):
            if value <= (values[row - 1] if row else 0.0):
                raise InputError(
                    f'{table.place(row)}: "{column.name}" must be above zero and rise from row to '
                    "row. Sort or smooth the table."
                )
    if rates[0] >= delta_k[0][0]:
        raise InputError(f'{table.source} seems to begin with ΔK. Head the rates "da/dN".')
    if ratios is None:
        ratios = [_ratio_of(table, each) for each in curves] if len(curves) > 1 else [0.0]
    return Tabulated(
        tuple(rates.tolist()), tuple(tuple(each.tolist()) for each in delta_k), tuple(ratios)
    )


def _ratio_of(table: DataTable, curve: Column) -> float:
    if found := _RATIO_HEADING.fullmatch(curve.name if curve.heading else ""):
        return float(found[1].replace(",", "."))
    raise InputError(
        f'{table.source}: the heading of "{curve.name}" is no load ratio. Give ratios, '
        "with one for each column of ΔK."
    )
