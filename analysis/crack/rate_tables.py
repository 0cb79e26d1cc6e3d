"""Tables of growth rates against ΔK: a user's own, or one smoothed from measured points."""

import re
from collections.abc import Sequence

import numpy as np

from analysis.arrays import Floats
from analysis.crack.tabulated import Tabulated
from analysis.errors import InputError
from analysis.tables.roles import Role, find_columns, values_in
from analysis.tables.table import Column, DataTable

_RATE = Role("growth rates", (r"\bda ?d ?n\b|\brate\b",))
_RATIO_HEADING = re.compile(r"(?:.*\br\s*=?\s*)?(-?\d*[.,]?\d+)\W*", re.IGNORECASE)
_POINTS_A_KNOT, _MOST_KNOTS = 5, 16
_SAME_RATIO = 0.03
_NEAR_THRESHOLD, _LOWEST_RATE = 1e-6, 1e-12  # mm/cycle


def tabulate(delta_k: Floats, rate: Floats, ratio: Floats) -> Tabulated:
    """A rising curve for each load ratio, through the means of a few points at a time.

    Every curve is extended down to a rate that is as good as none. A table that stopped at the
    first measured point would claim a threshold there.
    """
    distinct = np.unique(ratio)
    edges = distinct[1:][np.diff(distinct) > _SAME_RATIO]
    owner = np.searchsorted(edges, ratio, side="right")
    groups = [owner == each for each in range(len(edges) + 1)]
    curves = [_knots(np.log(delta_k[own]), np.log(rate[own])) for own in groups]
    shared = np.unique(np.concatenate([[np.log(_LOWEST_RATE)], *(y for _, y in curves)]).round(6))
    table = []
    for x, y in curves:
        overall = np.ptp(x) / np.ptp(y)
        below = (x[1] - x[0]) / (y[1] - y[0]) if y[0] < np.log(_NEAR_THRESHOLD) else overall
        beyond = below * np.minimum(shared - y[0], 0) + overall * np.maximum(shared - y[-1], 0)
        table.append(tuple(np.exp(np.interp(shared, y, x) + beyond).tolist()))
    ratios = tuple(round(float(np.median(ratio[own])), 3) + 0.0 for own in groups)
    return Tabulated(tuple(np.exp(shared).tolist()), tuple(table), ratios)


def _knots(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    count = int(np.clip(len(x) // _POINTS_A_KNOT, min(2, len(x)), _MOST_KNOTS))
    sums: list[Floats] = []
    for rows in np.array_split(np.argsort(x), count):
        sums.append(np.array([x[rows].sum(), y[rows].sum(), len(rows)]))
        # A knot that does not rise is merged with the one before.
        while len(sums) > 1 and (sums[-1] / sums[-1][2] - sums[-2] / sums[-2][2])[:2].min() < 1e-3:
            sums.append(sums.pop() + sums.pop())
    if len(sums) < 2:
        raise InputError("the rates of one load ratio do not rise with ΔK")
    x, y, sizes = np.transpose(sums)
    return x / sizes, y / sizes


def _of_reduction(table: DataTable) -> Tabulated | None:
    """The table that `rig reduce --out` writes: scattered points, each with its own ratio."""
    columns = {"".join(each.heading): each.values for each in table.columns}
    for k_name, rate_name, k, rate in (
        ("delta_k_MPa_sqrt_m", "rate_mm_per_cycle", 1.0, 1.0),
        ("delta_k_ksi_sqrt_in", "rate_in_per_cycle", 1.0988434941, 25.4),
    ):
        if not {k_name, rate_name, "ratio", "in_fit", "spectrum"} <= set(columns):
            continue
        used = columns["in_fit"] == 1
        if (steady := used & (columns["spectrum"] == 0)).any():
            used = steady
        if not used.any():
            raise InputError(f"{table.source} has no rate with in_fit = 1. Reduce more growth.")
        ratio = np.nan_to_num(columns["ratio"][used]) * steady.any()
        try:
            return tabulate(k * columns[k_name][used], rate * columns[rate_name][used], ratio)
        except InputError as error:
            raise InputError(f"{table.source}: {error}. Use rig reduce --law paris.") from None
    return None


def rates_from_table(
    table: DataTable,
    ratios: Sequence[float] | None = None,
    rate_unit: str | None = None,
    k_unit: str | None = None,
) -> Tabulated:
    """The rates are in the column so headed, or else the first. Every other is a curve of ΔK."""
    if measured := _of_reduction(table):
        return measured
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
