"""Finds a column by its usual headings, and gives its values in the project's units."""

import re
from dataclasses import dataclass
from itertools import product

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.tables.cycle_units import cycles_in_one
from analysis.tables.table import Column, DataTable, folded, listed
from analysis.units import KINDS, unit_factor


@dataclass(frozen=True)
class Role:
    """What a command looks for. Patterns are searched in `words_of(column)`."""

    what: str
    patterns: tuple[str, ...]
    """The likeliest first: a later one is tried only if the earlier ones find nothing."""
    unless: str = "$^"
    kind: str | None = None
    """A key of `analysis.units.KINDS`, or "cycles"."""


_FORCE = r"force|load|kraft|\blast\b|charge|\b[pf]\b"
_NOT_AN_EXTREME = r"peak (?:to )?(?:peak|valley)|range|ampl"
EXTENSION = r"extension|growth|advance|\b(?:from|beyond) (?:the )?notch|^(?:δ|delta) ?a\b"
"""Of a heading whose lengths are not measured from the load line or the edge."""
_REFERENCE = r"\bv? ?ref"
_DERIVED = r"\b(?:rate|da|dn|d n|delta|sigma|sd|error|increment)\b|δ"

CYCLES = Role(
    "cycles",
    (
        r"^total cycles$|^gesamtzyklen$",
        r"^(?:cycles?|n)$",
        r"cycle|zykl|lastspiel|schwingspiel|lastwechsel|ciclo|цикл|\blife\b",
        r"^n ?f?\b|^count",
    ),
    unless=rf"time|zeit|cycles per |{_DERIVED}",
    kind="cycles",
)
CRACK_LENGTH = Role(
    "crack lengths",
    (
        r"crack (?:length|size|depth)|riss ?l(?:ä|ae|a)nge",
        r"crack|riss|fissure|трещин",
        r"^a\b",
        r"length|länge|длина",
    ),
    unless=rf"{_DERIVED}|{EXTENSION}|opening|\bw$|cycle",
    kind="length",
)
FORCE = Role("forces", (_FORCE,), unless=r"command|sollwert|target|set ?point|rate", kind="force")
MAX_FORCE = Role(
    "maximum forces",
    (rf"^(?=.*(?:max|peak))(?=.*(?:{_FORCE}))|^[pf]max$", r"^(?:max|peak)$"),
    unless=f"{FORCE.unless}|{_NOT_AN_EXTREME}",
    kind="force",
)
MIN_FORCE = Role(
    "minimum forces",
    (rf"^(?=.*(?:\b[pf]?min|min\b|valley))(?=.*(?:{_FORCE}))|^[pf]min$", r"^(?:min|valley)$"),
    unless=MAX_FORCE.unless,
    kind="force",
)
STRESS = Role(
    "stresses",
    (r"stress|spannung|contrainte", r"^(?:s|sa|σ|σa|sigma)\b|amplitude"),
    unless=r"ratio|intensity",
    kind="stress",
)
TIME = Role("times", (r"time|zeit|temps|^t$|^elapsed$",), unless=r"stamp|date", kind="time")
VOLTAGE = Role(
    "voltages",
    (r"volt|potential|\b(?:dc)?pd\b|spannung|^[vu]\b", r"active|signal"),
    unless=rf"{_REFERENCE}|{_DERIVED}",
    kind="voltage",
)
REFERENCE_VOLTAGE = Role("reference voltages", (_REFERENCE,), kind="voltage")
SPECIMEN = Role(
    "specimen names", (r"^(?:specimen|sample|probe|coupon|test|id)(?: id| no| nr| number| name)?$",)
)

_LOCAL_UNITS = {"мм": "mm", "Н": "N", "кН": "kN", "МПа": "MPa", "с": "s", "lb": "lbf", "lbs": "lbf"}
_LOCAL_UNITS |= {"in.": "in", '"': "in", "VDC": "V", "Vdc": "V", "mVDC": "mV", "mVdc": "mV"}

# Not the "X2" of a channel, the "20 x 5" of a size, the "3/10" of a series or "at 10^7 cycles".
_MULTIPLIER = re.compile(
    r"(?:(?<!\d)(?<!\d )(?:(?:(?<![a-z])x|/) ?(?:10+\b|10(?=[⁰-⁹²³])|\d*[.,]\d|1e)"
    r"|(?:\bx |[×*÷] ?)\d)"
    r"|\b10(?:\^|[⁻²³⁴-⁹])|\b(?:ten|hundred|thousand|million)(?:th)?s\b)(?!.*cycles)\S*",
    re.IGNORECASE,
)


