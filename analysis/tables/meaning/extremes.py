"""Columns that describe a cycle: any two of its peak, valley, range, amplitude, mean and ratio."""

import re
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats
from analysis.tables.roles import factor_if_any, words_of
from analysis.tables.table import Column

PEAK, VALLEY, RANGE, AMPLITUDE, MEAN, RATIO = (
    "maximum",
    "minimum",
    "range",
    "amplitude",
    "mean",
    "load ratio",
)
_SYMBOL = r"(?:\b|(?<=\b[pfsσkε]))"
_PARTS = {
    RANGE: r"peak to (?:peak|valley)|\bp(?:k pk| p)\b|\branges?\b|\brng\b|\bdelta\b|\bδ"
    r"|^d(?= ?[pfs]$)|schwingbreite|[ée]tendue",
    PEAK: rf"{_SYMBOL}max(?:im\w+|i\b)?|\b(?:peaks?|upper|high|hi|crest)\b|\bober|(?<=^[fσ]) ?o$"
    r"|\bmáx\w*|\bmassim\w*",
    VALLEY: rf"{_SYMBOL}min(?:im\w+|i\b|\b|(?=load|force|stress))"
    r"|\b(?:valleys?|troughs?|lower|low|lo)\b|\bunter|(?<=^[fσ]) ?u$|\bmín\w*",
    AMPLITUDE: r"ampl\w*|\bamp\b|\balt(?:ernating)?\b|(?<=^[pfsσ]) ?a$|(?<=^sigma) a$",
    MEAN: rf"{_SYMBOL}mean\b|\bmittel(?:wert)?|(?<=^[pfsσ]) ?m$|(?<=^sigma) m$",
}
# How much of the valley and of the peak each one holds.
_WEIGHTS = {PEAK: (0, 1), VALLEY: (1, 0), RANGE: (-1, 1), AMPLITUDE: (-0.5, 0.5), MEAN: (0.5, 0.5)}
_HISTORY = re.compile(
    r"(?:peak|max)\w* (?:and |or )?(?:valley|trough|min)"
    r"|(?:valley|min)\w* (?:and |or )?(?:peak|max)"
    r"|\b(?:of|to|by) (?:the )?(?:max|peak)"
)
_FILLER = (
    r"\b(?:of|the|cyclic|applied|test|axial|measured|actual|value|level|nominal|gross|cycle)\b"
)
_STEMS = {
    "force": r"(?:force|load|kraft|last|charge|carga|p|f)(?: [pf])?",
    "stress": r"(?:stress|spannungs?|contrainte|s|σ|sigma)(?: [sσ])?",
}
_FORCE = r"force|load|kraft|\blast\b|charge"
ASKED_FOR = r"command|\bcmd\b|soll|target|set ?point|demand"
NOT_APPLIED = rf"{ASKED_FOR}|rate|cell|capacity|limit|pre ?crack|error"


class Stated(NamedTuple):
    """One of a cycle's quantities, at each row."""

    part: str
    values: Floats
    origin: str = ""
    """A column, a title line or an option, as a message names it."""


def part_of(column: Column) -> tuple[str, str] | None:
    """Which of a cycle's quantities the heading names, and of what: "force", "stress" or other."""
    words = words_of(column) if column.heading else ""
    if _HISTORY.search(words):
        return None
    for part, pattern in _PARTS.items():
        if re.search(pattern, words):
            stem = " ".join(re.sub(_FILLER, "", re.sub(pattern, " ", words)).split())
            for kind, synonyms in _STEMS.items():
                if re.fullmatch(synonyms, stem) or (not stem and factor_if_any(column.unit, kind)):
                    return part, kind
            return part, stem
    return None


def families(columns: Iterable[Column]) -> dict[str, dict[str, Column]]:
    """By what they measure, then by part. Of two columns for one part, the second is left out."""
    found: dict[str, dict[str, Column]] = {}
    for column in columns:
        if column.is_numeric and (named := part_of(column)):
            found.setdefault(named[1], {}).setdefault(named[0], column)
    loads = [stem for stem in ("force", "stress", "strain") if stem in found]
    if "" in found and len(loads) == 1:
        found[loads[0]] = found.pop("") | found[loads[0]]
    return found


def are_forces(stem: str) -> bool:
    return stem in ("force", "") or bool(
        re.search(_FORCE, stem) and not re.search(NOT_APPLIED, stem)
    )


def at_every(value: Floats | float, rows: int) -> Floats:
    """For so many rows. A single value takes no memory that way."""
    return np.broadcast_to(np.asarray(value, float), rows)


def solve(stated: Sequence[Stated]) -> tuple[Floats, Floats, tuple[Stated, Stated]] | None:
    """The valleys and the peaks, from the first two quantities that fix them; and those two."""
    for one, other in sorted(combinations(range(len(stated)), 2), key=max):
        (a, b, x), (c, d, y) = _equation(stated[one]), _equation(stated[other])
        determinant = a * d - b * c
        if stated[one].part != stated[other].part and not (determinant == 0).any():
            valley, peak = (x * d - b * y) / determinant, (a * y - x * c) / determinant
            rows = len(stated[one].values)
            return at_every(valley, rows), at_every(peak, rows), (stated[one], stated[other])
    return None


def implied(part: str, valley: Floats, peak: Floats) -> Floats:
    if part == RATIO:
        return valley / np.where(peak == 0, np.nan, peak)
    return _WEIGHTS[part][0] * valley + _WEIGHTS[part][1] * peak


def _equation(stated: Stated) -> tuple[Floats, Floats, Floats]:
    """a, b and c of: a × valley + b × peak = c."""
    one = np.ones(1)
    values = stated.values if stated.values.strides[0] else stated.values[:1]
    if stated.part == RATIO:
        return one, -values, 0 * one
    return _WEIGHTS[stated.part][0] * one, _WEIGHTS[stated.part][1] * one, values
