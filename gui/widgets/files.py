"""Asks for a file, in a sheet: the system's own dialog would keep Stop from working."""

from collections.abc import Callable
from pathlib import Path

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QKeyEvent
from PyQt5.QtWidgets import QDialogButtonBox, QFileDialog, QLineEdit

from gui.widgets.sheets import Sheet, Sheets

RUNS = "Runs (*.rig)"
TOML = "Tests, benches and campaigns (*.toml)"
_TABLE_FILES = "*.csv *.txt *.dat *.tsv *.xlsx *.lvm *.tdms *.rsp *.drv"
TABLES = f"Tables ({_TABLE_FILES})"
TABLES_TO_WRITE = "Tables (*.csv *.xlsx *.mat)"
RUNS_AND_TABLES = f"Runs and tables (*.rig {_TABLE_FILES})"
ANY_OF_OURS = f"Tests, runs, benches, campaigns and tables (*.toml *.rig {_TABLE_FILES})"


class _Browser(QFileDialog):
    """Qt's own, without the questions that it asks in dialogs of its own."""

    def __init__(self, folder: Path, kinds: str) -> None:
        super().__init__()
        self.setOptions(QFileDialog.DontUseNativeDialog | QFileDialog.DontUseCustomDirectoryIcons)
        self.setWindowFlags(Qt.WindowType.Widget)
        self.setSizeGripEnabled(False)
        self.setNameFilters([kinds, "All files (*)"])
        self.setDirectory(str(folder))
        self.setFixedHeight(380)
        self.findChild(QDialogButtonBox).setStandardButtons(QDialogButtonBox.NoButton)
        self.name = self.findChild(QLineEdit, "fileNameEdit")
        self.on_accept: Callable[[], None] = lambda: None

    def accept(self) -> None:
        self.on_accept()

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event is not None:
            event.ignore()


def choose_file(
    sheets: Sheets,
    title: str,
    folder: Path,
    kinds: str,
    chosen: Callable[[Path], object],
    *,
    save_as: str | None = None,
) -> None:
    """With `save_as`, the name that is offered, the file is one to be written."""
    browser = _Browser(folder, kinds)
    sheet = Sheet(title, browser, width=820)

    def accept() -> None:
        if typed := browser.name.text().strip():
            path = Path(browser.directory().absolutePath(), Path(typed).expanduser())
            sheet.attempt(lambda: _settle(path, save_as), lambda found: take(*found))

    def take(path: Path, is_folder: bool, exists: bool) -> None:
        if is_folder:
            choose_file(sheets, title, path, kinds, chosen, save_as=save_as)
        elif save_as and exists:
            text = f"{path} exists already."
            sheets.ask("Replace the file?", text, {"Replace": lambda: chosen(path)})
        else:
            chosen(path)

    browser.on_accept = accept
    browser.name.setText(save_as or "")
    browser.name.selectAll()
    sheet.first = browser.name
    sheet.add_cancel()
    sheet.add_default("Save" if save_as else "Open", accept)
    sheets.open(sheet)


def _settle(path: Path, save_as: str | None) -> tuple[Path, bool, bool]:
    if path.is_dir():
        return path.resolve(), True, True
    if save_as and not path.suffix[1:].isalpha():
        path = path.with_name(path.name + Path(save_as).suffix)
    return path.resolve(), False, path.exists()


def free_name(folder: Path, stem: str, suffix: str) -> Path:
    """It looks at the disk, so call it from a lane."""
    path, number = folder / f"{stem}{suffix}", 1
    while path.exists():
        number += 1
        path = folder / f"{stem}-{number}{suffix}"
    return path