def multiplier_in(column: Column) -> str | None:
    """Such as the x10 of "Force x10 (kN)". Some mean by it ten times the values, some a tenth."""
    found = _MULTIPLIER.search(column.name.replace("_", " "))
    return found[0] if found else None


def require_no_multiplier(table: DataTable, column: Column) -> None:
    if multiplier := multiplier_in(column):
        raise InputError(
            f'{table.source}, column "{column.name}": "{multiplier}" may mean to multiply or to '
            "divide. Give the values themselves, under a heading with a plain unit."
        )


def words_of(column: Column) -> str:
    """The name as lower-case words: "CrackLength_2" gives "crack length 2"."""
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d])(?=\d)", " ", column.name)
    return " ".join(re.findall(r"[^\W_]+", folded(apart)))


def find_columns(table: DataTable, role: Role) -> list[Column]:
    """Every column whose heading fits the role best: none, one, or one for each specimen."""
    named = [(column, words_of(column)) for column in table.columns if column.heading]
    named = [(column, words) for column, words in named if not re.search(role.unless, words)]
    likely = [each for each in named if not _numbers_rows(*each)]
    for candidates, pattern in product((likely, named), role.patterns):
        if found := [column for column, words in candidates if re.search(pattern, words)]:
            return found
    return []


def _numbers_rows(column: Column, words: str) -> bool:
    """A bare N may head cycles, but also the number of a row or of a specimen."""
    if words != "n":
        return False
    is_small = not (column.values > len(column.values)).any()
    return "°" in column.heading or is_small or bool((np.diff(column.values) == 1).all())


def find_column(
    table: DataTable, role: Role, chosen: str | None = None, option: str = "--column"
) -> Column:
    """The column that the user chose with `option`, or else the only one that fits the role."""
    if chosen is not None:
        return table.column(chosen)
    found = find_columns(table, role)
    if len(found) == 1:
        return found[0]
    raise InputError(
        f"{table.source} has {'several columns' if found else 'no column'} headed as {role.what}. "
        f"Give {option} with the name or position of one of {listed(found or table.columns)}."
    )


def values_in(
    table: DataTable,
    column: Column,
    kind: str,
    *,
    unit: str | None = None,
    default: str | None = None,
    option: str | None = None,
    allow_empty: bool = False,
) -> Floats:
    """The column's numbers in the inside unit of `kind`, or in cycles.

    `unit` is the one that the user gave with `option`; it must not contradict the file's.
    `default` serves where neither gives one. Without it, such a column is refused.
    """
    values = table.numbers(column, allow_empty=allow_empty)
    where = f'{table.source}, column "{column.name}"'
    if re.search(r"^(?:log|lg|ln)\b", words_of(column)):
        raise InputError(f"{where} holds a logarithm. Give the values themselves.")
    if kind == "cycles":
        return values * cycles_in_one(column, where)
    require_no_multiplier(table, column)
    given = unit_factor(unit, kind) if unit else None
    try:
        stated = stated_factor(column.unit, kind) if column.unit else None
    except InputError as error:
        if given is None:
            raise InputError(f"{where}: {error}") from error
        stated = None
    if given and stated and given != stated:
        raise InputError(f"{where} is in {column.unit}, not {unit}. Correct one of the two.")
    factor = given or stated or (unit_factor(default, kind) if default else None)
    if factor is None:
        option = option or heading_option(table, column, f"{column.name} (UNIT)")
        raise InputError(f"{where} has no unit. Give {option}: {KINDS[kind].usual_units}.")
    return values * factor


def heading_option(table: DataTable, column: Column, heading: str) -> str:
    """The option that gives the column this heading."""
    is_plain = column.heading and len(table.named(column.name)) == 1
    is_plain = is_plain and not set(column.name) & set('"$`\\!')
    name = column.name if is_plain else table.columns.index(column) + 1
    return f'--heading "{name}={heading}"'


def factor_if_any(unit: str | None, kind: str) -> float | None:
    """None unless the unit is one of this kind."""
    try:
        return stated_factor(unit, kind) if unit else None
    except InputError:
        return None


def stated_factor(unit: str, kind: str) -> float:
    """Headings are often all in one case. That is forgiven where it cannot change the size."""
    spellings = {"n": "N", "v": "V", "uv": "uV", "μv": "uV", "nv": "nV", "mv": "mV", "μm": "um"}
    spellings |= {"k n": "kN", "u v": "uV", "m v": "mV", "m pa": "MPa"}
    spellings |= {each: each for each in ("s", "m", "in", "um", "cm", "min", "h", "lbf", "kip")}
    spellings |= {each: each for each in ("newton", "newtons", "volt", "volts", "seconds")}
    return unit_factor(_LOCAL_UNITS.get(unit) or spellings.get(folded(unit), unit), kind)
