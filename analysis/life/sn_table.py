"""Specimens' stresses, lives and outcomes from a user's table."""

import contextlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Flags, Floats, Ints
from analysis.errors import InputError
from analysis.life.lives import Lives
from analysis.life.outcomes import (
    INVALID,
    RUNOUT,
    at_the_limit,
    mark_of_the_limit,
    outcome_column,
    read_outcomes,
)
from analysis.tables.meaning import conditions
from analysis.tables.meaning.account import Account
from analysis.tables.meaning.codes import coded_rows, describe
from analysis.tables.meaning.conditions import condition_of, labels_of, splits
from analysis.tables.meaning.counts import require_whole_cycles
from analysis.tables.meaning.details import line_named
from analysis.tables.meaning.extremes import (
    AMPLITUDE,
    MEAN,
    PEAK,
    RANGE,
    RATIO,
    Stated,
    families,
    implied,
    part_of,
    solve,
)
from analysis.tables.roles import (
    CYCLES,
    SPECIMEN,
    STRESS,
    TIME,
    find_column,
    find_columns,
    heading_option,
    require_no_multiplier,
    values_in,
    words_of,
)
from analysis.tables.table import Column, DataTable, listed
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
    unless=rf"{STRESS.unless}|\b(?:mean|min|minimum|log|yield|residual|number|cluster|index)\b"
    r"|cycle|strength|modulus",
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
_QUANTITY = re.compile(
    r"^(?:quantity|qty|count|anzahl|replicates?|replications?|repeats|multiplicity|specimens"
    r"|st(?:ü|ue)ck(?:zahl)?|pcs|pieces|(?:specimen|sample) count|number in group"
    r"|(?:n|no|nr|num|number|anzahl)(?: of| der)? "
    r"(?:specimens|samples|units|tests|proben|in state))$"
)
_MAY_BE_A_QUANTITY = re.compile(r"^(?:n|number|num|freq|frequency|weights?|wt)$")
_MEASURES: dict[object, str] = {
    (AMPLITUDE, "stress"): "Stress amplitude",
    (RANGE, "stress"): "Stress range",
    (PEAK, "stress"): "Maximum stress",
}
_MOST_SPECIMENS = 1_000_000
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
    groups: dict[str, Lives] = field(default_factory=dict)
    """By the conditions that differ, such as "R = 0.1, Temperature = 20". Empty if none does."""
    measure: str = "Stress"
    """Its amplitude, range or maximum, where the heading says which."""


def holds_lives(table: DataTable) -> bool:
    """Whether the headings, and lives that scatter at one stress, are those of S-N results."""
    stresses, lives = find_columns(table, _STRESS), find_columns(table, _LIFE)
    if not (stresses and lives) or find_columns(table, TIME) or table.rows > _MOST_SPECIMENS:
        return False
    if re.search(r"life|fail|^2? ?n ?f$", words_of(lives[0])) or outcome_column(
        table, table.columns
    ):
        return True
    repeats = len(np.unique(stresses[0].values)) < 0.7 * table.rows
    return repeats and len(table.columns) < 5 and bool(np.fmin.reduce(lives[0].values) >= 100)


def read_lives(table: DataTable, choices: SnChoices | None = None) -> SnData:
    choices = choices or SnChoices()
    stress_column, life_column = _two_columns(table, choices)
    require_no_multiplier(table, stress_column)
    stress = table.numbers(stress_column, allow_empty=True)
    cycles, at_least = _cycles(table, life_column)
    require_whole_cycles(table, life_column, cycles)
    account = Account(table)
    account.use(stress_column, "the stress")
    account.use(life_column, "the life")
    account.warn_of_multiples()
    warnings = account.warnings

    chosen = choices.outcome_column
    column = table.column(chosen) if chosen else outcome_column(table, account.unused)
    column = column or _unnamed_flag(account, cycles)
    runout, kept = at_least, np.isfinite(cycles)
    if not kept.all():
        warnings.append(f"Left out for want of a life: {table.lines_of(np.flatnonzero(~kept))}.")
    for values in (stress, life_column.values):
        coded = coded_rows(values)
        # A test may well be stopped at 999,999 cycles.
        coded = coded if values is stress else coded[~((values > 0) & (values < 1e19))[coded]]
        if len(coded := coded[kept[coded]]):
            account.warn(f"{describe(values[coded[0]])}. The specimen is left out.", coded)
            kept[coded] = False
    if column:
        marks = choices.runout_marks
        marks = [marks] if marks and isinstance(marks, str) else marks
        outcomes = read_outcomes(
            table, account.use(column, "the outcome"), np.where(kept, cycles, np.nan), marks
        )
        runout, invalid = runout | (outcomes.codes == RUNOUT), kept & (outcomes.codes == INVALID)
        kept &= ~invalid
        if outcomes.note:
            account.note(outcomes.note)
        warnings += filter(None, [outcomes.warning])
        if invalid.any():
            warnings.append(
                f"Left out as no valid test: {table.lines_of(np.flatnonzero(invalid))}."
            )
    elif choices.runout_marks:
        raise InputError(f"{table.source}: say which column --runout is in, with --outcome-column.")
    _require_positive(table, kept, {"stress": stress, "life": cycles})

    rows = np.flatnonzero(kept)
    specimens = rows.repeat(_quantities(account, rows))
    lives = Lives.of(stress[specimens], cycles[specimens], runout[specimens])
    longest = at_the_limit(lives.cycles)
    if np.count_nonzero(longest & ~lives.runout) > 1 and not lives.runout[longest].any():
        remedy = "correct their outcome" if column else "add a column that says so"
        how = "about" if np.ptp(lives.cycles[longest]) else "exactly"
        warnings.append(
            f"Several lives are {how} {lives.cycles.max():,.0f} cycles, and all are taken as "
            f"failures. If they are run-outs, {remedy}."
        )
    for line, text in [] if column or runout.any() else table.preamble:
        if re.search(r"(?i)run[ -]?out|durchl|suspend|stopped at", text):
            account.warn(f"{line_named(line, text)} speaks of run-outs, and no column marks any.")
    names = _group_names(account, rows, stress_column, column)[np.searchsorted(rows, specimens)]
    groups = {
        name: Lives.of(stress[own], cycles[own], runout[own])
        for name in dict.fromkeys(names)
        if name and len(own := specimens[names == name])
    }
    unit, measure = _unit(stress_column), _MEASURES.get(part_of(stress_column), "Stress")
    return SnData(lives, stress_column.name, unit, account.notes, warnings, groups, measure)


