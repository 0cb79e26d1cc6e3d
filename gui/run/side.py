"""Instrument health and the event log."""

from collections.abc import Iterable

from PyQt5.QtGui import QColor, QTextCharFormat, QTextCursor
from PyQt5.QtWidgets import QFrame, QGridLayout, QPlainTextEdit

from gui.widgets import theme
from gui.widgets.basics import ShortLabel, column, label, set_role
from rig.core.text import duration
from rig.operations.watching.health import Part

MOST_EVENTS = 300
Event = tuple[int, float, str, str]
_SIGNS = {True: ("✓", "good"), False: ("▲", "error"), None: ("–", "muted")}
_INKS = {"fault": theme.RED, "tripped": theme.RED, "error": theme.RED, "warning": theme.AMBER}
_LONGEST_SHOWN = 2000


class Health(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(12, 8, 8, 8)
        self._grid.setVerticalSpacing(3)
        self._grid.addWidget(label("Instruments", "heading"), 0, 0)
        self.parts: dict[str, ShortLabel] = {}

    def display(self, parts: Iterable[Part]) -> None:
        for place, part in enumerate(parts):
            if part.name not in self.parts:
                self.parts[part.name] = ShortLabel()
                self._grid.addWidget(self.parts[part.name], 1 + place // 2, place % 2)
            sign, role = _SIGNS[part.is_well]
            self.parts[part.name].setText(f"{sign} {part.name}: {part.word}")
            set_role(self.parts[part.name], role)


class EventLog(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.text = QPlainTextEdit()
        self.text.setProperty("role", "log")
        self.text.setReadOnly(True)
        self.text.setUndoRedoEnabled(False)
        self._title = label("Events", "heading")
        layout = column(self._title, self.text, spacing=2)
        layout.setContentsMargins(12, 8, 4, 8)
        self.setLayout(layout)

    def add(self, events: list[Event], total: int) -> None:
        """The newest is at the top."""
        cursor = QTextCursor(self.text.document())
        for cycle, seconds, kind, message in events:
            cursor.movePosition(QTextCursor.Start)
            heading = f"{duration(seconds)}  ·  cycle {cycle:,}  ·  {kind}"
            _write(cursor, heading, _INKS.get(kind, theme.MUTED))
            _write(cursor, " ".join(message[:_LONGEST_SHOWN].split()), theme.TEXT)
        if (extra := self.text.blockCount() - 2 * MOST_EVENTS - 1) > 0:
            cursor.movePosition(QTextCursor.End)
            cursor.movePosition(QTextCursor.PreviousBlock, QTextCursor.KeepAnchor, extra)
            cursor.removeSelectedText()
        some = f"Events (the last {MOST_EVENTS} of {total:,})"
        self._title.setText(some if total > MOST_EVENTS else "Events")
        if events and not self.text.underMouse():
            self.text.moveCursor(QTextCursor.Start)


def _write(cursor: QTextCursor, text: str, colour: str) -> None:
    ink = QTextCharFormat()
    ink.setForeground(QColor(colour))
    cursor.insertText(f"{text}\n", ink)
