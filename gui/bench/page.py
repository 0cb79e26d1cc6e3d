"""The Bench page: which bench tests run on, its file, its signals and its commissioning."""

import importlib
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import QMenu, QStackedWidget, QTabWidget, QWidget

from gui.bench.commissioning import CommissioningPane
from gui.bench.meters import Meters
from gui.shell.desk import Desk
from gui.widgets.basics import Choice, button, card, column, label, placeholder, row
from gui.widgets.files import TOML

if TYPE_CHECKING:
    from gui.bench.workshop import Workshop
    from gui.setup.editor import Editor

_SIMULATOR = "The simulator"


class BenchPage(QWidget):
    changed = pyqtSignal()

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self.test_path: Callable[[], Path | None] = lambda: None
        self.workshop: Workshop | None = None
        self.in_use = Choice()
        self.in_use.setMinimumWidth(240)
        self.in_use.activated.connect(lambda place: desk.choose_bench(self.in_use.itemData(place)))
        self.edit = button("Edit and check it", self._edit_the_one_in_use)
        new = button("New from an example  ▾", lambda: None)
        self._examples = QMenu(new)
        self._examples.aboutToShow.connect(self._list_examples)
        new.setMenu(self._examples)
        browse = button("Open a bench file…", lambda: desk.browse("Open a bench file", TOML))
        self._place = QStackedWidget()
        self._place.addWidget(
            placeholder(
                "No bench file is open",
                "A bench file names the frame, the DAQ and the meters. The simulator needs none.",
            )
        )
        choice = row(
            label("Tests run on", "large"), self.in_use, self.edit, None, browse, new, spacing=12
        )
        self.meters = Meters(desk, lambda: self.test_path())
        self.commissioning = CommissioningPane(desk, lambda: self.test_path(), self.meters.wait)
        self.tabs = QTabWidget()
        self.tabs.addTab(self._place, "File and check")
        self.tabs.addTab(self.meters, "Live signals")
        self.tabs.addTab(self.commissioning, "Commissioning")
        self.commissioning.changed.connect(
            lambda: self.in_use.setDisabled(self.commissioning.is_under_way)
        )
        self.commissioning.changed.connect(self.changed)
        self.meters.watching.busy.connect(self.changed)
        self.setLayout(column(card(choice, 8), self.tabs, stretch=(0, 1), spacing=4))
        desk.bench_changed.connect(self._list_benches)
        self._list_benches()

    @property
    def editor(self) -> "Editor | None":
        return self.workshop.editor if self.workshop else None

    @property
    def is_connected(self) -> bool:
        """For a check or for the meters. The current may be on, and Stop switches it off."""
        is_checking = self.workshop is not None and self.workshop.checking.is_busy
        return is_checking or self.meters.is_watching

    def stop(self) -> None:
        self.commissioning.call_off()
        self.meters.call_off()
        if self.workshop is not None:
            self.workshop.call_off()

    def let_go(self) -> None:
        """The interlock is opened and the current switched off before the program ends."""
        self.stop()
        self.commissioning.wait()
        self.meters.wait()
        if self.workshop is not None:
            self.workshop.wait()

    def load(self, text: str, path: Path | None, stem: str = "") -> None:
        def take(editor: "Editor") -> None:
            editor.load(text, path, stem)
            self.tabs.setCurrentIndex(0)
            self._list_benches()

        def ask(_: object) -> None:
            editor = self._workshop().editor
            editor.keeping_edits(lambda: take(editor))

        self._desk.files.do(lambda: importlib.import_module("gui.bench.workshop"), ask)

    def _workshop(self) -> "Workshop":
        from gui.bench.workshop import Workshop

        if self.workshop is None:
            self.workshop = Workshop(self._desk, lambda: self.test_path())
            self.workshop.editor.saved.connect(self._list_benches)
            self.workshop.checking.busy.connect(self.changed)
            self._place.setCurrentIndex(self._place.addWidget(self.workshop))
        return self.workshop

    def _list_benches(self) -> None:
        chosen, edited = self._desk.bench, self.editor.path if self.editor else None
        paths = list(dict.fromkeys([None, chosen, edited]))
        self.in_use.clear()
        for path in paths:
            self.in_use.addItem(path.name if path else _SIMULATOR, path)
        self.in_use.setCurrentIndex(paths.index(chosen))
        self.edit.setVisible(chosen not in (None, edited))

    def _edit_the_one_in_use(self) -> None:
        if (bench := self._desk.bench) is not None:
            self._desk.open_requested.emit(bench)

    def _list_examples(self) -> None:
        from rig.operations.benches import bench_names, bench_text

        self._examples.clear()
        for name in bench_names():
            self._examples.addAction(
                name, lambda name=name: self.load(bench_text(name), None, name)
            )
