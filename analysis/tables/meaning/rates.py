"""A table of growth rates against ΔK that a machine or a paper has already worked out."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.errors import InputError
from analysis.tables.meaning.account import Account
from analysis.tables.meaning.codes import coded_rows
from analysis.tables.meaning.forces import FileForces
from analysis.tables.meaning.series import length_columns, rows_by_specimen
from analysis.tables.roles import (
    CYCLES,
    Role,
    factor_if_any,
    find_columns,
    heading_option,
    values_in,
)
from analysis.tables.table import Column, DataTable, listed

RATE = Role(
    "growth rates", (r"\b[dδ] ?a ?[dδ] ?n\b", r"growth rate|\bf?cgr\b|^rate$|geschwindigkeit")
)
DELTA_K = Role(
    "ranges of K",
    (
        r"\b(?:δ|d|del|delta) ?(?:k(?:\b|app|i\b)|sif)|\b(?:k|sif) range|range of k"
        r"|intensity (?:factor )?range",
    ),
    unless=r"eff|\bth\b|acr|\bop\b",
)
MAX_K = Role("maxima of K", (r"\bk ?max|\bmax\w* k\b",))
_RATIO_HEADING = re.compile(r"(?:.*\br\s*=?\s*)?(-?\d*[.,]?\d+)\W*", re.IGNORECASE)
_RATE_IN_TITLE = re.compile(r"(?i)\bda ?/? ?dn ?(?:in |[(\[])([^()\[\],;\s]+)")
_K_IN_TITLE = re.compile(r"(?i)(?:delta[ _]?|δ|\bd)k ?[(\[]([^()\[\]]+)[)\]]")


class Curve(NamedTuple):
    name: str
    rows: Ints
    delta_k: Floats
    rate: Floats
    ratio: Floats
    """nan where the file does not say."""


def holds_rates(table: DataTable) -> bool:
    rates = _rate_columns(table)
    return bool(rates and _k_columns(table, rates))


def read_curves(account: Account, ratio: float | None) -> list[Curve]:
    """In MPa·m^0.5 and mm/cycle: one for each specimen, or for each column of ΔK."""
    table = account.table
    rates = _rate_columns(table)
    ranges = _k_columns(table, rates)
    if len(rates) != len(ranges) and min(len(rates), len(ranges)) > 1:
        raise InputError(
            f"{table.source}: {listed(rates)} do not pair with {listed(ranges)}. Leave out those "
            f"that are not wanted, as with {heading_option(table, rates[-1], '')}."
        )
    are_peaks = not find_columns(table, DELTA_K) and ranges == find_columns(table, MAX_K)
    for columns, use in ((ranges, "Kmax" if are_peaks else "ΔK"), (rates, "da/dN")):
        for column in columns:
            account.use(column, use)
    for column in (*find_columns(table, CYCLES), *length_columns(table)):
        account.pass_over(column)
    groups = rows_by_specimen(account)
    stated = _ratios(account, ranges[0])
    if ratio is not None and stated is not None and (np.abs(stated - ratio) > 0.02).any():
        account.warn(f"its own load ratios are used, and differ from --ratio {ratio:g}.")
    curves, count = [], max(len(rates), len(ranges))
    for place in range(count):
        rate, k = rates[place % len(rates)], ranges[place % len(ranges)]
        speeds, unit = _in_mm_a_cycle(account, rate)
        delta_k = _in_si(account, k, is_imperial=unit.lower().startswith("in"))
        for column in (rate, k):
            speeds[coded_rows(column.values)] = np.nan
        named = k if len(ranges) == count else rate
        own = ratio_in_heading(named) if count > 1 else None
        default = np.full(table.rows, np.nan if ratio is None else ratio)
        ratios = (
            np.full(table.rows, own) if own is not None else default if stated is None else stated
        )
        if are_peaks and np.isnan(ratios).all():
            raise InputError(f'{table.source} gives "{k.name}" and no load ratio. Give --ratio.')
        delta_k = delta_k * (1 - np.maximum(ratios, 0)) if are_peaks else delta_k
        for name, rows in groups.items():
            kept = rows[np.isfinite(speeds + delta_k)[rows]]
            if len(kept) and len(
                lacking := np.setdiff1d(rows[(rows > kept[0]) & (rows < kept[-1])], kept)
            ):
                account.warn(
                    "rows with no ΔK or no rate, or with a no-data code, are left out.", lacking
                )
            name = ", ".join(filter(None, (name, named.name if count > 1 else "")))
            curves += [Curve(name, kept, delta_k[kept], speeds[kept], ratios[kept])] * bool(
                len(kept)
            )
    if not curves or any((each.rate >= each.delta_k).all() for each in curves):
        raise InputError(
            f"{table.source}: {listed(rates)} and {listed(ranges)} do not look like rates and ΔK. "
            "Say which column is which, and its unit, with --heading."
        )
    return curves


def ratio_in_heading(column: Column) -> float | None:
    found = _RATIO_HEADING.fullmatch(column.name if column.heading else "")
    found = found or re.search(r"\bR ?= ?(-?\d*[.,]?\d+)", column.heading)
    value = float(found[1].replace(",", ".")) if found else None
    return value if value is not None and value < 1 else None


def _rate_columns(table: DataTable) -> list[Column]:
    first = table.columns[0]
    is_titled = not first.heading and bool(_in_title(table, _RATE_IN_TITLE))
    return find_columns(table, RATE) or [first] * is_titled


def _in_title(table: DataTable, unit: re.Pattern[str]) -> str:
    return next((found[1] for _, text in table.preamble if (found := unit.search(text))), "")


def _k_columns(table: DataTable, rates: list[Column]) -> list[Column]:
    others = [each for each in table.columns if each not in rates]
    by_ratio = all(ratio_in_heading(each) is not None for each in others)
    ranges = [x for x in find_columns(table, DELTA_K) if x in others]
    return ranges or find_columns(table, MAX_K) or others * by_ratio


def _in_mm_a_cycle(account: Account, column: Column) -> tuple[Floats, str]:
    """Published tables are as often in metres as in millimetres, so there is no default."""
    unit = column.unit or _in_title(account.table, _RATE_IN_TITLE)
    unit = re.sub(r"(?i)/ ?(?:c|cyc\.|zyklus|lw|ls)$", "/cycle", unit)
    unit += "/cycle" * bool(factor_if_any(unit, "length"))
    option = heading_option(account.table, column, "da/dN (UNIT)")
    named = replace(column, unit=unit or None)
    return values_in(account.table, named, "growth_rate", option=option, allow_empty=True), unit


def _in_si(account: Account, column: Column, is_imperial: bool) -> Floats:
    option = heading_option(account.table, column, "delta K (UNIT)")
    column = replace(column, unit=column.unit or _in_title(account.table, _K_IN_TITLE) or None)
    usual = None if is_imperial else "MPa*m^0.5"
    if not column.unit and usual:
        account.warn(
            "ΔK has no unit, and is taken as MPa·m^0.5. If it is not, give its unit with --heading."
        )
    return values_in(
        account.table, column, "stress_intensity", default=usual, option=option, allow_empty=True
    )


def _ratios(account: Account, delta_k: Column) -> Floats | None:
    ratios = FileForces(account).ratios()
    peaks = [each for each in find_columns(account.table, MAX_K) if each.unit == delta_k.unit]
    if ratios is None and len(peaks) == 1 and peaks[0] is not delta_k:
        peak = account.use(peaks[0], "Kmax").values
        return 1 - delta_k.values / np.where(peak > 0, peak, np.nan)
    return ratios
