"""Dialogs. They lie over the page and under the header, so none can hide or block Stop."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeVar

from PyQt5.QtCore import QEvent, QObject, Qt, pyqtSignal
from PyQt5.QtGui import QColor, QKeyEvent, QPainter, QPaintEvent, QPixmap
from PyQt5.QtWidgets import (
    QApplication,
    QFrame,
    QGridLayout,
    QLayout,
    QLineEdit,
    QPushButton,
    QWidget,
)

from analysis.errors import InputError
from gui.widgets.background import Lane
from gui.widgets.basics import button, column, holding, label, row, scrolling
from gui.widgets.words import plain

Result = TypeVar("Result")
Fact = tuple[str, str | Sequence[Sequence[str]]]
_LONGEST_MESSAGE = 1500


def wording(error: BaseException) -> str:
    if isinstance(error, InputError):
        text = plain(str(error))
    elif isinstance(error, OSError):
        where = f"{error.filename}: " if error.filename else ""
        text = f"{where}{error.strerror or error}. Check the path and the disk."
    else:
        text = f"The window met a fault of its own: {error!r}. A running test is not affected."
    return text if len(text) <= _LONGEST_MESSAGE else f"{text[:_LONGEST_MESSAGE]}…"


class Sheet(QFrame):
    """Enter presses the button with the focus, or else `default`. Esc presses `escape`."""

    dismissed = pyqtSignal()

    def __init__(self, title: str, *body: QWidget | QLayout, width: int = 580) -> None:
        super().__init__()
        self.setProperty("role", "sheet")
        self.setFixedWidth(width)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.title = label(title, "title", wrap=True)
        self.problem = label("", "error", wrap=True)
        self.problem.hide()
        self.default: QPushButton | None = None
        self.escape: QPushButton | None = None
        self.first: QWidget | None = None
        self._buttons = row(None)
        self._lane = Lane(self, self.refuse)
        layout = column(self.title, *body, self.problem, self._buttons, spacing=14)
        layout.setContentsMargins(24, 20, 24, 20)
        self.setLayout(layout)
        for line in self.findChildren(QLineEdit):
            line.textEdited.connect(self.problem.hide)

    def add_button(self, text: str, action: Callable[[], object], role: str = "") -> QPushButton:
        made = button(text, action, role)
        self._buttons.addWidget(made)
        return made

    def add_cancel(self, text: str = "Cancel") -> None:
        self.escape = self.add_button(text, self.dismiss)

    def add_default(self, text: str, action: Callable[[], object]) -> QPushButton:
        self.default = self.add_button(text, action, "primary")
        return self.default

    def attempt(self, work: Callable[[], Result], done: Callable[[Result], object]) -> None:
        """Close if the work succeeds. If it is refused, say why, and keep what was typed."""
        self.problem.hide()
        self._set_waiting(True)
        self._lane.do(work, lambda result: self.close_and(lambda: done(result)))

    def refuse(self, error: BaseException) -> None:
        self._set_waiting(False)
        self.problem.setText(wording(error))
        self.problem.show()

    def close_and(self, action: Callable[[], object]) -> None:
        self.dismiss()
        action()

    def dismiss(self) -> None:
        self._lane.forget()
        self.dismissed.emit()

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event is None or event.isAutoRepeat():
            return
        focus, pressed = QApplication.focusWidget(), None
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            pressed = focus if isinstance(focus, QPushButton) else self.default
        elif event.key() == Qt.Key.Key_Escape:
            pressed = self.escape
        if pressed is not None:
            pressed.click()

    def _set_waiting(self, is_waiting: bool) -> None:
        if self.default is not None:
            self.default.setEnabled(not is_waiting)
        shape = Qt.CursorShape.BusyCursor if is_waiting else Qt.CursorShape.ArrowCursor
        self.setCursor(shape)


def facts(rows: Iterable[Fact]) -> QFrame:
    """A row with no name is a heading, or a table under its own headings."""
    grid = QGridLayout()
    grid.setHorizontalSpacing(14)
    grid.setColumnStretch(1, 1)
    for place, (name, text) in enumerate(rows):
        if not isinstance(text, str):
            grid.addLayout(_table(text), place, 0, 1, 2)
        elif name:
            grid.addWidget(label(name, "muted"), place, 0, Qt.AlignmentFlag.AlignTop)
            grid.addWidget(label(plain(text), wrap=True), place, 1)
        else:
            grid.addWidget(label(plain(text), "heading", wrap=True), place, 0, 1, 2)
    return holding(grid)


def _table(rows: Sequence[Sequence[str]]) -> QGridLayout:
    grid = QGridLayout()
    grid.setVerticalSpacing(3)
    for down, cells in enumerate(rows):
        for across, text in enumerate(cells):
            cell = label(text, "" if down else "muted", wrap=not down)
            side = Qt.AlignmentFlag.AlignRight if across else Qt.AlignmentFlag.AlignLeft
            cell.setAlignment(Qt.Alignment(side) | Qt.AlignmentFlag.AlignBottom)
            grid.addWidget(cell, down, across)
    return grid


def facts_sheet(title: str, rows: Iterable[Fact], picture: bytes = b"") -> Sheet:
    """`picture` is a PNG file's content."""
    listed = facts(rows)
    area = scrolling(holding(column(listed, None)))
    if picture:
        shown, pixels = label(), QPixmap()
        pixels.loadFromData(picture)
        density = shown.devicePixelRatioF()
        pixels = pixels.scaled(
            round(660 * density),
            round(430 * density),
            Qt.AspectRatioMode.KeepAspectRatio,
            Qt.TransformationMode.SmoothTransformation,
        )
        pixels.setDevicePixelRatio(density)
        shown.setPixmap(pixels)
        area.setFixedHeight(430)
        sheet = Sheet(title, row(shown, area, spacing=16, stretch=(0, 1)), width=1240)
    else:
        area.setFixedHeight(min(listed.heightForWidth(780) + 12, 420))
        sheet = Sheet(title, area, width=860)
    sheet.add_cancel("Close")
    sheet.default = sheet.escape
    return sheet


