"""The first page: the demo, the kinds of test, the examples and the recent files."""

import tomllib
from functools import partial
from pathlib import Path

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtGui import QShowEvent
from PyQt5.QtWidgets import QFrame, QGridLayout, QTreeWidgetItem, QWidget

from gui.shell.desk import Desk
from gui.shell.kinds import KINDS, tile
from gui.widgets.basics import button, card, column, label, listing, row
from gui.widgets.files import ANY_OF_OURS
from rig.plan.catalogue import example_names, example_text


class StartPage(QWidget):
    demo_requested = pyqtSignal()
    example_chosen = pyqtSignal(str)

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self.examples, self.recent = listing("Test", "Example"), listing("File", "Folder")
        self.recent.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.examples.itemActivated.connect(self._choose_example)
        self.recent.itemClicked.connect(self._open_recent)
        self.recent.itemActivated.connect(self._open_recent)
        demo = button("►  Run the demo", self.demo_requested.emit, "primary")
        welcome = column(
            label("fatigue-rig", "title"),
            label(
                "The demo grows a crack on the simulator in about a minute. Nothing real moves.",
                "muted",
            ),
        )
        new = button("New test", self._choose_example)
        tiles = QGridLayout()
        for place, (name, (example, _)) in enumerate(KINDS.items()):
            tiles.addWidget(
                tile(name, partial(self.example_chosen.emit, example)), *divmod(place, 5)
            )
            tiles.setColumnStretch(place % 5, 1)
        browse = button("Open…", lambda: desk.browse("Open a file", ANY_OF_OURS))
        self.setLayout(
            column(
                card(row(welcome, None, demo), 12),
                card(column(label("Begin a test: choose its kind", "heading"), tiles)),
                row(
                    _shelf("Or begin from an example", new, self.examples),
                    _shelf("Recent tests and runs", browse, self.recent),
                    stretch=(6, 5),
                ),
                stretch=(0, 0, 1),
            )
        )
        desk.files.do(_titles, self._list_examples)

    def showEvent(self, event: QShowEvent | None) -> None:
        self.recent.clear()
        self.recent.addTopLevelItems(
            QTreeWidgetItem([path.name, str(path.parent)]) for path in self._desk.settings.recent
        )

    def _list_examples(self, titles: dict[str, str]) -> None:
        self.examples.addTopLevelItems(QTreeWidgetItem(each[::-1]) for each in titles.items())
        self.examples.setCurrentItem(self.examples.topLevelItem(0))

    def _choose_example(self) -> None:
        if item := self.examples.currentItem():
            self.example_chosen.emit(item.text(1))

    def _open_recent(self, item: QTreeWidgetItem) -> None:
        # One click may be reported both as a click and as an activation.
        if not self._desk.files.is_busy:
            self._desk.open_requested.emit(Path(item.text(1), item.text(0)))


def _shelf(title: str, action: QWidget, content: QWidget) -> QFrame:
    return card(column(row(label(title, "heading"), None, action), content))


def _titles() -> dict[str, str]:
    titles = {each: str(tomllib.loads(example_text(each)).get("name")) for each in example_names()}
    return dict(sorted(titles.items(), key=lambda each: ("HT80" in each[1], each[1])))
