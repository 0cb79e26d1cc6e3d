"""The forces that a file states for its cycles, in its columns or in its title lines."""

import re
from collections.abc import Callable, Collection, Sequence

import numpy as np

from analysis.arrays import Flags, Floats, Ints
from analysis.errors import InputError
from analysis.tables.meaning import conditions
from analysis.tables.meaning.account import Account
from analysis.tables.meaning.codes import coded_rows
from analysis.tables.meaning.extremes import (
    AMPLITUDE,
    ASKED_FOR,
    MEAN,
    NOT_APPLIED,
    PEAK,
    RANGE,
    RATIO,
    VALLEY,
    Stated,
    are_forces,
    at_every,
    families,
    implied,
    solve,
)
from analysis.tables.roles import (
    FORCE,
    STRESS,
    factor_if_any,
    find_columns,
    heading_option,
    values_in,
    words_of,
)
from analysis.tables.table import Column, DataTable

# In the order in which they are trusted.
_NAMES = {
    PEAK: "maximum force",
    VALLEY: "minimum force",
    RANGE: "load range",
    AMPLITUDE: "load amplitude",
    RATIO: "load ratio",
    MEAN: "mean force",
}
_SAME = 0.02
"""Of the peak; or of one, for a ratio."""


class FileForces:
    """In N, for every row. With an `area` in mm², stresses serve too."""

    def __init__(self, account: Account, area: Callable[[], Floats] | None = None) -> None:
        self._account = account
        self._columns: dict[str, Column] = {}
        self._problem: InputError | None = None
        self.stated: list[Stated] = []
        table, details = account.table, account.details
        for part, column, values in self._found(table, account.unused, area):
            self._columns[origin := f'"{column.name}"'] = column
            self.stated.append(Stated(part, filled_down(values), origin))
        for part, column, values in self._found(details.table, details.table.columns, area):
            self.stated.append(Stated(part, at_every(values, table.rows), details.origin(column)))

    def settle(self, given: Sequence[Stated]) -> tuple[Floats, Floats]:
        """The valleys and peaks. What is `given` holds, unless it fits only part of the file."""
        solved = solve([*given, *self.stated])
        if solved is None:
            raise self._lack(given)
        partial = [each for each in self.stated if _fits_in_part(each, *solved[:2])]
        # A ratio is kept before a force, since loads are shed at a constant ratio.
        rest = sorted(given, key=lambda each: each.part != RATIO)
        if partial and (better := solve([*partial, *rest, *self.stated])):
            overruled = [x.origin for x in given if not any(x is each for each in better[2])]
            if overruled:
                self._account.warn(
                    f"{partial[0].origin} varies, and {' and '.join(overruled)} fits only some of "
                    "its rows. The file's values are used."
                )
                solved = better
        valley, peak, used = solved
        for each in self.stated:
            self._account_for(each, used, valley, peak)
        self._warn_of_others(peak)
        if not self._columns:
            self._warn_of_targets(valley, peak)
        return valley, peak

    def take_only(self, origins: Collection[str] | None = None) -> None:
        """For a caller that works with `stated` itself, and uses these of them, or all."""
        for each in self.stated:
            if origins is None or each.origin in origins:
                self._use(each)
            elif column := self._columns.get(each.origin):
                self._account.pass_over(column)
        self._warn_of_others(next((x.values for x in self.stated if x.part == PEAK), np.nan))

    def ratios(self) -> Floats | None:
        """Where forces are not needed: the load ratios, if the file gives or implies them."""
        direct = [each for each in self.stated if each.part == RATIO][:1]
        solved = None if direct else solve(self.stated)
        for each in solved[2] if solved else direct:
            self._use(each)
        if solved:
            return implied(RATIO, *solved[:2])
        return direct[0].values if direct else None

    def _found(
        self, table: DataTable, columns: list[Column], area: Callable[[], Floats] | None
    ) -> list[tuple[str, Column, Floats]]:
        by_stem = families(columns)
        forces = [parts for stem, parts in by_stem.items() if are_forces(stem)]
        kind, parts = "force", by_stem.get("force") or (forces[0] if len(forces) == 1 else {})
        if not parts and area is not None:
            kind, parts = "stress", by_stem.get("stress", {})
        ratios = [x for x in find_columns(table, conditions.RATIO) if x in columns and x.is_numeric]
        found = [(RATIO, x, x.values / (100 if x.unit == "%" else 1)) for x in ratios[:1]]
        for part, column in parts.items():
            try:
                values = values_in(table, bare(column), kind, allow_empty=True)
            except InputError as error:
                if table is self._account.table:
                    self._problem = error
                continue
            values[coded_rows(column.values)] = np.nan
            found.append(
                (part, column, values if area is None or kind == "force" else values * area())
            )
        return sorted(found, key=lambda each: list(_NAMES).index(each[0]))

    def _lack(self, given: Sequence[Stated]) -> InputError:
        table, known = self._account.table, {each.part for each in (*given, *self.stated)}
        if self._problem:
            return self._problem
        if known - {RATIO}:
            return InputError(
                f"{table.source} has no single column of minimum forces. Give --ratio, such as 0.1."
            )
        plain = [each for each in find_columns(table, FORCE) if each in self._account.unused]
        hint = plain and f", or {heading_option(table, plain[0], 'max force')} if it holds them"
        return InputError(
            f"{table.source} has no single column of maximum forces. Give --max-force, such as "
            f'"23.35 kN"{hint or ""}.'
        )

    def _use(self, stated: Stated) -> None:
        what = f"the {_NAMES[stated.part]}"
        if column := self._columns.get(stated.origin):
            self._account.use(column, what)
        else:
            self._account.note(f"{what} is taken from {stated.origin}.")

    def _account_for(
        self, stated: Stated, used: tuple[Stated, Stated], valley: Floats, peak: Floats
    ) -> None:
        if any(stated is each for each in used):
            self._use(stated)
            return
        if column := self._columns.get(stated.origin):
            self._account.pass_over(column)
        differs = _differs(stated, valley, peak)
        if np.count_nonzero(differs) <= 0.1 * len(differs):
            self._account.note(f"{stated.origin} agrees with the forces that are used.")
            return
        row = int(differs.argmax())
        theirs, ours = (
            f"{value:.3g}" if stated.part == RATIO else f"{value / 1000:.4g} kN"
            for value in (stated.values[row], implied(stated.part, valley, peak)[row])
        )
        options = [each.origin for each in used if each.origin.startswith("--")]
        alone = [x for x in options if (x == "--ratio") == (stated.part in (RATIO, VALLEY))]
        has_pair = solve(self.stated) is not None
        remedy = " and ".join(options if has_pair else alone or options[:1])
        self._account.warn(
            f"{stated.origin} gives a {_NAMES[stated.part]} of {theirs}, and is not used: "
            f"{used[0].origin} and {used[1].origin} give {ours}."
            + f" Omit {remedy} to use the file's measured forces."
            * bool(remedy)
        )

    def _warn_of_targets(self, valley: Floats, peak: Floats) -> None:
        """With no measured forces, those that were asked for are a check on the options."""
        account = self._account
        for stem, parts in families(account.unused).items():
            for part, column in parts.items() if re.search(ASKED_FOR, stem) else ():
                values = column.values * (factor_if_any(column.unit, "force") or np.nan)
                if _differs(Stated(part, values), valley, peak).any():
                    option = heading_option(account.table, column, _NAMES[part])
                    account.warn(
                        f'"{column.name}" differs from the forces that are used. If it was '
                        f"applied, give {option}."
                    )

    def _warn_of_others(self, peak: Floats | float) -> None:
        """Forces that cannot be placed in the cycle, unless they repeat what is used."""
        account, details = self._account, self._account.details
        others = [(x, f'"{x.name}"') for x in loads_among(account.table, account.unused)]
        others += [
            (column, origin)
            for column in details.table.columns
            if factor_if_any(column.unit, "force") and not re.search(NOT_APPLIED, words_of(column))
            if (origin := details.origin(column)) not in [each.origin for each in self.stated]
        ]
        for column, origin in others:
            values = column.values * (factor_if_any(column.unit, "force") or np.nan)
            if np.allclose(values, peak, _SAME):
                continue
            account.warn(
                f"{origin} may give the forces, and is not used. If it does, give it a heading "
                'such as "max force (kN)" or "force range (kN)" with --heading.'
                if column in account.table.columns
                else f"{origin} names a force, and is not used."
            )
            if column in account.table.columns:
                account.pass_over(column)


