"""A form for any table of a file, built from its schema. Every key stroke goes to the draft."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pydantic import BaseModel
from PyQt5.QtCore import QTimer, pyqtSignal
from PyQt5.QtWidgets import QApplication, QBoxLayout, QLabel, QLineEdit, QWidget

from analysis.errors import InputError
from gui.widgets.basics import (
    Choice,
    button,
    clear,
    column,
    holding,
    label,
    row,
    set_role,
    set_tip,
)
from gui.widgets.quantity import QuantityLine
from gui.widgets.words import (
    capitalised,
    choice_label,
    entry_label,
    key_in,
    key_label,
    place_label,
    plain,
)
from rig.plan.editing.draft import Draft
from rig.plan.editing.relevance import arranged
from rig.plan.editing.schema import FormField, Shape, form_fields, selector
from rig.plan.toml.errors import Location, Problem
from rig.plan.toml.spelling import spelt
from rig.plan.toml.stresses import stress_key

_LABEL_WIDTH = 146
_LEAST_FOLDED = 4
_LONGEST_LINK = 48
_FILE_KEYS = ("path", "calibration_file")
_TABLE_EXAMPLE = re.compile(r"(?:, such as|:) \[?\{.*\}(?:, \.\.\.)?\]?")


class Form(QWidget):
    edited = pyqtSignal()
    refused = pyqtSignal(Exception)
    focused = pyqtSignal(tuple, str)
    """A field's location and its description."""
    file_wanted = pyqtSignal(tuple)
    column_wanted = pyqtSignal(tuple)
    """Of the load at this location."""

    def __init__(self) -> None:
        super().__init__()
        self.editors: dict[Location, QWidget] = {}
        self.errors: dict[Location, QLabel] = {}
        self._descriptions: dict[QWidget, tuple[Location, str]] = {}
        self._draft = Draft("")
        self._fields: Sequence[FormField] = ()
        self._problems: Sequence[Problem] = ()
        self._unfolded: set[Location] = set()
        self._touched: set[Location] = set()
        self.typing_in: Location | None = None
        """The field of the last edit, if it was a key stroke."""
        self._folded_away: set[Location] = set()
        self._open_entries: dict[Location, int | None] = {}
        self._set_aside: dict[Location, Any] = {}
        self._layout = column(spacing=6)
        self._layout.setContentsMargins(0, 0, 8, 0)
        self.setLayout(self._layout)
        self._rebuilding = QTimer(self)
        self._rebuilding.setSingleShot(True)
        self._rebuilding.timeout.connect(self._build)
        QApplication.instance().focusChanged.connect(self._follow_focus)  # type: ignore[union-attr]

    @property
    def draft(self) -> Draft:
        return self._draft

    def put(self, location: Location, value: Any) -> None:
        """As if it had been typed. None empties the field."""
        self.editors = {}
        self._touched.add(location)
        self._edit(lambda: self._write(location, value), rebuild=True)

    def is_awaited(self, problem: Problem) -> bool:
        """Whether it only concerns a field that the operator has yet to come to."""
        value = self._draft.get(problem.location)
        is_empty = value is None or (isinstance(value, dict) and not value.keys() - {"type"})
        return is_empty and problem.location not in self._touched

    def present(
        self,
        draft: Draft,
        fields: Sequence[FormField],
        opened: Mapping[Location, int] | None = None,
    ) -> None:
        """`fields` are of the file's top level. `opened` gives the entry of a list to show."""
        if draft is not self._draft:
            self._unfolded, self._open_entries, self._set_aside = set(), dict(opened or {}), {}
            self.editors, self._problems, self._touched = {}, (), set()
        self._draft, self._fields = draft, fields
        self._build()

    def go_back_to(self, draft: Draft) -> None:
        """What is unfolded stays so."""
        self._draft, self.editors = draft, {}

    def show_problems(self, problems: Sequence[Problem]) -> None:
        """Each goes beside its field, or else beside the nearest table that is in view."""
        self._problems = problems
        texts: dict[Location, list[str]] = {}
        wrong = set()
        for problem in problems:
            place, is_awaited = problem.location, self.is_awaited(problem)
            if place in self._folded_away:
                self._unfolded.add(place[:-1])
                self._rebuilding.start(0)
            is_missing = problem.reason.startswith("missing. Add it")
            if is_awaited and is_missing:
                continue
            while place and place not in self.errors:
                place = place[:-1]
            below = place_label(problem.location)[len(place_label(place)) :].strip(" ›")
            reason = "This is needed." if is_missing else capitalised(plain(problem.reason))
            text = f"{below}: {reason}" if below else reason
            texts.setdefault(place, []).append(text if is_awaited else f"▲ {text}")
            wrong |= set() if is_awaited else {place}
        for location, error in self.errors.items():
            error.setText("\n".join(texts.get(location, ())))
            error.setVisible(location in texts)
            set_role(error, "error" if location in wrong else "hint")
        for location, editor in self.editors.items():
            set_role(editor, "error" if location in wrong else "")

    def _build(self) -> None:
        typing = next((place for place, each in self.editors.items() if each.hasFocus()), ())
        was = self.editors.get(typing)
        self.editors, self.errors, self._descriptions, self._folded_away = {}, {}, {}, set()
        clear(self._layout)
        for field in self._fields:
            self._add(self._layout, (field.key,), field)
        self._layout.addStretch(1)
        self.show_problems(self._problems)
        if editor := self.editors.get(typing):
            editor.setFocus()
            if isinstance(editor, QLineEdit) and isinstance(was, QLineEdit):
                editor.setText(was.text())
                editor.setModified(was.isModified())
                editor.setCursorPosition(was.cursorPosition())

    def _add(self, layout: QBoxLayout, location: Location, field: FormField) -> None:
        if field.shape not in (Shape.TABLE, Shape.TABLES, Shape.NAMED):
            editor = self._choice if field.shape is Shape.CHOICE else self._line
            self._add_row(layout, location, field, editor(location, field))
            return
        is_top, is_given = len(location) == 1, self._draft.get(location) is not None
        title = key_label(field.key) + "s" * (field.shape is Shape.NAMED)
        heading = row(label(title, "heading" if is_top else "muted"), None)
        inner = column(heading, self._error(location), spacing=6)
        if not is_given and not field.is_required:
            inner.addWidget(label(_help(field), "hint", wrap=True))
        if field.shape is Shape.TABLES:
            self._add_entries(inner, location, field)
        elif field.shape is Shape.NAMED:
            self._add_named(inner, location, field)
        elif is_given or field.is_required:
            self._add_table(inner, location, field.tables)
            if not field.is_required:
                heading.addWidget(self._action("Remove", lambda: self._draft.remove(location)))
        else:
            heading.addWidget(self._action("Add", lambda: self._draft.set(location, "{}")))
        layout.addWidget(holding(inner, "" if is_top else "inset", 0 if is_top else 8))

    def _add_table(
        self, layout: QBoxLayout, location: Location, tables: tuple[type[BaseModel], ...]
    ) -> None:
        given = self._draft.get(location)
        given = given if isinstance(given, dict) else {}
        fields = list(form_fields(tables[0]))
        if choice := selector(tables):
            key, by_value = choice
            table = by_value.get(str(given.get(key)))
            fields = list(form_fields(table)) if table else []
            about = next((each.description for each in fields if each.key == key), "")
            chooser = FormField(key, Shape.CHOICE, about, True, choices=tuple(by_value))
            editor = self._choice((*location, key), chooser)
            editor.activated.connect(
                lambda: self._edit(lambda: self._refit(location, *choice), True)
            )
            self._add_row(layout, (*location, key), chooser, editor)
        fields, usual = (
            [each for each in found if not choice or each.key != choice[0]]
            for found in arranged(fields, self._draft, location)
        )
        is_folded = location not in self._unfolded
        if not usual or len(fields) - len(usual) < _LEAST_FOLDED:
            usual = fields
        for field in usual if is_folded else fields:
            self._add(layout, (*location, field.key), field)
        if is_folded and len(usual) < len(fields):
            self._folded_away |= {(*location, each.key) for each in fields if each not in usual}
            more = "More: " + ", ".join(key_label(each.key) for each in fields if each not in usual)
            more = (
                more if len(more) < _LONGEST_LINK else more[:_LONGEST_LINK].rpartition(",")[0] + "…"
            )
            layout.addWidget(self._action(more, lambda: self._unfolded.add(location)))

    def _add_named(self, layout: QBoxLayout, location: Location, field: FormField) -> None:
        given = self._draft.get(location)
        for name in given if isinstance(given, dict) else ():
            place = (*location, name)
            remove = self._action("Remove", lambda place=place: self._draft.remove(place))  # type: ignore[misc]
            inner = column(row(label(name), None, remove), self._error(place), spacing=6)
            self._add_table(inner, place, field.tables)
            layout.addWidget(holding(inner, "inset", 8))
        named = self.editors[*location, ""] = QLineEdit()
        named.setPlaceholderText("a new one's name, such as temperature")

        def add() -> None:
            name = named.text().strip() or "temperature"
            named.clear()
            if self._draft.get((*location, name)) is None:
                self._draft.set((*location, name), "{}")

        named.returnPressed.connect(lambda: self._edit(add, rebuild=True))
        layout.addLayout(row(named, self._action("Add a channel", add)))

    def _add_entries(self, layout: QBoxLayout, location: Location, field: FormField) -> None:
        entries = self._draft.get(location)
        entries = entries if isinstance(entries, list) else []
        shown = self._open_entries.setdefault(location, 0 if len(entries) == 1 else None)
        for index, entry in enumerate(entries):
            place = (*location, index)
            heading = self._entry_heading(place, entry, len(entries), is_open=index == shown)
            inner = column(heading, self._error(place), spacing=6)
            if index == shown:
                self._add_table(inner, place, field.tables)
            layout.addWidget(holding(inner, "inset", 8))

        def add() -> None:
            if entries:
                self._draft.duplicate((*location, len(entries) - 1))
            else:
                self._draft.set(location, "[{}]")
            self._open_entries[location] = len(entries)

        layout.addWidget(self._action("Add a step" if field.key == "step" else "Add one", add))

    def _entry_heading(self, place: Location, entry: Any, count: int, is_open: bool) -> QBoxLayout:
        location, index = place[:-1], int(place[-1])

        def show(shown: int | None) -> None:
            self._open_entries[location] = shown
            self.focused.emit(place, "")

        def move(upper: int) -> None:
            self._draft.move_down((*location, upper))
            show(None)

        def remove() -> None:
            self._draft.remove(place)
            show(None)

        gist = label(f"{index + 1}.  {'' if is_open else entry_label(entry)}", wrap=True)
        edit = self._action(
            "Close" if is_open else "Edit", lambda: show(None if is_open else index)
        )
        up, down = (
            self._action("↑", lambda: move(index - 1)),
            self._action("↓", lambda: move(index)),
        )
        up.setEnabled(index > 0)
        down.setEnabled(index + 1 < count)
        parts = [edit, up, down, self._action("Remove", remove)] if is_open else [edit]
        return row(gist, *parts[::-1], spacing=2, stretch=(1,))

    def _add_row(
        self, layout: QBoxLayout, location: Location, field: FormField, editor: QWidget
    ) -> None:
        words = key_label(key_in(self._draft.get(location[:-1]), field.key))
        name = label(words, "" if field.is_required else "muted", wrap=True)
        name.setFixedWidth(_LABEL_WIDTH)
        editor.setAccessibleName(words)
        editor.setMinimumWidth(80)
        set_tip(editor, _help(field))
        self.editors[location] = editor
        self._descriptions[editor] = (location, _help(field))
        line = row(name, editor, stretch=(0, 1))
        if field.key in _FILE_KEYS:
            line.addWidget(button("Browse…", lambda: self.file_wanted.emit(location)))
        elif location[-2:] == ("load", "column"):
            line.addWidget(button("Choose…", lambda: self.column_wanted.emit(location[:-1])))
        layout.addLayout(line)
        layout.addWidget(error := self._error(location))
        error.setIndent(_LABEL_WIDTH + 8)

    def _line(self, location: Location, field: FormField) -> QLineEdit:
        def write(typed: str) -> None:
            self._touched.add(location)
            self.typing_in = location
            if typed.strip():
                self._draft.set(location, field.literal(typed, line.unit))
            else:
                self._draft.remove(location)

        quantity = field.quantity
        line = QuantityLine(
            quantity.kind if quantity else None,
            field.typed(self._draft.get(location)),
            "values with ; between" if field.shape is Shape.VALUES else field.hint,
            quantity.usual_unit if quantity else "",
        )
        line.textEdited.connect(lambda typed: self._edit(lambda: write(typed)))
        return line

    def _write(self, location: Location, value: Any) -> None:
        if value is None:
            self._draft.remove(location)
        else:
            self._draft.set(location, spelt(value))

    def _choice(self, location: Location, field: FormField) -> Choice:
        given = self._draft.get(location)
        values = list(field.choices)
        if given not in values:
            values.insert(0, given)
        if not field.is_required and None not in values:
            values.insert(0, None)
        unset = "choose one" if field.is_required else field.hint or "default"
        choice = Choice(unset if each is None else choice_label(each) for each in values)
        choice.setCurrentIndex(values.index(given))

        def take(index: int) -> None:
            # Other fields may apply now.
            self._edit(lambda: self._write(location, values[index]), rebuild=True)

        choice.activated.connect(take)
        return choice

    def _refit(self, location: Location, key: str, by_value: dict[Any, type[BaseModel]]) -> None:
        """After a change of type. What has no place now comes back if the type does."""
        if (table := by_value.get(str(self._draft.get((*location, key))))) is None:
            return
        bare = Draft(self._draft.text)
        for name in self._draft.get(location).keys() - {key}:
            bare.remove((*location, name))
        keys = {each.key for each in arranged(form_fields(table), bare, location)[0]}
        keys |= {stress_key(each) for each in keys}
        for name, value in list(self._draft.get(location).items()):
            if name not in keys:
                self._set_aside[*location, name] = value
                self._draft.remove((*location, name))
        for name in keys:
            if (value := self._set_aside.pop((*location, name), None)) is not None:
                self._draft.set((*location, name), spelt(value))

    def _action(self, text: str, change: Callable[[], object]) -> QWidget:
        return button(text, lambda: self._edit(change, rebuild=True), "quiet")

    def _edit(self, change: Callable[[], object], rebuild: bool = False) -> None:
        self.typing_in = None
        try:
            change()
        except InputError as error:
            self.refused.emit(error)
            rebuild = True
        if rebuild:
            self._rebuilding.start(0)
        self.edited.emit()

    def _error(self, location: Location) -> QLabel:
        self.errors[location] = label("", "error", wrap=True)
        return self.errors[location]

    def _follow_focus(self, _: QWidget | None, widget: QWidget | None) -> None:
        if widget in self._descriptions:
            self.focused.emit(*self._descriptions[widget])


def _help(field: FormField) -> str:
    """Examples are given as they are typed here, and so follow the chosen units."""
    text = _TABLE_EXAMPLE.sub("", field.description.replace('"', ""))
    if field.shape is Shape.VALUES:
        text = re.sub(r"\[(.*?)\]", lambda found: found[1].replace(",", ";"), text)
    return plain(text).strip()
