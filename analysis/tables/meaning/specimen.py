"""What a file says of its specimens: their dimensions, and the conditions of their tests."""

import re
from collections.abc import Mapping

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.errors import InputError
from analysis.tables.meaning import conditions
from analysis.tables.meaning.account import Account
from analysis.tables.meaning.details import line_named
from analysis.tables.meaning.extremes import at_every
from analysis.tables.meaning.forces import filled_down
from analysis.tables.roles import Role, factor_if_any, find_columns, words_of
from analysis.tables.table import Column

_DIMENSIONS = {
    "width": conditions.WIDTH,
    "thickness": conditions.THICKNESS,
    "net_thickness": conditions.NET_THICKNESS,
    "outer_span": Role("spans", (r"^(?:outer |support )?span$",)),
    "inner_span": Role("spans", (r"^(?:inner|load(?:ing)?) span$",)),
}
_FIRST_LENGTH = Role("first lengths", (r"^a ?[0io]$|(?:initial|start\w*) crack",))
_TYPES = {
    "ct": r"\bC\(T\)|(?i:compact[ -]tension|\bct specimen|type\W+ct\b)",
    "mt": r"\bM\(T\)|\bCCT\b|(?i:(?:middle|cent(?:er|re))[ -](?:tension|crack))",
    "bend": r"\bSEN?\(B\)|\bSENB\b",
    "eset": r"\bESE\(T\)",
}
_SECTION = re.compile(r"(?i)(?:\d+(?:[.,]\d+)? ?(?:mm)? ?[x×] ?)+\d+(?:[.,]\d+)? ?mm\b")
_APART = ("temperature", "material", "environment", "orientation", "treatment", "batch")
_SAME = 0.01


def read_dimensions(
    account: Account, given: Mapping[str, float | None], specimen: str, usual_factor: float
) -> dict[str, Floats]:
    """In mm, for every row. What is `given` holds, unless it fits only some of the specimens.

    `usual_factor` is that of the lengths' unit, for a dimension that has none.
    """
    found = {}
    for name, role in _DIMENSIONS.items():
        is_wanted = "span" not in name or specimen.startswith("bend")
        stated = _stated(account, role, usual_factor) if is_wanted else None
        if stated and _holds(account, name, given.get(name), stated):
            found[name] = stated[0]
        elif (value := given.get(name)) is not None:
            found[name] = at_every(value, account.table.rows)
    for line, text in account.table.preamble:
        named = [kind for kind, pattern in _TYPES.items() if re.search(pattern, text)]
        if named and specimen and not specimen.startswith(tuple(named)):
            account.warn(f"{line_named(line, text)} names another specimen than {specimen}.")
        if (section := _SECTION.search(text)) and "thickness" in found:
            sizes = [float(x.replace(",", ".")) for x in re.findall(r"[\d.,]+", section[0])]
            if not np.isclose(sizes, used := found["thickness"][0], _SAME).any():
                account.warn(
                    f"{line_named(line, text)} gives dimensions, and is not used. None of them is "
                    f"the thickness of {used:.4g} mm."
                )
    return found


def compare_dimensions(account: Account, known: Mapping[str, float]) -> None:
    """Warn of each dimension in the file that is not the test's, in mm."""
    for name, value in known.items():
        stated = _stated(account, _DIMENSIONS.get(name, _FIRST_LENGTH), 1.0)
        if stated and (np.abs(stated[0] - value) > _SAME * value).any():
            account.warn(
                f"{stated[1]} gives another {name.replace('_', ' ')} than the test's "
                f"{value:.4g} mm, and is not used."
            )


def _holds(
    account: Account, name: str, given: float | None, stated: tuple[Floats, str, Column | None]
) -> bool:
    """Whether the file's values are used, and not the option's."""
    (values, origin, column), words = stated, name.replace("_", " ")
    option, gaps = f"--{name.replace('_', '-')}", np.flatnonzero(np.isnan(values))
    if given is None and len(gaps):
        raise InputError(f"{account.table.place(gaps[0])}: {origin} is empty. Give {option}.")
    if given is not None:
        differs = np.abs(values - given) > _SAME * values
        if column:
            account.pass_over(column)
        if not differs.any():
            return False
        if differs.all() or len(gaps):
            account.warn(
                f"{origin} gives a {words} of {values[differs][0]:.4g} mm, and is not used: "
                f"{option} is {given:.4g} mm. Omit {option} to use the file's."
            )
            return False
        account.warn(
            f"the {words} in {origin} varies, and {option} fits only some of its rows. The "
            "file's values are used."
        )
    if column:
        account.use(column, f"the {words}")
    else:
        account.note(f"the {words} is taken from {origin}.")
    return True


def _stated(
    account: Account, role: Role, usual_factor: float
) -> tuple[Floats, str, Column | None] | None:
    """From a column, or else from a title line."""
    table, details = account.table, account.details
    in_table = [each for each in find_columns(table, role) if each in account.unused]
    for column in (*in_table, *find_columns(details.table, role)):
        factor = factor_if_any(column.unit, "length") if column.unit else usual_factor
        factor = factor if column.unit or words_of(column) != "t" else None  # It may be a time.
        if factor and column.is_numeric and np.fmin.reduce(column.values) > 0:
            values = at_every(filled_down(column.values * factor), table.rows)
            if column in in_table:
                return values, f'"{column.name}"', column
            return values, details.origin(column), None
    return None


def conditions_of(account: Account, rows: Ints) -> dict[str, str]:
    """Those that hold for all these rows, and for which specimens are fitted apart."""
    found: dict[str, str] = {}
    for column in (*account.details.table.columns, *account.table.columns):
        condition = conditions.condition_of(column)
        if condition is None or condition.name not in _APART:
            continue
        is_detail = column not in account.table.columns
        own = np.zeros(1, np.int64) if is_detail else conditions.sample_of(rows)
        labels = set(conditions.labels_of(column, own)) - {""}
        if len(labels) != 1:
            continue
        label = labels.pop()
        if condition.name == "temperature" and column.is_numeric and np.ptp(column.values[own]):
            label = f"{5 * round(float(np.nanmedian(column.values[own])) / 5)}"
        found[condition.name] = f"{label} {column.unit or ''}".strip()
    return found
