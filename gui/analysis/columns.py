"""Asks the operator to confirm what the columns of another machine's file mean."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PyQt5.QtWidgets import QGridLayout

from analysis.errors import InputError
from gui.analysis import work
from gui.analysis.tables import TableFacts, look_into
from gui.widgets.aside import aside
from gui.widgets.background import Lane
from gui.widgets.basics import (
    Choice,
    ShortLabel,
    clear,
    column,
    form,
    holding,
    label,
    row,
    scrolling,
)
from gui.widgets.quantity import QuantityLine
from gui.widgets.sheets import Sheet
from gui.widgets.units import CHOICE
from gui.widgets.words import SPECIMENS, key_label, plain

LIVES = "S-N lives"
_OF_GROWTH = ("crack lengths", "growth rates")
_AS_HEADED, _LEFT_OUT = "As its heading says", "Leave it out"
_HEADINGS = (
    "Cycles",
    *(f"Crack length ({unit})" for unit in ("mm", "in", "m")),
    *(f"{end} force ({unit})" for end in ("Max", "Min") for unit in ("kN", "N", "kip", "lbf")),
    *(f"ΔK ({unit})" for unit in ("MPa√m", "ksi√in")),
    *(f"da/dN ({unit}/cycle)" for unit in ("mm", "m", "in")),
    "R",
    *(f"Stress amplitude ({unit})" for unit in ("MPa", "ksi")),
    "Specimen",
)
_MARKS = {"separator": ("comma", "semicolon", "tab", "space", "bar"), "decimal": ("point", "comma")}
_TYPED = {
    **dict.fromkeys(("width", "thickness", "net_thickness", "outer_span", "inner_span"), "length"),
    "max_force": "force",
    "ratio": None,
    "yield_strength": "stress",
}
_TYPES = [None, *(each for each in SPECIMENS if each != "smooth")]
_LENGTHS = {
    "As the file says": None,
    "Faces of one crack": "mean",
    "One for each specimen": "specimens",
}
_MOST_COLUMNS = 40


class ColumnsSheet(Sheet):
    def __init__(
        self, path: Path, before: work.Meaning, done: Callable[[str, work.Meaning], object]
    ) -> None:
        """`done` is given the kind of data, and what was said of the file."""
        self._path, self._found = path, TableFacts(path.name, 0, 0, [], None, [])
        self._told = dict(each.split("=", 1) for each in before.options.get("headings", ()))
        self.verdict, self.notes = (
            label("Reading…", "heading", wrap=True),
            label("", "muted", wrap=True),
        )
        self.holds: list[Choice] = []
        self._grid = QGridLayout()
        self.marks = {key: Choice(["as found", *names]) for key, names in _MARKS.items()}
        self.specimen = Choice(SPECIMENS.get(each or "", "As the file says") for each in _TYPES)
        self.specimen.setCurrentIndex(_TYPES.index(before.specimen))
        self.lengths = Choice(_LENGTHS)
        self.lengths.setCurrentIndex(list(_LENGTHS.values()).index(before.lengths))
        self.lines = {
            key: QuantityLine(kind, before.typed.get(key, ""), "if the file lacks it")
            for key, kind in _TYPED.items()
        }
        self._form = form(
            ("Specimen", self.specimen),
            *((key_label(key), line) for key, line in self.lines.items()),
            ("Several lengths", self.lengths),
        )
        self._particulars = holding(self._form)
        marks = row(
            label("Separator", "muted"),
            self.marks["separator"],
            label("Decimal mark", "muted"),
            self.marks["decimal"],
            None,
        )
        columns = scrolling(holding(column(self._grid, marks, self.notes, None, spacing=12)))
        columns.setFixedHeight(370)
        body = row(columns, column(self._particulars, None), spacing=20, stretch=(3, 2))
        super().__init__(f"What does {path.name} hold?", self.verdict, body, width=1080)
        self._looking = Lane(self, self.refuse)
        for key, choice in self.marks.items():
            choice.setCurrentText(before.options.get(key, ""))
            choice.activated.connect(self._look_afresh)
        self.specimen.currentIndexChanged.connect(self._show_spans)
        self.dismissed.connect(self._looking.forget)
        self.first = self
        self.add_cancel()
        self.add_default("That is right", lambda: self._accept(done))
        self._show_spans()
        self._look()

    def _options(self, *, with_headings: bool = True) -> dict[str, Any]:
        marks = {key: each.currentText() for key, each in self.marks.items() if each.currentIndex()}
        told = [f"{number}={text}" for number, text in self._told.items() if with_headings]
        return {**marks, "headings": told}

    def _look_afresh(self) -> None:
        self._told, self.holds = {}, []
        self._look()

    def _look(self) -> None:
        as_headed, as_told = self._options(with_headings=False), self._options()
        has_columns = bool(self.holds)

        def look() -> tuple[TableFacts | None, TableFacts]:
            raw = None if has_columns else aside(look_into, self._path, as_headed)
            return raw, raw if raw and as_told == as_headed else aside(
                look_into, self._path, as_told
            )

        self.problem.hide()
        self._set_waiting(True)
        self._looking.forget()
        self._looking.do(look, lambda found: self._show(*found))

    def _show(self, raw: TableFacts | None, found: TableFacts) -> None:
        self._found = found
        self._set_waiting(False)
        more = f" The first of its {found.tables} tables is shown." * (found.tables > 1)
        taken = f"It is taken as {found.kind}" if found.kind else "It is not clear what it holds"
        self.verdict.setText(f"{taken}. It has {found.rows:,} rows.{more}")
        self.notes.setText("\n".join(map(plain, found.notes)))
        self._particulars.setVisible(found.kind != LIVES)
        if raw is None:
            return
        clear(self._grid)
        for place, heading in enumerate(("Column", "Values", "It holds")):
            self._grid.addWidget(label(heading, "muted"), 0, place)
        self.holds = []
        for number, each in enumerate(raw.columns[:_MOST_COLUMNS], 1):
            name, holds = ShortLabel(), Choice([_AS_HEADED, _LEFT_OUT, *_HEADINGS])
            name.setText(each.heading)
            holds.setCurrentText(self._told.get(str(number), _AS_HEADED) or _LEFT_OUT)
            holds.textActivated.connect(lambda text, number=number: self._tell(number, text))
            span = (
                f"{each.course.min():.6g} to {each.course.max():.6g}"
                if len(each.course)
                else "no numbers"
            )
            for place, part in enumerate((name, label(span), holds)):
                self._grid.addWidget(part, number, place)
            self.holds.append(holds)

    def _tell(self, number: int, text: str) -> None:
        self._told.pop(str(number), None)
        if text != _AS_HEADED:
            self._told[str(number)] = "" if text == _LEFT_OUT else text
        self._look()

    def _show_spans(self) -> None:
        kind = _TYPES[self.specimen.currentIndex()]
        for key, kinds in (("outer_span", ("bend3", "bend4")), ("inner_span", ("bend4",))):
            for part in (self.lines[key], self._form.labelForField(self.lines[key])):
                if part is not None:
                    part.setVisible(kind in kinds)

    def _accept(self, done: Callable[[str, work.Meaning], object]) -> None:
        kind = self._found.kind or ""
        meaning = work.Meaning(
            self._options(),
            _TYPES[self.specimen.currentIndex()],
            {key: e.value for key, e in self.lines.items() if e.value and not e.isHidden()},
            _LENGTHS[self.lengths.currentText()],
        )
        asked = work.Asked({self._path: meaning}, {}, None, CHOICE.units)
        if kind == LIVES:
            self.close_and(lambda: done(kind, meaning))
        elif kind in _OF_GROWTH:
            self.attempt(lambda: aside(work.reduce, asked), lambda _: done(kind, meaning))
        else:
            self.refuse(
                InputError(
                    "This page takes cycles with crack lengths, ΔK with da/dN, or stresses with "
                    "lives. Say which columns hold them. A load file is chosen in Set-up."
                )
            )
