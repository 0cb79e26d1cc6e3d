"""A field for a quantity. It always shows the unit that a bare number is taken in."""

from PyQt5.QtCore import QEvent, Qt
from PyQt5.QtGui import QColor, QKeyEvent, QKeySequence, QPainter, QPaintEvent
from PyQt5.QtWidgets import QLineEdit

from gui.widgets import theme
from gui.widgets.units import CHOICE
from rig.plan.editing.typed import unit_for, with_unit

_USUAL_UNITS = {"frequency": "Hz", "time": "s"}


class QuantityLine(QLineEdit):
    def __init__(self, kind: str | None, text: str = "", hint: str = "", unit: str = "") -> None:
        """`unit` is for a kind that the choice of units leaves alone."""
        super().__init__(text)
        self._kind, self._unit = kind or "", unit or _USUAL_UNITS.get(kind or "")
        self._typed_in = self._chosen_unit()
        self.setPlaceholderText(CHOICE.units.restated(hint) if kind else hint)
        self.setCursorPosition(0)
        self.textEdited.connect(self._note_unit)
        self.editingFinished.connect(self._spell_out)

    @property
    def unit(self) -> str | None:
        """A later choice of units does not change what has been typed."""
        return self._typed_in if self.text() else self._chosen_unit()

    @property
    def value(self) -> str:
        """With its unit. What a file gave is taken as it stands."""
        return with_unit(self.text(), self.unit) if self.isModified() else self.text().strip()

    def event(self, event: QEvent | None) -> bool:
        """With nothing of its own to undo, it leaves that key to the form."""
        is_undo = isinstance(event, QKeyEvent) and event.matches(QKeySequence.Undo)
        return False if is_undo and not self.isUndoAvailable() else super().event(event)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        super().paintEvent(event)
        typed, metrics = self.text().strip(), self.fontMetrics()
        converted = CHOICE.units.restated(typed) if self._kind else typed
        if not typed or self.value != typed:
            aside = self.unit or ""
        else:
            aside = f"= {converted}" if converted != typed else ""
        room = self.width() - metrics.horizontalAdvance(typed or self.placeholderText()) - 28
        if aside and metrics.horizontalAdvance(aside) <= room:
            painter = QPainter(self)
            painter.setPen(QColor(theme.AMBER if self.value != typed else theme.MUTED))
            side = int(Qt.AlignmentFlag.AlignRight) | int(Qt.AlignmentFlag.AlignVCenter)
            painter.drawText(self.rect().adjusted(0, 0, -8, 0), side, aside)

    def _chosen_unit(self) -> str | None:
        return unit_for(self._kind, CHOICE.units) or self._unit

    def _note_unit(self) -> None:
        self._typed_in = self._chosen_unit()

    def _spell_out(self) -> None:
        if self.value != self.text().strip():
            self.setText(self.value)
