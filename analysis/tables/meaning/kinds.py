"""What a table is taken to be, when no command says what it should be."""

import contextlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.life.sn_table import holds_lives, read_lives
from analysis.tables import roles
from analysis.tables.meaning import spectra
from analysis.tables.meaning.account import Account
from analysis.tables.meaning.forces import FileForces
from analysis.tables.meaning.loads import read_loading
from analysis.tables.meaning.potential import read_cycles
from analysis.tables.meaning.rates import holds_rates, read_curves
from analysis.tables.meaning.series import find_series, length_columns
from analysis.tables.meaning.signal import candidates
from analysis.tables.meaning.specimen import read_dimensions
from analysis.tables.meaning.voltages import read_drops, voltage_columns
from analysis.tables.roles import find_columns
from analysis.tables.table import DataTable

_JUDGED_ROWS = 200_000


class Meaning(NamedTuple):
    kind: str | None
    notes: list[str]
    """What a command would say of the table, or why it would refuse it."""


def meaning_of(table: DataTable) -> Meaning:
    if table.rows > _JUDGED_ROWS:
        kind, notes = meaning_of(table.only(np.arange(_JUDGED_ROWS)))
        return Meaning(kind, [*notes, f"Only the first {_JUDGED_ROWS:,} rows are judged here."])
    kind, read = _likeliest(table)
    try:
        if read is None:
            loading = read_loading([table], table.source)
            said = loading.account.notes + loading.account.warnings + loading.doubts
            kind = loading.kind
        else:
            said = read(Account(table))
    except InputError as error:
        said = [str(error)]
        if read is None and find_columns(table, roles.TIME) and len(candidates(table)) > 1:
            kind = "several signals"
    return Meaning(kind, [each for each in said if each not in table.warnings])


def _likeliest(table: DataTable) -> tuple[str | None, Callable[[Account], list[str]] | None]:
    """With no reader for loads, which are whatever else a table of numbers may be."""
    has_cycles = find_columns(table, roles.CYCLES)
    if holds_rates(table) and not (has_cycles and length_columns(table)):
        return "growth rates", _rates
    voltages = [x for x in voltage_columns(table)[0] if x.unit or len(x.name) > 1]
    if voltages and all(_keeps_its_level(each.values) for each in voltages):
        return "potential drop", _drops
    # A campaign's summary of smooth specimens has an empty column of lengths.
    if has_cycles and any(each.is_numeric for each in length_columns(table)):
        return "crack lengths", _lengths
    if find_columns(table, spectra.FREQUENCY) and not (
        has_cycles or find_columns(table, roles.TIME)
    ):
        return "a spectral density", _density
    if holds_lives(table):
        return "S-N lives", _lives
    return None, None


def _keeps_its_level(values: Floats) -> bool:
    """As against a voltage that swings with the load."""
    sizes = np.abs(values[:1000])
    sizes = sizes[sizes < 1e19]
    return len(sizes) > 2 and np.median(np.abs(np.diff(sizes))) < 0.1 * np.median(sizes)


def _rates(account: Account) -> list[str]:
    read_curves(account, None)
    return account.notes + account.warnings


def _drops(account: Account) -> list[str]:
    read_drops(account, None, None, None)
    FileForces(account).take_only()
    with contextlib.suppress(InputError):
        read_cycles(account, None, None, None)
    return account.notes + account.warnings


def _lengths(account: Account) -> list[str]:
    find_series(account, None, None, None)
    read_dimensions(account, {}, "", 1.0)
    FileForces(account).take_only()
    return account.notes + account.warnings


def _density(account: Account) -> list[str]:
    axis = spectra.frequency_column(account.table)
    density = spectra.density_column(account.table, None)
    spectra.in_hertz(account, axis, account.use(density, "the density"))
    return account.notes + account.warnings


def _lives(account: Account) -> list[str]:
    data = read_lives(account.table)
    return data.notes + data.warnings
