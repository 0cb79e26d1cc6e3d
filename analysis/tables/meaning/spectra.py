"""The axis of a power spectral density: hertz, or radians a second."""

import math
import re

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.tables.meaning.account import Account
from analysis.tables.meaning.details import line_named
from analysis.tables.roles import (
    Role,
    find_column,
    find_columns,
    heading_option,
    values_in,
    words_of,
)
from analysis.tables.table import Column, DataTable

_ANGULAR = r"omega|ω|^w$|angular|circular|kreisfreq|pulsation|\brad(?:ians?)?(?:\b| ?(?:per )?s)"
FREQUENCY = Role("frequencies", (r"freq|^f$|^hz$", _ANGULAR), kind="frequency")
_DENSITY = Role("densities", (r"psd|dens|^g\b",))
_RADIANS = re.compile(r"(?i)\brad(?:ians?)? ?(?:/|per |[ *·]) ?s")
_DENSITY_UNIT = re.compile(
    r"\(?(?P<stress>.+?)\)? ?(?:\^|\*\*)?[2²] ?(?:(?P<hertz>/ ?hz|[ *·]hz\^?-1)"
    r"|(?P<radians>[ *·]?s(?:ec)? ?/ ?rad|/ ?\(?rad ?/ ?s(?:ec)?\)?)|[ *·]s)",
    re.IGNORECASE,
)
_TWO_SIDED = re.compile(r"(?i)(?:two|double|2)[ _-]sided|zweiseitig")


def frequency_column(table: DataTable) -> Column:
    return next(iter(find_columns(table, FREQUENCY)), table.columns[0])


def density_column(table: DataTable, chosen: str | None) -> Column:
    axis = frequency_column(table)
    others = [each for each in table.columns if each.is_numeric and each is not axis]
    return others[0] if len(others) == 1 and not chosen else find_column(table, _DENSITY, chosen)


def stress_unit_of(density: Column) -> str | None:
    """The unit whose square the density is in."""
    found = _DENSITY_UNIT.fullmatch(density.unit or "")
    return found["stress"] if found else None


def in_hertz(account: Account, axis: Column, density: Column) -> tuple[Floats, float]:
    """The frequencies, and the factor that makes the density one for each Hz."""
    table, words = account.table, words_of(axis)
    as_radians, as_hertz = (heading_option(table, axis, x) for x in ("omega (rad/s)", "f (Hz)"))
    unit = _DENSITY_UNIT.fullmatch(density.unit or "")
    per_radian, per_hertz = (bool(unit and unit[each]) for each in ("radians", "hertz"))
    titles = [line_named(*each) for each in table.preamble if _RADIANS.search(each[1])]
    is_unstated = not axis.unit and "hz" not in words
    if re.search(r"period|\brpm\b|^t$|time", words):
        raise InputError(f'{table.source}: "{axis.name}" is no frequency. Give a column in Hz.')
    if is_unstated and (titles or per_radian) and not re.search(_ANGULAR, words):
        raise InputError(
            f"{table.source}: {titles[0] if titles else density.unit} speaks of radians, and "
            f'"{axis.name}" has no unit. Give {as_radians} or {as_hertz}.'
        )
    for text in (density.heading, *(text for _, text in table.preamble)):
        if _TWO_SIDED.search(text):
            account.warn(
                "the density is called two-sided, and is taken as one-sided. Double it if it is."
            )
    if _RADIANS.search(axis.unit or "") or (
        re.search(_ANGULAR, words) and (is_unstated or axis.unit in ("1/s", "s^-1", "s-1"))
    ):
        account.use(axis, "the angular frequency")
        if is_unstated:
            account.warn(f'"{axis.name}" is taken as rad/s. If it is in Hz, give {as_hertz}.')
        if not (per_radian or per_hertz):
            account.warn(f'"{density.name}" is taken as a density for each rad/s, not for each Hz.')
        return table.numbers(axis) / math.tau, 1.0 if per_hertz else math.tau
    account.use(axis, "the frequency")
    if is_unstated and axis.heading and not find_columns(table, FREQUENCY):
        account.warn(f'"{axis.name}" is taken as Hz. If it is in rad/s, give {as_radians}.')
    return values_in(table, axis, "frequency", default="Hz"), math.tau if per_radian else 1.0
