"""Column names and units, from the rows above a table's data."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from analysis.tables.cells import is_number, is_unit
from analysis.tables.table import folded

_LONGEST = 200
_BRACKETED = re.compile(r"(.*?)[\s_,]*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)|\{([^{}]*)\})")
_AFTER_A_MARK = re.compile(r"(.+?)\s*(?:,|\s/|/(?=[a-zµ]{2}$|k?N$|s$)|\sin\s)\s*(\S.*)")
# After a bare space or underscore, only units that cannot be part of a name: "Cycles N", "P_min".
_SUFFIX = re.compile(
    r"(.+?)(?<![_ ]per)(?<!sqrt)(?<![_ ]rad)"
    r"(?:[_ ]((?i:mm|kn|[mg]pa|[kp]si|lbf|lbs|kgf|kips?|k?hz|inch(?:es)?|in\.|m?sec|hours|hrs)"
    r"|[uµμn][mV]|[uµμm]s|mV|cm)|_([NVsm]|in))"
)
# Such as "rate_mm_per_cycle" and "dK ksi√in".
_COMPOUND_SUFFIX = re.compile(
    r"(.+?)[_ ]((?:[nuµμm]?m|in|inch)(?:/|[_ ]per[_ ])(?:cycles?|cyc|k?N)"
    r"|(?i:mpa|ksi)[-_ *·.]?(?:(?:√|sqrt)[_ (]?(?:mm?|in)\)?|(?:mm?|in)\^?(?:0[.,]5|1/2|½)))"
)
# These are units only after such a name.
_OWN_SUFFIXES = (
    re.compile(r"(?i)(.*(?:time|zeit|duration)|t)[_ ](min|minutes|h|hr|days)"),
    re.compile(r"(?i)(.*(?:crack|length)|a) (in)"),
)
_QUALIFIER = re.compile(
    r"(?i:max\w*\.?|min\w*\.?|mean|avg|average|peak|valley|front|back|left|right|total)|a|\d+"
)
_TIME = re.compile(r"(?i)time|zeit|elapsed|duration|dauer|temps|^t$")
_FULL_WIDTH = str.maketrans("（）［］【】，", "()[][],")
_NO_UNIT = ("", "-", "–", "1", "/")
_WORD_OF_A_HEADING = re.compile(
    r"(?i)(?:max|min)\w*|peak|valley|mean|average|total|elapsed|number|no|of|to|delta|δ|crack"
    r"|length|growth|front|back|left|right|(?:axial|applied|alternating)|force|load|stress|strain"
    r"|amplitude|range|ratio|cycles?|life|fatigue|time|test|specimen|sample|potential|voltage"
    r"|drop|(?:dc)?pd|ref\w*|active|displacement|position|stroke|temp\w*|kraft|spannung|riss\w*"
)


class Heading(NamedTuple):
    text: str = ""
    name: str = ""
    unit: str | None = None
    other_names: tuple[str, ...] = ()


def is_units_row(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell]
    units = sum(is_unit(cell) or _in_brackets(cell) is not None for cell in filled)
    dashes = sum(cell in _NO_UNIT for cell in filled)
    if any(is_number(cell) or cell.lower() == "max" for cell in filled):
        return False
    return bool(filled) and 2 * (units + dashes) > len(filled)


def read_headings(
    names: Sequence[str], units: Sequence[str] = (), groups: Sequence[str] = ()
) -> list[Heading]:
    """`groups` is the row above the names, if `is_upper_row`."""
    headings, group = [], ""
    for name, unit, above in zip_longest(names, units, groups, fillvalue=""):
        group = above or group
        lower = _heading(name or above, unit)
        is_spanned = names.count(name) > 1 or _QUALIFIER.fullmatch(lower.name)
        if name and group and (above or is_spanned):
            upper = _heading(group, "")
            lower = Heading(
                f"{upper.text} {lower.text}",
                f"{upper.name} {lower.name}",
                lower.unit or upper.unit,
                (folded(lower.text), folded(lower.name)),
            )
        headings.append(lower)
    return headings


def is_upper_row(cells: Sequence[str], names: Sequence[str]) -> bool:
    """Whether the row above the names belongs to them, and is no title or detail."""
    if 1 < len(cells) <= len(names) and len(set(filter(None, names))) < len(names):
        return True
    parts = [_heading(cell, "").name.replace(".", " ").split() for cell in cells if cell]
    known = sum(all(map(_WORD_OF_A_HEADING.fullmatch, words)) for words in parts)
    return len(cells) > 1 and 2 * known > len(parts) and not any(map(is_number, cells))


def _heading(text: str, unit_cell: str) -> Heading:
    text = unicodedata.normalize("NFC", " ".join(text.split()))[:_LONGEST]
    if not unit_cell:
        return Heading(text, *_split(text.translate(_FULL_WIDTH)))
    inside = _in_brackets(unit_cell)
    unit = unit_cell if inside is None else inside
    name, own_unit = _split(text.translate(_FULL_WIDTH))
    if unit in _NO_UNIT or unit == own_unit:
        return Heading(text, name, own_unit)
    return Heading(text, text, unit)


def _in_brackets(cell: str) -> str | None:
    cell = cell.translate(_FULL_WIDTH)
    return cell[1:-1].strip() if cell[:1] + cell[-1:] in ("()", "[]", "{}") else None


def _split(text: str) -> tuple[str, str | None]:
    if found := _BRACKETED.fullmatch(text):
        name, unit = found[1], (found[2] or found[3] or found[4] or "").strip()
        if unit in _NO_UNIT:
            return name, None
        if not _QUALIFIER.fullmatch(unit) or (is_unit(unit) and _TIME.search(name)):
            return name, unit
    elif (found := _AFTER_A_MARK.fullmatch(text)) and is_unit(found[2]):
        if found[2].lower() != "min" or _TIME.search(found[1]):
            return found[1], found[2]
    elif found := _COMPOUND_SUFFIX.fullmatch(text):
        return found[1], found[2].replace("_", " ")
    elif found := _SUFFIX.fullmatch(text):
        return found[1], found[2] or found[3]
    for suffix in _OWN_SUFFIXES:
        if found := suffix.fullmatch(text):
            return found[1], found[2]
    return text, None
