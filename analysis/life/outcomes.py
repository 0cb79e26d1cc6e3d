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
_STOPPED = rf"{_RAN_OUT}|cens\b|zensiert|suspen|stopped|discontinued"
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
_OVERRUN = 0.002  # A machine stops a little after its limit.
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


def at_the_limit(cycles: Floats) -> Flags:
    """The longest lives, which are alike if a limit stopped them."""
    return np.asarray(cycles >= (1 - _OVERRUN) * np.fmax.reduce(cycles))


def mark_of_the_limit(table: DataTable, column: Column, cycles: Floats) -> str | None:
    """Of a column with two marks: the one that several lives at one limit have, and no other."""
    known = np.isfinite(cycles)
    cells, stopped = np.array(_cells(table, column))[known], at_the_limit(cycles)[known]
    marks, others = set(cells[stopped]), set(cells[~stopped])
    is_settled = len(marks) == len(others) == 1 and marks != others and stopped.sum() > 1
    return str(marks.pop()) if is_settled else None


def read_outcomes(
    table: DataTable, column: Column, cycles: Floats, runout_marks: Sequence[str] = ()
) -> Outcomes:
    """With `runout_marks`, those cells are run-outs and all others failures."""
    cells = _cells(table, column)
    if runout_marks:
        marked = np.isin(cells, [folded(mark) for mark in runout_marks])
        missing = "" if marked.any() else f'No cell of "{column.name}" has the mark of --runout.'
        codes = np.where(marked, RUNOUT, FAILED)
        if _is_backwards(codes, cycles):
            missing = (
                "With --runout as given, the run-outs are shorter than the failures. Check it."
            )
        return Outcomes(codes, warning=missing)

    yes, note = _meaning_of_yes(column), ""
    if yes is None and set(cells) == {"0", "1"}:
        yes = _meaning_of_one(np.array(cells) == "1", cycles)
    if yes is not None and any(_YES.fullmatch(cell) for cell in cells):
        note = f'in "{column.name}", 1 or yes is taken as a {("failure", "run-out")[yes]}.'
    false_is_f = "t" in cells
    codes = np.array([_code(cell, yes, false_is_f) for cell in cells])
    blank = np.isin(cells, _BLANK)
    if re.search(_COMMENT, words_of(column)):
        unclear = np.flatnonzero((codes == UNKNOWN) & ~blank)
        warning = f"Remarks that name no outcome are taken as failures: {table.lines_of(unclear)}."
        codes[codes == UNKNOWN] = FAILED
        return Outcomes(codes, note, warning if len(unclear) else "")
    # Where only the exceptions are marked, a blank is the other outcome.
    if blank.all() or (FAILED not in codes and yes != FAILED):
        codes[blank] = FAILED
    elif yes is not None and 1 - yes not in codes:
        codes[blank] = 1 - yes
    if ((codes == UNKNOWN) & np.isfinite(cycles)).any():
        return _by_the_limit(table, column, codes, cycles)
    if not _is_backwards(codes, cycles):
        return Outcomes(codes, note)
    if all(len(cell) < 2 or _YES.fullmatch(cell) or _NO.fullmatch(cell) for cell in cells):
        return _turned_round(table, column, codes, cycles)
    return Outcomes(
        codes, note, f'By "{column.name}", most run-outs are shorter than the failures.'
    )


def _by_the_limit(table: DataTable, column: Column, codes: Ints, cycles: Floats) -> Outcomes:
    """Marks that are not known, such as 1 and 2, are refused unless the lives settle them."""
    mark = mark_of_the_limit(table, column, cycles)
    by_mark = np.where([cell == mark for cell in _cells(table, column)], RUNOUT, FAILED)
    if mark and ((codes == UNKNOWN) | (codes == by_mark)).all():
        warning = (
            f'In "{column.name}", "{mark}" is taken as a run-out, since it marks the longest '
            "lives and no others. If that is wrong, give --runout."
        )
        return Outcomes(by_mark, warning=warning)
    row = int(np.argmax((codes == UNKNOWN) & np.isfinite(cycles)))
    found = f'holds "{shortened(column.cell(row))}"' if column.cell(row) else "is empty"
    raise InputError(
        f'{table.place(row)}: "{column.name}" {found}, which could be a failure or a run-out. '
        + _REMEDY
    )


def _is_backwards(codes: Ints, cycles: Floats) -> bool:
    """Whether the failures outlast the run-outs, as they do when a flag means the opposite."""
    failed, stopped = (cycles[(codes == x) & np.isfinite(cycles)] for x in (FAILED, RUNOUT))
    if not (len(failed) and len(stopped)):
        return len(stopped) > 3 and len(np.unique(stopped)) > 0.7 * len(stopped)
    if len(failed) > 1 and at_the_limit(failed).all() and failed.min() > stopped.max():
        return True
    lives, ties = np.unique(failed, return_counts=True)
    are_scattered = len(np.unique(stopped)) > 0.7 * len(stopped) > 1
    if ties.max() > 1 and ties.max() >= len(failed) / 2:
        limit = lives[ties.argmax()]
        if limit > stopped.max() or (are_scattered and limit > np.median(stopped)):
            return True
    return bool(
        are_scattered and len(stopped) >= len(failed) and np.median(failed) > np.median(stopped)
    )


def _turned_round(table: DataTable, column: Column, codes: Ints, cycles: Floats) -> Outcomes:
    """Statistics programs write 1 under "censor" for a failure. No other heading reads two ways."""
    failed, stopped = (cycles[(codes == x) & np.isfinite(cycles)] for x in (FAILED, RUNOUT))
    cells = [column.cell(int(row)) for row in np.flatnonzero(codes == FAILED)[:1]]
    mark, other = (cells or ["0"])[0], column.cell(int(np.argmax(codes == RUNOUT)))
    is_two_way = re.search(r"\b[cz]ens", words_of(column)) and {mark, other} == {"0", "1"}
    if is_two_way and len(failed) and failed.min() >= stopped.max() and at_the_limit(failed).all():
        warning = (
            f'In "{column.name}", {mark} is taken as a run-out and {other} as a failure, since '
            f"every {mark} has the longest life. If that is wrong, give --runout {other}."
        )
        return Outcomes(np.where(codes < INVALID, 1 - codes, codes), warning=warning)
    raise InputError(
        f'{table.source}: by "{column.name}", the run-outs would have scattered lives, shorter '
        f'than the failures. If "{mark}" marks the run-outs, give --runout "{mark}". If "{other}" '
        f'does, give --runout "{other}".'
    )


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
