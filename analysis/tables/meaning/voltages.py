"""The potential drop in a logger's columns: plain, in both polarities, or as a ratio."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from analysis.arrays import Flags, Floats, Ints
from analysis.errors import InputError
from analysis.tables import roles
from analysis.tables.meaning.account import Account
from analysis.tables.meaning.codes import coded_rows
from analysis.tables.meaning.forces import bare
from analysis.tables.roles import Role, factor_if_any, find_columns, values_in, words_of
from analysis.tables.table import Column, DataTable, listed

VOLTS_OF_ONE = 1e-3
"""A ratio has no size of its own, so it is given one that a meter could read."""
_RATIO = re.compile(
    r"(?i)^\(?(?:v|u|(?:dc)?pd)\w* ?(?:/|[ _]over[ _]) ?(?:v|u|(?:dc)?pd)|normali[sz]|normiert"
    r"|\b[vu]_? ?norm(?!al\b)|^npd$"
    r"|(?:volt\w*|potential|pd|drop|\b[vu])[ _]ratio|^(?:d|δ|delta[ _]?)[vu] ?/ ?[vu]"
)
_CHANGE = re.compile(r"(?i)(?:d|δ|delta[ _]?)[vu] ?/")
_NO_VOLTAGE = re.compile(
    r"temp|supply|source|shunt|batter|excit|force|load|stroke|current$|noise|std"
)
_REFERENCE = re.compile(r"\b[vu]? ?ref|dummy|\b[vu] ?r$")
_CURRENT = Role("currents", (r"current|strom|^i$|^amps?$",), unless=r"set|cycle|volt|pd")
_LARGEST_VOLTS = 1000.0


class Drops(NamedTuple):
    """In volts for every row, with nan where a row gives none."""

    active: Floats
    reference: Floats | None
    is_compensated: bool
    """For drift of the temperature."""
    is_second_half: Flags
    """The row is the other polarity of the reading above it, and is used there."""


def voltage_columns(table: DataTable) -> tuple[list[Column], list[Column]]:
    """Those that may be the specimen's, and those of a reference."""
    numeric = [x for x in table.columns if x.is_numeric and not _NO_VOLTAGE.search(words_of(x))]
    numeric = [x for x in numeric if not factor_if_any(x.unit, "stress")]
    ratios = [x for x in numeric if _RATIO.search(x.heading) or x.unit in ("V/V", "V/V0")]
    references = [x for x in numeric if _REFERENCE.search(words_of(x)) and x not in ratios]
    rest = [x for x in numeric if x not in ratios + references]
    headed = [x for x in find_columns(table, roles.VOLTAGE) if x in rest]
    in_volts = [x for x in rest if factor_if_any(x.unit, "voltage")]
    active = [x for x in headed if x in in_volts] or ([] if ratios else headed)
    active = active or [x for x in in_volts if not re.search(roles.VOLTAGE.unless, words_of(x))]
    return active or ratios, references if active else []


def read_drops(
    account: Account, voltage: str | None, reference: str | None, unit: str | None
) -> Drops:
    """`voltage` and `reference` are the columns that the user chose."""
    table = account.table
    active, references = voltage_columns(table)
    references = [table.column(reference)] if reference else references
    active = [table.column(voltage)] if voltage else [x for x in active if x not in references]
    references = [each for each in references if each not in active]
    active = active or [x for x in account.unused if _begins_at_one(x)]
    if len(active) == 1 and _is_ratio(active[0], unit):
        ratio = _without_codes(account.use(active[0], "a ratio of potential drops"))
        account.note(f"the record holds a ratio of 1 as {VOLTS_OF_ONE * 1e3:g} mV.")
        ratio = ratio / (100 if active[0].unit == "%" else 1)
        if _CHANGE.match(active[0].heading) and np.fmin.reduce(np.abs(ratio)) < 0.5:
            account.note(f'"{active[0].name}" is the change of the ratio, so 1 is added.')
            ratio = ratio + 1
        twin = _channel(account, references, "reference", unit) if reference else None
        is_compensated = bool(reference or re.search(r"(?i)ref|/ ?[vu]_?r\b", active[0].heading))
        return Drops(ratio * VOLTS_OF_ONE, twin, is_compensated, np.zeros(table.rows, bool))
    volts = _channel(account, active, "voltage", unit)
    twin = _channel(account, references, "reference", unit) if references else None
    is_compensated = twin is not None
    currents = [each for each in find_columns(table, _CURRENT) if each.is_numeric]
    if twin is None and len(currents) == 1:
        amperes = _without_codes(account.use(currents[0], "the current, to divide by"))
        twin = amperes * np.nanmedian(np.abs(volts)) / (np.nanmedian(np.abs(amperes)) or np.nan)
    volts = _signed(account, volts)
    firsts = _first_halves(volts)
    is_second = np.zeros(table.rows, bool)
    if firsts is not None:
        account.note("the current is reversed from row to row, and each pair is one reading.")
        volts, twin = _paired(volts, firsts), twin if twin is None else _paired(twin, firsts)
        is_second[firsts + 1] = True
    return Drops(
        _upright(volts), twin if twin is None else _upright(twin), is_compensated, is_second
    )


