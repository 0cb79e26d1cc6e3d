"""What all pages share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PyQt5.QtCore import QObject, QUrl, pyqtSignal
from PyQt5.QtGui import QDesktopServices

from gui.shell.settings import Settings
from gui.widgets.background import Lane
from gui.widgets.files import choose_file
from gui.widgets.sheets import Sheets
from gui.widgets.units import SYSTEMS, Units
from rig.operations.detached import Detached


class Desk(QObject):
    units_changed = pyqtSignal()
    bench_changed = pyqtSignal()
    open_requested = pyqtSignal(Path)

    def __init__(self, parent: QObject, settings: Settings, sheets: Sheets) -> None:
        super().__init__(parent)
        self.settings, self.sheets = settings, sheets
        self.files = Lane(self, sheets.failed)
        """For opening and saving, in the order asked."""

    @property
    def units(self) -> Units:
        chosen = self.settings.text("units")
        return next((each for each in SYSTEMS if each.name == chosen), SYSTEMS[0])

    @property
    def bench(self) -> Path | None:
        """The file of the bench that tests are started on; None for the simulator."""
        return self.settings.path("bench")

    def choose_bench(self, path: Path | None) -> None:
        self.settings.put("bench", path)
        self.bench_changed.emit()

    def choose_units(self, name: str) -> None:
        self.settings.put("units", name)
        self.units_changed.emit()

    def choose_file(
        self, title: str, kinds: str, chosen: Callable[[Path], object], save_as: Path | None = None
    ) -> None:
        folder, name = (save_as.parent, save_as.name) if save_as else (self.settings.folder, None)
        choose_file(self.sheets, title, folder, kinds, chosen, save_as=name)

    def browse(self, title: str, kinds: str) -> None:
        self.choose_file(title, kinds, self.open_requested.emit)

    def offer_to_open(self, title: str, path: Path) -> None:
        def show() -> None:
            if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(path))):
                self.sheets.tell("No program opens this file", f"It is at {path}")

        self.sheets.ask(title, str(path), {"Open it": show}, cancel="Close")


def command(*arguments: str | Path) -> dict[str, Any]:
    """Wait for a `rig` command. In its own process, it cannot slow the window."""
    return Detached(*arguments).result()
