"""Keeps account of a table's columns: each is used, or named as not used."""

import re
from collections.abc import Collection, Iterator
from functools import cached_property

import numpy as np

from analysis.arrays import Ints
from analysis.tables.cells import is_word
from analysis.tables.meaning.conditions import condition_of, labels_of, sample_of, splits
from analysis.tables.meaning.details import Details, line_named
from analysis.tables.roles import factor_if_any
from analysis.tables.table import Column, DataTable, listed, shortened

_MULTIPLE = re.compile(
    r"(?i)\bin (?:thousands|millions)|(?:thousands|millions) of|\b(?:kilo|mega|k)cycles"
    r"|(?<![\d ]) ?[x×] ?(?:1[ ,.]?000|10\^|1e\d)"
    r"|multipl(?:y|ied|ier)|scal(?:e|ing) fa[ck]tor|divided by"
)


class Account:
    """`notes` say what was read as what. `warnings` say what may change the answer."""

    def __init__(self, table: DataTable) -> None:
        self.table = table
        self.warnings = list(table.warnings)
        self._uses: dict[Column, str] = {}
        self._remarks: list[str] = []

    @cached_property
    def details(self) -> Details:
        return Details(self.table)

    @property
    def unused(self) -> list[Column]:
        return [each for each in self.table.columns if each not in self._uses]

    @property
    def notes(self) -> list[str]:
        by_use: dict[str, list[Column]] = {}
        for column, use in self._uses.items():
            if column in self.table.columns:
                by_use.setdefault(use, []).append(column)
        passed_over = by_use.pop("", []) + self.unused
        used = "; ".join(f"{listed(columns)} as {use}" for use, columns in by_use.items())
        rest = f" Not used: {listed(passed_over)}." if passed_over else ""
        return [f"{self.table.source} is read with {used}.{rest}", *self._remarks]

    def use(self, column: Column, what: str) -> Column:
        self._uses[column] = what
        return column

    def pass_over(self, column: Column) -> None:
        """It is not used, and needs no further warning."""
        self._uses.setdefault(column, "")

    def note(self, words: str) -> None:
        if (note := f"{self.table.source}: {words}") not in self._remarks:
            self._remarks.append(note)

    def warn(self, words: str, rows: Ints | None = None) -> None:
        place = "" if rows is None else f", {self.table.lines_of(rows)}"
        if (warning := f"{self.table.source}{place}: {words}") not in self.warnings:
            self.warnings.append(warning)

    def warn_of_multiples(self) -> None:
        for line, text in self.table.preamble:
            if _MULTIPLE.search(text):
                self.warn(
                    f"{line_named(line, text)} may scale the values, and is not applied. If it "
                    "does, give the column's true unit with --heading."
                )

    def warn_of_groups(
        self, consequence: str, rows: Ints | None = None, within: Collection[Column] = ()
    ) -> list[Column]:
        """Name the unused columns that are conditions and vary, or that split the rows.

        A column of numbers that merely follows those of `within` splits nothing further.
        """
        self._warn_of_unread()
        rows = sample_of(np.arange(self.table.rows) if rows is None else rows)
        found = []
        for column, labels in list(self._varying(rows, list(within))):
            values = list(dict.fromkeys(filter(None, labels)))
            shown = ", ".join(shortened(each, 20) for each in values[:4]) + ", ..." * (
                len(values) > 4
            )
            self.warn(f'"{column.name}" varies ({shown}), and {consequence}.')
            self.pass_over(column)
            found.append(column)
        return found

    def _warn_of_unread(self) -> None:
        """Such as minima in brackets, which would otherwise pass for remarks."""
        for column in [each for each in self.unused if each.words and not each.is_numeric]:
            word = next(filter(is_word, filter(None, column.words or ())), None)
            if word and any(factor_if_any(column.unit, x) for x in ("force", "stress", "voltage")):
                self.warn(
                    f'"{column.name}" is not used, as "{shortened(word)}" is no number. Write its '
                    "values as plain numbers."
                )
                self.pass_over(column)

    def _varying(self, rows: Ints, within: list[Column]) -> Iterator[tuple[Column, list[str]]]:
        others = []
        for column in self.unused:
            labels = labels_of(column, rows)
            if not condition_of(column):
                others.append((column, labels))
            elif len(set(labels) - {""}) > 1:
                within.append(column)
                yield column, labels
        known = [labels_of(each, rows) for each in within] if others else []
        levels = len(set(zip(*known, strict=True)))
        for column, labels in others:
            follows = column.is_numeric and len(set(zip(*known, labels, strict=True))) == levels
            if splits(column, labels) and not follows:
                yield column, labels