def _is_ratio(column: Column, unit: str | None) -> bool:
    if factor_if_any(column.unit, "voltage"):
        return False
    return bool(_RATIO.search(column.heading)) or (not unit and _begins_at_one(column))


def _begins_at_one(column: Column) -> bool:
    """And rises from there, as a drop over its first value does."""
    values = column.values[np.abs(column.values) < 100]
    if column.unit or len(values) < 5 or not (values % 1).any():
        return False
    return bool(abs(values[0] - 1) < 0.005 and values[0] < np.median(values) < 5)


def _channel(account: Account, columns: list[Column], what: str, unit: str | None) -> Floats:
    """From one column, or from two that hold it with the current each way, or on and off."""
    table = account.table
    volts = [_volts(table, each, unit) for each in columns[:3]]
    middles = [float(np.nanmedian(each)) for each in volts]
    use = "the potential drop" if what == "voltage" else "the reference"
    if len(columns) == 1:
        account.use(columns[0], use)
        if _has_other_polarity(table, columns[0]):
            account.warn(
                f'"{columns[0].name}" is one polarity alone, so it holds the thermal offset. Omit '
                f"--{what}-column to use both."
            )
        return volts[0]
    if len(columns) == 2:
        signs = sorted(_polarity(each) for each in columns)
        is_opposed = middles[0] * middles[1] < 0 and 0.3 < -middles[0] / middles[1] < 3
        if is_opposed or signs in (["+", "-"], ["off", "on"]):
            for column in columns:
                account.use(
                    column, f"{use}, " + ("on less off" if "on" in signs else "in both polarities")
                )
            if "on" in signs:
                return volts[0] - volts[1]
            # Some loggers write the reversed reading without its sign.
            return (volts[0] - volts[1]) / 2 if is_opposed else (volts[0] + volts[1]) / 2
    if len(columns) == 3 and sorted(map(_polarity, columns)) == ["", "+", "-"]:
        return _channel(account, [x for x in columns if _polarity(x)], what, unit)
    raise InputError(
        f"{table.source} has {'several columns' if columns else 'no column'} headed as {use}. "
        f"Give --{what}-column with the name or position of one of "
        f"{listed(columns or table.columns)}."
    )


def _polarity(column: Column) -> str:
    name, words = f"{column.name} {column.heading}", words_of(column)
    if found := re.search(r"\b(on|off)\b", words):
        return found[1]
    if "+" in name or re.search(
        r"\b[vu]?(?:pos\w*|plus|normal|f(?:or)?w(?:ar)?d)\b|^[vu] ?p$", words
    ):
        return "+"
    is_minus = re.search(r"[-−–](?:\W|$|I\b)", name)
    return (
        "-"
        if is_minus or re.search(r"\b[vu]?(?:neg\w*|minus|rev\w*)\b|^[vu] ?[nm]$", words)
        else ""
    )


def _has_other_polarity(table: DataTable, column: Column) -> bool:
    other = {"+": "-", "-": "+"}.get(_polarity(column))
    return any(_polarity(each) == other for each in table.columns if each.is_numeric)


def _volts(table: DataTable, column: Column, unit: str | None) -> Floats:
    sound = replace(bare(column), values=_without_codes(column))
    volts = values_in(table, sound, "voltage", unit=unit, option="--voltage-unit", allow_empty=True)
    volts[np.abs(volts) > _LARGEST_VOLTS] = np.nan
    if np.isnan(volts).all():
        raise InputError(
            f'{table.source}: "{column.name}" has no voltage that can be used. Check its unit.'
        )
    return volts


def _without_codes(column: Column) -> Floats:
    values = column.values.copy()
    values[coded_rows(values)] = np.nan
    return values


def _first_halves(volts: Floats) -> Ints | None:
    """Where the sign changes down the column, as + − + − or + − − +: each pair's first row."""
    turns = volts[1:] * volts[:-1] < 0
    if len(turns) < 5 or turns.mean() < 0.4:
        return None
    firsts: list[int] = []
    for row in np.flatnonzero(turns).tolist():
        # After a lost row, the pairs fall into step again at the next one of even place.
        is_in_step = (
            row % 2 == 0 or not turns[row + 1 : row + 2].all() or (firsts and row == firsts[-1] + 2)
        )
        if is_in_step and not (firsts and row == firsts[-1] + 1):
            firsts.append(row)
    return np.array(firsts, np.int64)


def _paired(volts: Floats, firsts: Ints) -> Floats:
    paired = np.full(len(volts), np.nan)
    paired[firsts] = (np.abs(volts[firsts]) + np.abs(volts[firsts + 1])) / 2
    return paired


def _signed(account: Account, volts: Floats) -> Floats:
    """Some loggers write the drop without its sign, and the polarity beside it."""
    for column in account.unused:
        if re.search(r"polarit|^(?:current )?(?:direction|sign)$", words_of(column)):
            account.use(column, "the current's polarity")
            cells = np.array([column.cell(row) for row in range(len(volts))])
            return volts if (volts < 0).mean() > 0.3 else np.where(cells == cells[0], volts, -volts)
    return volts


def _upright(volts: Floats) -> Floats:
    """Leads may be either way round."""
    return volts if np.count_nonzero(volts < 0) < np.count_nonzero(volts > 0) else -volts
