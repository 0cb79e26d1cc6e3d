"""The conditions of a test that change its result, and columns that split a table into groups."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Ints
from analysis.tables.cells import FORMATS, is_missing
from analysis.tables.roles import Role, words_of
from analysis.tables.table import Column, folded

RATIO = Role(
    "load ratios",
    (
        r"^(?:(?:stress|load|force|r|test|nominal) ?)?ratio(?: r)?$|^r(?: value| wert|σ| σ)?$"
        r"|(?:spannungs|last|kraft)verh(?:ä|ae)ltnis|rapport de charge|^[pfk]? ?min [pfk]? ?max$"
        r"|^r (?:load|force|stress)$|^(?:load|force|stress) r$",
    ),
)
THICKNESS = Role(
    "thicknesses",
    (
        r"thick|\bthk\b|dicke|[ée]paisseur|espesor|spessore|толщина|^(?:specimen )?b(?: ?eff)?$",
        "^t$",
    ),
    unless=r"\bnet",
)
NET_THICKNESS = Role("net thicknesses", (r"\bnet thick|^b ?n(?:et)?$",))
WIDTH = Role(
    "widths",
    (r"\bwidth|breite$|largeur|ширина|^(?:specimen )?w$",),
    unless=r"notch|slot|band|schwing",
)


@dataclass(frozen=True)
class Condition:
    name: str
    pattern: str
    tolerance: float = 0.0
    """By how much two readings of one condition may differ."""
    share: float = 0.0
    """The same, as a share of the value."""


_TEMPERATURE = Condition("temperature", r"\btemp(?!s\b)|températ|температ", tolerance=5.0)
_CONDITIONS = (
    Condition("load ratio", RATIO.patterns[0], tolerance=0.05),
    _TEMPERATURE,
    Condition("material", r"mat[eé]ri|alloy|werkstoff|legierung|\bgrade\b|\bsteel\b|материал"),
    Condition("batch", r"batch|\blot\b|\bheat\b|\bmelt\b|supplier|\bseries\b"),
    Condition("environment", r"environ|medium|atmosph|humid|\brh\b|umgebung|corros", share=0.3),
    Condition("orientation", r"orient|direction|\bangle\b|richtung"),
    Condition("treatment", r"treat|finish|coat|peen|rough|^surface$|^condition$", share=0.3),
    Condition("notch", r"\bnotch|^k ?[tf]$|kerb|stress concentration", share=0.1),
    Condition("frequency", r"^(?:test |load(?:ing)? )?fre[qc]", share=0.3),
    Condition("hold time", r"\b(?:hold|dwell|exposure|age?ing|soak)\b|haltezeit", share=0.3),
    Condition(
        "mean stress",
        r"mean (?:stress|load|force)|(?:stress|load) mean|^[sσ] ?m(?:ean)?$|mittelsp",
        share=0.1,
    ),
    Condition(
        "size",
        rf"{THICKNESS.patterns[0]}|{WIDTH.patterns[0]}|diam|durchmesser|\barea\b",
        share=0.05,
    ),
    Condition("validity", r"\b(?:in)?valid|quality|exclu|outlier|gültig"),
    Condition("mode", r"^mode$"),
)
_NO_GROUPS = re.compile(
    r"comment|remark|\bnotes?\b|bemerk|kommentar|message|date|datum|time|zeit|stamp|\bday\b"
    r"|reason|\bseed\b|replic|repe[at]"
)
_LOOKED_AT = 20_000
_MOST_GROUPS = 20


def condition_of(column: Column) -> Condition | None:
    if not column.heading:
        return None
    if re.fullmatch(r"(?i)[°˚º] ?[CF]|℃|deg ?[CF]", column.unit or "") or (
        column.name == "T" and column.unit in ("C", "F", "K")
    ):
        return _TEMPERATURE
    words = words_of(column)
    return next((each for each in _CONDITIONS if re.search(each.pattern, words)), None)


def sample_of(rows: Ints) -> Ints:
    """Enough of a long table's rows to show its groups. An odd stride meets rows that alternate."""
    return rows[:: len(rows) // _LOOKED_AT * 6 + 1]


def labels_of(column: Column, rows: Ints) -> list[str]:
    """Each row's value as text, alike where readings differ by less than a condition's tolerance.

    An empty cell takes the label above it, as in a spreadsheet.
    """
    cells = [column.cell(row).strip() for row in map(int, rows)]
    condition, values = condition_of(column), column.values[rows]
    known = np.unique(values[np.abs(values) < 1e30])
    same: dict[str, str] = {}
    if condition and len(known):
        slack = condition.tolerance + condition.share * np.abs(known[1:])
        for close in np.split(known, np.flatnonzero(np.diff(known) > slack) + 1):
            if np.ptp(close) <= 2 * (condition.tolerance + condition.share * abs(close[-1])):
                same |= {f"{each:.15g}": f"{close[len(close) // 2]:.6g}" for each in close}
    labels, label = [], ""
    for cell in cells:
        if not is_missing(cell):
            label = same.setdefault(cell if cell in same else folded(cell), cell)
        labels.append(label)
    return labels


def _are_settings(labels: Collection[str]) -> bool:
    """A few numbers that lie well apart. Readings repeat too, where they are rounded."""
    numbers = [x.value for label in labels if (x := FORMATS["."].read(label))]
    if not 0 < len(numbers) <= _MOST_GROUPS / 2:
        return False
    are_round = all(each % 1 == 0 or each == float(f"{each:.3g}") for each in numbers)
    are_counted = all(each % 1 == 0 for each in numbers)
    are_apart = max(numbers) - min(numbers) > 0.1 * max(map(abs, numbers))
    return are_counted or (are_apart and (are_round or len(numbers) <= 3))


def splits(column: Column, labels: list[str]) -> bool:
    """Whether the labels are those of a few groups, and not names, readings or remarks."""
    sizes = Counter(labels)
    if _NO_GROUPS.search(words_of(column)) or any(
        re.match(r"\d+[-./:]\d+[-./:]\d", x) for x in sizes
    ):
        return False
    if column.is_numeric and not condition_of(column) and not _are_settings(sizes):
        return False
    return 1 < len(sizes) <= min(_MOST_GROUPS, len(labels) / 2) and sorted(sizes.values())[-2] > 1
