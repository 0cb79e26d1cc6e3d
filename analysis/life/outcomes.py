"""Tells failures from run-outs, by the words and flags that labs use."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Flags, Floats, Ints
from analysis.errors import InputError
from analysis.tables.roles import words_of
from analysis.tables.table import Column, DataTable, folded, shortened

FAILED, RUNOUT, INVALID, UNKNOWN = range(4)

_BREAK = r"fail|broke|break|fractur|ruptur|crack|bruch|gebrochen|ausfall|ausgefallen|rompu|cass[ée]"
_BROKE = rf"(?<!un)(?:{_BREAK})"
_RAN_OUT = rf"r[ua]n ?outs?|censor|surviv|un(?:{_BREAK})|intact|durchl(?:ä|ae|a)ufer"
_STOPPED = rf"{_RAN_OUT}|cens\b|suspen|stopped|discontinued"
_NOT = r"\b(?:no|not|non|never|didn t|without|keine?n?|nicht|ohne|pas de|sans)"
_HEDGE = r"(?: (?:a|any|yet|visible|visibly|detectable|fatigue|(?:signs?|evidence) of))*"
# Tried in order on a cell's words.
_WORDS = (
    (r"\b(?:invalid|void|excluded?|discarded|tripped|interrupted|ungültig)\b", INVALID),
    (r"\b(?:uncensored|(?:no|not|non) (?:a )?(?:r[ua]n ?out|censor))", FAILED),
    (rf"{_NOT}{_HEDGE} ?{_BROKE}", RUNOUT),
    (rf"{_BROKE}\w* (?:free$|not (?:observed|found|detected|reached))", RUNOUT),
    (rf"^(?=.*{_BROKE})(?=.*(?:{_RAN_OUT}))", UNKNOWN),
    (_BROKE, FAILED),
    (_STOPPED, RUNOUT),
    (r"^(?:right|r|ro|r o|s|c|nf|dnf|dl|pass(?:ed)?|removed|>|\+|→)$", RUNOUT),
    (r"^(?:f|exact|observed|event|complete|dead)$", FAILED),
)
_YES = re.compile(r"1|yes|y|true|t|x|\*|✓|ja|j|wahr|oui|vrai")
_NO = re.compile(r"0|no|n|false|nein|falsch|non|faux")
_BLANK = ("", "-", "–")
_OUTCOME = r"outcome|status|result|state|event|ergebnis|flag|indicator|^delta$"
_COMMENT = r"comment|remark|note|bemerkung|kommentar|mode|site|origin|location"
_NOT_A_FLAG = r"cycle|life|time|mode|site|location|origin|length|stress|strength|prob|^n\b|hours"
_REMEDY = "Write failure or runout, or name the run-outs' mark with --runout."


@dataclass(frozen=True)
class Outcomes:
    codes: Ints
    note: str = ""
    warning: str = ""


def outcome_column(table: DataTable, others: Sequence[Column]) -> Column | None:
    """The likeliest of the columns that are neither the stress nor the life."""

    def likelihood(column: Column) -> int:
        name, cells = words_of(column), set(_cells(table, column))
        has_runouts = any(_by_word(cell) == RUNOUT and len(cell) > 1 for cell in cells)
        if _meaning_of_yes(column) is not None and len(cells) <= 6:
            return 5
        if re.search(_OUTCOME, name):
            return 4 if "outcome" in name or has_runouts else 3
        letters = "f" in cells and all(_by_word(cell) != UNKNOWN for cell in cells)
        flags = not column.heading and cells <= {"0", "1"}
        return 2 if has_runouts or letters or flags else 0

    best = max(others, key=likelihood, default=None)
    return best if best is not None and likelihood(best) else None


def read_outcomes(
    table: DataTable, column: Column, cycles: Floats, runout_marks: Sequence[str] = ()
) -> Outcomes:
    """With `runout_marks`, those cells are run-outs and all others failures."""
    cells = _cells(table, column)
    if runout_marks:
        marked = np.isin(cells, [folded(mark) for mark in runout_marks])
        missing = "" if marked.any() else f'No cell of "{column.name}" has the mark of --runout.'
        return Outcomes(np.where(marked, RUNOUT, FAILED), warning=missing)

    yes, note = _meaning_of_yes(column), ""
    if yes is None and set(cells) == {"0", "1"}:
        yes = _meaning_of_one(np.array(cells) == "1", cycles)
    if yes is not None and any(_YES.fullmatch(cell) for cell in cells):
        note = f'In "{column.name}", 1 or yes is taken as a {("failure", "run-out")[yes]}.'
    false_is_f = "t" in cells
    codes = np.array([_code(cell, yes, false_is_f) for cell in cells])
    blank = np.isin(cells, _BLANK)
    if re.search(_COMMENT, words_of(column)):
        unclear = np.flatnonzero((codes == UNKNOWN) & ~blank)
        warning = f"Remarks that name no outcome are taken as failures: {lines_of(table, unclear)}."
        codes[codes == UNKNOWN] = FAILED
        return Outcomes(codes, note, warning if len(unclear) else "")
    # Where only the exceptions are marked, a blank is the other outcome.
    if blank.all() or (FAILED not in codes and yes != FAILED):
        codes[blank] = FAILED
    elif yes is not None and 1 - yes not in codes:
        codes[blank] = 1 - yes
    for row in map(int, np.flatnonzero((codes == UNKNOWN) & np.isfinite(cycles))):
        found = f'holds "{shortened(column.cell(row))}"' if cells[row] else "is empty"
        raise InputError(
            f'{table.place(row)}: "{column.name}" {found}, which could be a failure or a run-out. '
            + _REMEDY
        )
    return Outcomes(codes, note)


def lines_of(table: DataTable, rows: Ints) -> str:
    shown = ", ".join(str(table.line_of(int(row))) for row in rows[:8])
    return f"line{'s' * (len(rows) > 1)} {shown}{f' and {len(rows) - 8} more' * (len(rows) > 8)}"


def _cells(table: DataTable, column: Column) -> list[str]:
    return [folded(column.cell(row)) for row in range(table.rows)]


def _meaning_of_yes(column: Column) -> int | None:
    """What a flag in this column says, going by its heading."""
    heading = folded(column.heading)
    if legend := re.search(r"\b([01]) ?[=:] ?([^\d,;=)]+)", heading):
        meaning = _by_word(legend[2])
        if meaning in (FAILED, RUNOUT):
            return meaning if legend[1] == "1" else 1 - meaning
    name = words_of(column)
    if len(name) < 2 or re.search(_NOT_A_FLAG, name):
        return None
    if re.search(_BROKE, name) and re.search(_STOPPED, name):
        return None
    meaning = _by_word(name)
    return meaning if meaning in (FAILED, RUNOUT) else None


def _meaning_of_one(ones: Flags, cycles: Floats) -> int | None:
    """Under a heading such as "status", run-outs give themselves away by all lasting longest."""
    for meaning, stopped in ((RUNOUT, ones), (FAILED, ~ones)):
        if cycles[stopped].min() >= cycles[~stopped].max():
            return meaning
    return None


def _code(cell: str, yes: int | None, false_is_f: bool) -> int:
    if yes is not None and _YES.fullmatch(cell):
        return yes
    if _NO.fullmatch(cell) or (false_is_f and cell == "f"):
        return UNKNOWN if yes is None else 1 - yes
    return _by_word(cell)


def _by_word(cell: str) -> int:
    words = " ".join(re.findall(r"[^\W_]+", cell)) or cell
    return next((code for pattern, code in _WORDS if re.search(pattern, words)), UNKNOWN)