class Sheets(QWidget):
    """Covers `pages` while any sheet is open. The newest is the one in view."""

    covering = pyqtSignal(bool)

    def __init__(self, pages: QWidget, parent: QWidget) -> None:
        super().__init__(parent)
        self._pages = pages
        self._open: list[Sheet] = []
        self._row = row(None, None)
        self.setLayout(column(None, self._row, None, stretch=(2, 0, 3)))
        pages.installEventFilter(self)
        self.hide()

    @property
    def top(self) -> Sheet | None:
        return self._open[-1] if self._open else None

    def open(self, sheet: Sheet) -> Sheet:
        self._open.append(sheet)
        self._row.insertWidget(1, sheet)
        sheet.dismissed.connect(lambda: self._remove(sheet))
        self._show_top()
        return sheet

    def tell(self, title: str, text: str) -> None:
        if (top := self.top) and top.property("told") == text:
            return
        words = label(text, wrap=True)
        words.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        sheet = Sheet(title, words)
        sheet.setProperty("told", text)
        sheet.escape = sheet.add_default("OK", sheet.dismiss)
        self.open(sheet)

    def failed(self, error: BaseException) -> None:
        self.tell("That could not be done", wording(error))

    def ask(
        self, title: str, text: str, answers: Mapping[str, Callable[[], object]], cancel: str = ""
    ) -> None:
        """The last answer is the usual one."""
        sheet = Sheet(title, label(text, wrap=True))
        sheet.add_cancel(cancel or "Cancel")
        for index, (answer, action) in enumerate(answers.items(), 1):
            add = sheet.add_default if index == len(answers) else sheet.add_button
            add(answer, lambda action=action: sheet.close_and(action))  # type: ignore[misc]
        self.open(sheet)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if event is not None and event.type() in (QEvent.Type.Resize, QEvent.Type.Move):
            self.setGeometry(self._pages.geometry())
        return False

    def paintEvent(self, event: QPaintEvent | None) -> None:
        QPainter(self).fillRect(self.rect(), QColor(6, 9, 13, 185))

    def _remove(self, sheet: Sheet) -> None:
        if sheet in self._open:
            self._open.remove(sheet)
            sheet.hide()
            sheet.deleteLater()
            self._show_top()

    def _show_top(self) -> None:
        top = self.top
        for sheet in self._open:
            sheet.setVisible(sheet is top)
        self._pages.setEnabled(top is None)
        self.setGeometry(self._pages.geometry())
        self.setVisible(top is not None)
        self.covering.emit(top is not None)
        if top is not None:
            self.raise_()
            (top.first or top.findChild(QLineEdit) or top).setFocus()
        else:
            # Qt would give it to the choice of units, which a stray key would then change.
            self._pages.setFocus()