def loads_among(table: DataTable, columns: Sequence[Column]) -> list[Column]:
    """Those that hold forces or stresses of any kind."""
    headed = find_columns(table, FORCE) + find_columns(table, STRESS)
    for stem, parts in families(columns).items():
        headed += parts.values() if stem in ("force", "stress") else ()
    return [
        each
        for each in columns
        if each.is_numeric and not re.search(rf"{NOT_APPLIED}|yield|line", words_of(each))
        if each in headed or factor_if_any(each.unit, "force")
        if not any(factor_if_any(each.unit, kind) for kind in ("length", "frequency", "voltage"))
    ]


def bare(column: Column) -> Column:
    """The column with its words as empty cells."""
    return (
        Column(column.name, column.unit, column.values, column.heading) if column.words else column
    )


def filled_down(values: Floats) -> Floats:
    """A column that is mostly empty gives each value once, where it begins to hold."""
    known: Ints = np.flatnonzero(~np.isnan(values))
    if not 0 < len(known) <= len(values) / 2:
        return values
    return values[known[np.maximum(np.searchsorted(known, np.arange(len(values)), "right") - 1, 0)]]


def _differs(stated: Stated, valley: Floats, peak: Floats) -> Flags:
    size = 1.0 if stated.part == RATIO else np.abs(peak)
    return np.asarray(np.abs(stated.values - implied(stated.part, valley, peak)) > _SAME * size)


def _fits_in_part(stated: Stated, valley: Floats, peak: Floats) -> bool:
    """As when loads are shed, or differ between specimens. Mere scatter does not count."""
    differs = _differs(stated, valley, peak)
    if not 0.1 < differs.mean() < 1 or np.isnan(stated.values).any():
        return False
    return bool(np.count_nonzero(np.diff(differs)) <= max(len(differs) / 5, 1))
