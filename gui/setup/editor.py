"""Edits one TOML file by forms or as text, and never loses an edit without asking."""

from collections.abc import Callable, Sequence
from pathlib import Path

from pydantic import BaseModel
from PyQt5.QtCore import QTimer, pyqtSignal
from PyQt5.QtWidgets import QFrame, QPlainTextEdit, QStackedWidget, QTreeWidgetItem

from gui.setup.browsing import Browsing
from gui.setup.form import Form
from gui.shell.desk import Desk
from gui.widgets.basics import ShortLabel, button, column, label, listing, row, scrolling
from gui.widgets.files import TOML, free_name
from gui.widgets.sheets import wording
from gui.widgets.words import key_label, place_label
from rig.plan.editing.draft import Draft
from rig.plan.editing.saving import ChangedOnDisk, save_text
from rig.plan.editing.schema import FormField, Shape, form_fields
from rig.plan.toml.errors import FieldError, Problem

_SETTLE_MS = 300
_AS_TEXT = "File text"


class Editor(QFrame):
    settled = pyqtSignal()
    """The text has changed, and typing has paused."""
    saved = pyqtSignal(Path)

    def __init__(self, desk: Desk, schema: type[BaseModel], what: str) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self._desk, self._what = desk, what
        self.draft = Draft("")
        self.path: Path | None = None
        self._stem = what
        self._kept_text = self._last_text = ""
        self._earlier: list[str] = []
        self._typed_in: object = None
        self.undo = button("Undo", self.take_back, tip="Take back the last change. Ctrl+Z")
        self._sections = _sections(form_fields(schema))
        self.title = ShortLabel("large")
        self.sections = listing("")
        self.sections.setHeaderHidden(True)
        self.sections.setFixedWidth(150)
        self.sections.addTopLevelItems(
            QTreeWidgetItem([name]) for name in (*self._sections, _AS_TEXT)
        )
        self.sections.currentItemChanged.connect(self._show_section)
        self.form, self.text = Form(), QPlainTextEdit()
        self.text.setProperty("role", "code")
        self.text.setLineWrapMode(QPlainTextEdit.NoWrap)
        self.text.textChanged.connect(self._take_text)
        self._stack = QStackedWidget()
        self._stack.addWidget(scrolling(self.form))
        self._stack.addWidget(self.text)
        self.help = label("", "muted", wrap=True)
        self.help.setMinimumHeight(36)
        self.form.focused.connect(lambda _, description: self.help.setText(description))
        self.form.edited.connect(self._note_edit)
        self.form.refused.connect(desk.sheets.failed)
        self._browsing = Browsing(desk, self.form, lambda: self.folder)
        desk.units_changed.connect(self._show_section)
        self._settling = QTimer(self)
        self._settling.setSingleShot(True)
        self._settling.timeout.connect(self.settled)
        layout = row(self.sections, column(self._stack, self.help, stretch=(1, 0)), spacing=14)
        layout.setContentsMargins(8, 12, 6, 8)
        self.setLayout(layout)

    @property
    def has_edits(self) -> bool:
        return self.draft.text != self._kept_text

    @property
    def folder(self) -> Path | None:
        return self.path.parent if self.path else None

    def load(self, text: str, path: Path | None, stem: str = "") -> None:
        self.draft, self.path, self._stem = Draft(text), path, stem or self._what
        self._kept_text = self._last_text = self.draft.text
        self._earlier, self._typed_in = [], None
        first = self.sections.topLevelItem(
            0 if self.draft.data is not None else len(self._sections)
        )
        self.sections.setCurrentItem(first)
        self.show_refusal(None)
        self._show_section()
        self._show_title()
        self.settled.emit()

    def take_back(self) -> None:
        if self._earlier:
            self.draft, self._typed_in = Draft(self._earlier.pop()), None
            self._last_text = self.draft.text
            self.form.go_back_to(self.draft)
            self._show_section()
            self._show_title()
            self.settled.emit()

    def describe_refusal(self, error: BaseException) -> tuple[str, bool]:
        """Where to look, since each reason stands beside its field; and whether any is wrong."""
        if not isinstance(error, FieldError) or not all(each.location for each in error.problems):
            return wording(error), True
        parts = []
        for heading, is_awaited in (("Mend what is marked ▲:", False), ("Still to fill in:", True)):
            found = (each for each in error.problems if self.form.is_awaited(each) == is_awaited)
            if places := dict.fromkeys(place_label(each.location) for each in found):
                parts.append("\n".join([heading, *list(places)[:12]]))
        return "\n\n".join(parts), not all(map(self.form.is_awaited, error.problems))

    def show_refusal(self, error: BaseException | None) -> None:
        problems: Sequence[Problem] = error.problems if isinstance(error, FieldError) else ()
        self.form.show_problems(problems)
        signs = {
            each.location[0]: "  ○" if self.form.is_awaited(each) else "  ▲"
            for each in sorted(problems, key=self.form.is_awaited, reverse=True)
            if each.location
        }
        for place, (name, fields) in enumerate(self._sections.items()):
            sign = min((signs[each.key] for each in fields if each.key in signs), default="")
            if item := self.sections.topLevelItem(place):
                item.setText(0, name + sign)
        if self.text.isVisibleTo(self):
            self.help.setText(f"▲ {str(error)[:300]}" if error else "")

    def keeping_edits(self, go_on: Callable[[], object]) -> None:
        """Go on, once any unsaved edits are saved or given up."""
        if not self.has_edits:
            go_on()
            return
        self._desk.sheets.ask(
            f"Save the {self._what}?",
            f"{self.path.name if self.path else 'It'} has changes that are not saved.",
            {"Discard the changes": go_on, "Save": lambda: self.save(go_on)},
        )

    def once_saved(self, go_on: Callable[[], object]) -> None:
        """Go on, once the file says what the forms do."""
        if self.path is None:
            self.save_as(go_on)
        elif self.has_edits:
            text = f"The changes to {self.path.name} have to be saved first."
            self._desk.sheets.ask(
                f"Save the {self._what}?", text, {"Save": lambda: self.save(go_on)}
            )
        else:
            self.save(go_on)

    def save(self, then: Callable[[], object] = lambda: None) -> None:
        if self.path is None:
            self.save_as(then)
        else:
            self._write(self.path, self._kept_text, then)

    def save_as(self, then: Callable[[], object] = lambda: None) -> None:
        def ask(offered: Path) -> None:
            self._desk.choose_file(
                f"Save the {self._what}", TOML, lambda path: self._write(path, None, then), offered
            )

        folder = self.folder or self._desk.settings.folder
        stem = self.path.stem if self.path else self._stem
        self._desk.files.do(lambda: free_name(folder, stem, ".toml"), ask)

    def _write(self, path: Path, expected: str | None, then: Callable[[], object]) -> None:
        text = self.draft.text

        def done(_: None) -> None:
            self.path, self._kept_text = path, text
            self._desk.settings.remember(path)
            self._show_title()
            self.saved.emit(path)
            self.settled.emit()
            then()

        def failed(error: BaseException) -> None:
            if not isinstance(error, ChangedOnDisk):
                self._desk.sheets.failed(error)
                return
            answers: dict[str, Callable[[], object]] = {
                "Take theirs": lambda: self.load(error.text, path),
                "Write over it": lambda: self._write(path, None, then),
                "Save under another name": lambda: self.save_as(then),
            }
            self._desk.sheets.ask("The file has changed", str(error), answers)

        self._desk.files.do(lambda: save_text(path, text, expected), done, failed)

    def _show_section(self) -> None:
        place = max(self.sections.currentIndex().row(), 0)
        self.help.clear()
        if place < len(self._sections) and self.draft.data is not None:
            self.form.present(self.draft, list(self._sections.values())[place])
            self._stack.setCurrentIndex(0)
            return
        self.text.blockSignals(True)
        self.text.setPlainText(self.draft.text)
        self.text.blockSignals(False)
        self._stack.setCurrentIndex(1)
        self._settling.start(0)

    def _take_text(self) -> None:
        self.draft = Draft(self.text.toPlainText())
        self._note_edit(_AS_TEXT)

    def _note_edit(self, typed_in: object = None) -> None:
        """All the key strokes in one field are one change."""
        typed_in = typed_in or self.form.typing_in
        if self.draft.text != self._last_text:
            if typed_in is None or typed_in != self._typed_in:
                self._earlier.append(self._last_text)
            self._last_text, self._typed_in = self.draft.text, typed_in
        self._show_title()
        self._settling.start(_SETTLE_MS)

    def _show_title(self) -> None:
        self.undo.setEnabled(bool(self._earlier))
        name = self.path.name if self.path else f"New {self._what}, from “{self._stem}”"
        self.title.setText(name + ("  ·  not saved" if self.has_edits or not self.path else ""))


def _sections(fields: Sequence[FormField]) -> dict[str, list[FormField]]:
    """One for each table. A required one comes first, under the keys that stand alone."""
    tables = [each for each in fields if each.shape in (Shape.TABLE, Shape.TABLES, Shape.NAMED)]
    tables.insert(0, tables.pop([each.is_required for each in tables].index(True)))
    sections = {key_label(each.key) + "s" * (each.shape is Shape.NAMED): [each] for each in tables}
    sections[key_label(tables[0].key)][:0] = [each for each in fields if each not in tables]
    return sections
