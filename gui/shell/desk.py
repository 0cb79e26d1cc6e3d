"""What all pages share."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from PyQt5.QtCore import QObject, QUrl, pyqtSignal
from PyQt5.QtGui import QDesktopServices

from gui.shell.settings import Settings
from gui.widgets.background import Lane
from gui.widgets.basics import label, progress
from gui.widgets.files import choose_file
from gui.widgets.sheets import Sheet, Sheets
from gui.widgets.units import CHOICE, Units
from gui.widgets.words import plain
from rig.core.settings import units_in
from rig.operations.detached import Detached

_WARNINGS_SHOWN = 4


class Desk(QObject):
    units_changed = pyqtSignal()
    bench_changed = pyqtSignal()
    open_requested = pyqtSignal(Path)
    analysis_requested = pyqtSignal(list)
    """With the paths of runs or of tables."""

    def __init__(self, parent: QObject, settings: Settings, sheets: Sheets) -> None:
        super().__init__(parent)
        self.settings, self.sheets = settings, sheets
        self.files = Lane(self, sheets.failed)
        """For opening and saving, in the order asked."""
        self._outputs = Lane(self, sheets.failed)
        CHOICE.units = self.units

    @property
    def units(self) -> Units:
        return units_in(self.settings.text("units"))

    @property
    def bench(self) -> Path | None:
        """The file of the bench that tests are started on; None for the simulator."""
        return self.settings.path("bench")

    def choose_bench(self, path: Path | None) -> None:
        self.settings.put("bench", path)
        self.bench_changed.emit()

    def choose_units(self, name: str) -> None:
        self.settings.put("units", name)
        CHOICE.units = self.units
        self.units_changed.emit()

    def choose_file(
        self, title: str, kinds: str, chosen: Callable[[Path], object], save_as: Path | None = None
    ) -> None:
        folder, name = (save_as.parent, save_as.name) if save_as else (self.settings.folder, None)
        choose_file(self.sheets, title, folder, kinds, chosen, save_as=name)

    def browse(self, title: str, kinds: str) -> None:
        self.choose_file(title, kinds, self.open_requested.emit)

    def offer_to_open(self, title: str, path: Path, warnings: Sequence[str] = ()) -> None:
        def show() -> None:
            if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(path))):
                self.sheets.tell("No program opens this file", f"It is at {path}")

        lines = [str(path), *(f"▲ {plain(each)}" for each in warnings[:_WARNINGS_SHOWN])]
        if (more := len(warnings) - _WARNINGS_SHOWN) > 0:
            lines.append(f"The report has {more} more. Read them before you sign it.")
        text = "\n\n".join(lines)
        self.sheets.ask(title, text, {"Open it": show}, cancel="Close")

    def carry_out(self, doing: str, work: Callable[[], Any], done: Callable[[Any], object]) -> None:
        """Long work, behind a sheet that can be hidden meanwhile."""
        words = label("A long run takes a while. You are told when it is done.", "muted")
        sheet = Sheet(doing, words, progress())
        is_open = [sheet]
        sheet.dismissed.connect(is_open.clear)
        sheet.add_cancel("Hide")

        def closing(then: Callable[[Any], object]) -> Callable[[Any], None]:
            def close(result: Any) -> None:
                if is_open:
                    sheet.dismiss()
                then(result)

            return close

        self.sheets.open(sheet)
        self._outputs.do(work, closing(done), closing(self.sheets.failed))


def command(*arguments: str | Path) -> dict[str, Any]:
    """Wait for a `rig` command. In its own process, it cannot slow the window."""
    return Detached(*arguments).result()
