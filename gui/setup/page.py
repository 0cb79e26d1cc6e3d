"""The Set-up page: a test's forms, and its preview."""

from collections.abc import Callable
from pathlib import Path

from PyQt5.QtCore import pyqtSignal
from PyQt5.QtGui import QShowEvent
from PyQt5.QtWidgets import QWidget

from gui.setup.editor import Editor
from gui.setup.preview import PreviewPane
from gui.shell.desk import Desk
from gui.widgets.aside import aside
from gui.widgets.background import Lane
from gui.widgets.basics import ShortLabel, button, column, row, set_role, set_tip
from gui.widgets.words import plain
from rig.operations.watching.confirmation import commissioning_of
from rig.operations.watching.preview import Preview, preview
from rig.plan.testfile.model import FatigueTest
from rig.plan.toml.errors import Location


class SetupPage(QWidget):
    rehearsal_requested = pyqtSignal(Path)
    start_requested = pyqtSignal(Path)

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self.editor, self.preview = Editor(desk, FatigueTest, "test"), PreviewPane()
        self.found: Preview | None = None
        self._entry: int | None = None
        self._is_rig_free = True
        self._checking = Lane(self, self._refuse)
        self.rehearse = button("Rehearse", lambda: self._with_file(self.rehearsal_requested.emit))
        self.start = button("Start…", lambda: self._with_file(self.start_requested.emit), "primary")
        self.where = ShortLabel("muted")
        self._noting = Lane(self, lambda error: self._show_where((str(error), False)))
        saving = (
            self.editor.undo,
            button("Save", self.editor.save),
            button("Save as…", self.editor.save_as),
        )
        self.setLayout(
            column(
                row(self.editor.title, *saving, self.rehearse, self.start, stretch=(1,)),
                self.where,
                row(self.editor, self.preview, stretch=(1, 1)),
                stretch=(0, 0, 1),
                spacing=4,
            )
        )
        self.editor.settled.connect(self.check)
        self.editor.form.focused.connect(self._follow)
        self.editor.sections.currentItemChanged.connect(lambda: self.preview.drawing.pick(""))
        desk.units_changed.connect(self.check)
        desk.bench_changed.connect(self.check)
        desk.bench_changed.connect(self._ask_where)
        self._enable()

    def load(self, text: str, path: Path | None, stem: str = "") -> None:
        self._checking.forget()
        self.found, self._entry = None, None
        self.preview.wait(self._desk.units)
        self.preview.drawing.pick("")
        self._enable()
        self.editor.load(text, path, stem)

    def set_rig_free(self, is_free: bool) -> None:
        if is_free != self._is_rig_free:
            self._is_rig_free = is_free
            self._enable()

    def check(self) -> None:
        draft = self.editor.draft
        self.preview.drawing.display(draft.get(("specimen",)), draft.get(("dcpd",)))
        asked = (
            draft.text,
            self.editor.folder or self._desk.settings.folder,
            self._desk.bench,
            self._entry,
        )
        self._checking.do(lambda: aside(preview, *asked), self._accept, key="check")

    def showEvent(self, event: QShowEvent | None) -> None:
        self._ask_where()

    def _ask_where(self) -> None:
        self._noting.forget()
        self._show_where(("", True))
        if (bench := self._desk.bench) is not None:
            self._noting.do(lambda: aside(commissioning_of, bench), self._show_where)

    def _show_where(self, commissioning: tuple[str, bool]) -> None:
        note, is_valid = commissioning
        if (bench := self._desk.bench) is None:
            self.where.setText("Start goes to the simulator: nothing real moves.")
        else:
            self.where.setText(f"Start goes to the bench {bench.name}. {plain(note)}")
        set_role(self.where, "muted" if is_valid else "warning")

    def _with_file(self, go_on: Callable[[Path], object]) -> None:
        self.editor.once_saved(lambda: self.editor.path and go_on(self.editor.path))

    def _follow(self, location: Location) -> None:
        self.preview.drawing.pick(str(location[-1]) if location[0] in ("specimen", "dcpd") else "")
        if location[0] == "step" and len(location) > 1 and location[1] != self._entry:
            self._entry = int(location[1])
            self.check()

    def _accept(self, found: Preview) -> None:
        self.found = found
        self.editor.show_refusal(None)
        self.preview.display(found, self._desk.units)
        self._enable()

    def _refuse(self, error: BaseException) -> None:
        self.found = None
        self.editor.show_refusal(error)
        self.preview.refuse(*self.editor.describe_refusal(error), self._desk.units)
        self._enable()

    def _enable(self) -> None:
        why_not = "" if self._is_rig_free else "A run is under way. Stop it first."
        for control, tip in (
            (self.rehearse, "Run this very test on the simulator, as fast as it goes."),
            (self.start, "Run it on the bench that is chosen."),
        ):
            control.setEnabled(self.found is not None and self._is_rig_free)
            set_tip(control, why_not or tip)
        if self.found is not None and self.found.unsuitable:
            self.start.setEnabled(False)