def _unnamed_flag(account: Account, cycles: Floats) -> Column | None:
    """Zeros and ones, under any heading, that tell the lives at the limit from the others."""
    for column in [each for each in account.unused if set(each.values) == {0, 1}]:
        if mark := mark_of_the_limit(account.table, column, cycles):
            account.warn(
                f'in "{column.name}", {mark} is taken as a run-out, since it marks the longest '
                f"lives. If that is wrong, give {heading_option(account.table, column, '')}."
            )
            return column
    return None


def _quantities(account: Account, rows: Ints) -> Ints:
    """How many specimens each row stands for."""
    table = account.table
    for column in account.unused:
        words, values = words_of(column), np.nan_to_num(column.values[rows], nan=1.0)
        is_whole = column.is_numeric and not (values % 1).any() and values.min() > 0
        numbers_rows = len(rows) > 2 and (np.diff(values) > 0).all()
        if not is_whole or numbers_rows or column.unit or values.max() == 1:
            continue
        if _QUANTITY.search(words):
            if values.sum() > _MOST_SPECIMENS:
                raise InputError(
                    f'{table.source}: "{column.name}" has too many specimens. Check it.'
                )
            account.use(column, "the number of specimens")
            account.warn(
                f'"{column.name}" makes {values.sum():,.0f} specimens of {len(rows):,} rows.'
            )
            return values.astype(np.int64)
        is_mostly_one = np.mean(values == 1) > 0.6 and not condition_of(column)
        is_named = _MAY_BE_A_QUANTITY.search(words) and len(set(values)) < len(rows)
        if is_mostly_one or (is_named and values.min() == 1):
            account.pass_over(column)
            account.warn(
                f'"{column.name}" is not used. If it is the number of specimens in each row, give '
                f"{heading_option(table, column, 'quantity')}."
            )
    return np.ones(len(rows), np.int64)


def _group_names(
    account: Account, rows: Ints, stress: Column, outcome: Column | None
) -> NDArray[np.str_]:
    """For each row, the conditions in which it differs from others. Warns of each."""
    labels = _ratios_implied(account, rows, stress)
    for column in account.unused:
        is_number = column.is_numeric and column in find_columns(account.table, SPECIMEN)
        if is_number or (outcome and outcome_column(account.table, [column])):
            account.pass_over(column)
    within = [stress, *filter(None, [outcome])]
    for column in account.warn_of_groups(
        "a curve through all the rows describes no one group", rows, within
    ):
        own = labels_of(column, rows)
        if (condition_of(column) or not column.is_numeric) and len(set(own)) <= min(
            20, len(rows) / 2 + 1
        ):
            labels[column.name] = own
    return np.array(
        [", ".join(f"{x} = {own[row]}" for x, own in labels.items()) for row in range(len(rows))]
    )


def _ratios_implied(account: Account, rows: Ints, stress: Column) -> dict[str, list[str]]:
    """Where a second stress, such as the minimum or the mean, shows that the ratio varies."""
    table = account.table
    parts = next((x for x in families(table.columns).values() if stress in x.values()), {})
    solved = solve([Stated(part, x.values) for part, x in parts.items() if x.unit == stress.unit])
    if solved is None:
        return {}
    others = [each for each in parts.values() if each is not stress]
    means, levels = (set(labels_of(each, rows)) for each in (parts.get(MEAN, stress), stress))
    if len(means) < len(levels):
        return {}  # The series are at fixed mean stresses, which are a condition of their own.
    for column in others:
        account.pass_over(column)
    ratios = Column("R", None, implied(RATIO, *solved[:2]).round(2), "R")
    labels = labels_of(ratios, rows)
    if len(set(labels)) == 1 or find_columns(table, conditions.RATIO):
        return {}
    account.warn(
        f"by {listed(others)}, the load ratio varies, and a curve through all rows fits none."
    )
    return {"R": labels} if splits(ratios, labels) else {}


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
