"""Specimens' stresses, lives and outcomes from a user's table."""

import contextlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from analysis.arrays import Flags, Floats
from analysis.errors import InputError
from analysis.life.lives import Lives
from analysis.life.outcomes import INVALID, RUNOUT, lines_of, outcome_column, read_outcomes
from analysis.tables.roles import (
    CYCLES,
    STRESS,
    find_column,
    find_columns,
    require_no_multiplier,
    values_in,
    words_of,
)
from analysis.tables.table import Column, DataTable
from analysis.units import parse_number, unit_factor

_STRESS_UNIT = r"[mkg]?pa|[kp]si|n mm 2|kgf mm 2"
_STRESS = replace(
    STRESS,
    patterns=(
        r"stress amplitude|amplitude stress|alternating|spannungsamplitude|^(?:s|σ|sigma) ?a\b",
        *STRESS.patterns,
        r"^(?:smax|σmax|δσ|δs|ds|xp)\b",
        rf"\b(?:{_STRESS_UNIT})$",
        r"strain|load|force|level|range",
    ),
    unless=rf"{STRESS.unless}|\b(?:mean|min|minimum|log|yield|residual)\b|cycle|strength|modulus",
)
_LIFE = replace(
    CYCLES,
    patterns=(
        r"^life(?: cycles)?$|cycles to |^n ?f$",
        *CYCLES.patterns,
        r"lifetime|reversals|^2 ?n ?f$",
    ),
    unless=rf"{CYCLES.unless.replace('time', '(?<!life)time')}|\b(?:log|lg|limit|mm)\b",
)
_AT_LEAST = re.compile(r"(?:>=?|≥)\s*(.+)|(.+?)\s*(?:\+|→|\(?(?:run[ -]?out|ro)\)?)", re.IGNORECASE)


@dataclass(frozen=True)
class SnChoices:
    """What the user says, where the headings do not settle it."""

    stress_column: str | None = None
    cycles_column: str | None = None
    outcome_column: str | None = None
    runout_marks: str | Sequence[str] = ()


@dataclass(frozen=True)
class SnData:
    lives: Lives
    stress_name: str
    unit: str | None
    """Of the stresses, which stay as the file has them."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_lives(table: DataTable, choices: SnChoices | None = None) -> SnData:
    choices = choices or SnChoices()
    stress_column, life_column = _two_columns(table, choices)
    require_no_multiplier(table, stress_column)
    stress = table.numbers(stress_column, allow_empty=True)
    cycles, at_least = _cycles(table, life_column)
    notes = [f'Stress is "{stress_column.name}" and life is "{life_column.name}".']
    warnings = list(table.warnings)

    others = [each for each in table.columns if each not in (stress_column, life_column)]
    chosen = choices.outcome_column
    column = table.column(chosen) if chosen else outcome_column(table, others)
    runout, kept = at_least, np.isfinite(cycles)
    if not kept.all():
        warnings.append(f"Left out for want of a life: {lines_of(table, np.flatnonzero(~kept))}.")
    if column:
        marks = choices.runout_marks
        marks = [marks] if marks and isinstance(marks, str) else marks
        outcomes = read_outcomes(table, column, cycles, marks)
        runout, invalid = runout | (outcomes.codes == RUNOUT), kept & (outcomes.codes == INVALID)
        kept &= ~invalid
        notes += filter(None, [outcomes.note])
        warnings += filter(None, [outcomes.warning])
        if invalid.any():
            warnings.append(
                f"Left out as no valid test: {lines_of(table, np.flatnonzero(invalid))}."
            )
    elif choices.runout_marks:
        raise InputError(f"{table.source}: say which column --runout is in, with --outcome-column.")
    _require_positive(table, kept, {"stress": stress, "life": cycles})

    lives = Lives.of(stress[kept], cycles[kept], runout[kept])
    if not (column or runout.any()) and np.count_nonzero(cycles == lives.cycles.max()) > 1:
        warnings.append(
            f"Several lives are exactly {lives.cycles.max():,.0f} cycles, and all are taken as "
            "failures. If they are run-outs, add a column that says so."
        )
    for other in others:
        if re.fullmatch(r"r|(?:stress |load |r )?ratio(?: r)?", words_of(other)):
            ratios = other.values[kept & np.isfinite(other.values)]
            if len(ratios) and np.ptp(ratios) > 0.05:
                warnings.append(f'"{other.name}" varies, and one curve is fitted to all ratios.')
    return SnData(lives, stress_column.name, _unit(stress_column), notes, warnings)


def _two_columns(table: DataTable, choices: SnChoices) -> tuple[Column, Column]:
    stress_name, life_name = choices.stress_column, choices.cycles_column
    if not table.has_headings and not (stress_name or life_name):
        numeric = [each for each in table.columns if each.is_numeric and np.nanmin(each.values) > 0]
        numeric = [each for each in numeric if np.nanmax(each.values) > 1] or numeric
        if len(numeric) == 2:
            # Life falls faster than stress rises, so it has the wider spread.
            numeric.sort(key=lambda each: np.nanmax(each.values) / np.nanmin(each.values))
            return numeric[0], numeric[1]
    # A heading may be a bare unit, in brackets or not.
    named = [
        each if each.name in each.heading else replace(each, name=each.unit or each.name)
        for each in table.columns
    ]
    by_unit = replace(table, columns=named)
    if stress_name is None and not find_columns(by_unit, _STRESS):
        in_stress_units = [place for place, each in enumerate(named, 1) if _is_stress(each.unit)]
        stress_name = str(in_stress_units[0]) if len(in_stress_units) == 1 else None
    stress = named.index(find_column(by_unit, _STRESS, stress_name, "--stress-column"))
    life = named.index(find_column(by_unit, _LIFE, life_name, "--cycles-column"))
    if stress == life:
        raise InputError(
            f"{table.source}: stress and life would be the same column. "
            "Give --stress-column and --cycles-column."
        )
    return table.columns[stress], table.columns[life]


def _cycles(table: DataTable, column: Column) -> tuple[Floats, Flags]:
    """The lives, and which of them are written as lower bounds, such as >1e7."""
    values, at_least = column.values.copy(), np.zeros(table.rows, bool)
    for row, word in enumerate(column.words or ()):
        if bound := _AT_LEAST.fullmatch(word.strip()):
            try:
                values[row], at_least[row] = parse_number(bound[1] or bound[2]), True
            except InputError as error:
                raise InputError(f"{table.place(row)}: {error}") from error
    return values_in(table, replace(column, values=values), "cycles", allow_empty=True), at_least


def _require_positive(table: DataTable, kept: Flags, columns: dict[str, Floats]) -> None:
    if not kept.any():
        raise InputError(f"{table.source} has no specimen with a life. Add the results.")
    for name, values in columns.items():
        for row in map(int, np.flatnonzero(kept & ~(values > 0))):
            found = "missing" if np.isnan(values[row]) else f"{values[row]:g}"
            raise InputError(
                f"{table.place(row)}: the {name} is {found}. Give a value above zero, or delete "
                "the line."
            )


def _unit(column: Column) -> str | None:
    if column.unit:
        return column.unit
    found = re.search(rf"\b(?:{_STRESS_UNIT})$", words_of(column).replace("m pa", "mpa"))
    spellings = {"pa": "Pa", "kpa": "kPa", "mpa": "MPa", "gpa": "GPa", "n mm 2": "N/mm^2"}
    return found and spellings.get(found[0], found[0].replace(" mm 2", "/mm^2"))


def _is_stress(unit: str | None) -> bool:
    with contextlib.suppress(InputError):
        return unit_factor(unit or "", "stress") > 0
    return False
