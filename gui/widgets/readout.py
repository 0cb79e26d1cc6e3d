"""The large figures, the state and the mode: what is read from across the lab."""

from PyQt5.QtCore import QPointF, QRectF, QSize, Qt
from PyQt5.QtGui import QColor, QFontMetricsF, QPainter, QPaintEvent, QPen, QPolygonF
from PyQt5.QtWidgets import QSizePolicy, QWidget

from gui.widgets import theme
from gui.widgets.units import MISSING
from rig.core.text import simulation_notice

_CENTRE = int(Qt.AlignmentFlag.AlignCenter)
_SMALL_SHARE = 0.42
_OLD = " (last known)"


def _painter(widget: QWidget, ground: QColor) -> QPainter:
    painter = QPainter(widget)
    painter.setRenderHint(QPainter.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(ground)
    painter.drawRoundedRect(QRectF(widget.rect()), 8, 8)
    return painter


class Readout(QWidget):
    """A caption, a figure as large as there is room for, and its unit."""

    def __init__(self, caption: str, height: int) -> None:
        super().__init__()
        self.caption, self.value, self.unit = caption, MISSING, ""
        self._colour: str | None = None
        self._is_old = False
        self._sizes: dict[object, int] = {}
        self.setMinimumSize(110, height)
        self.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Expanding)

    def display(
        self,
        value: str,
        unit: str = "",
        *,
        caption: str | None = None,
        colour: str | None = None,
        is_old: bool = False,
    ) -> None:
        shown = (caption or self.caption, value, "" if value == MISSING else unit, colour, is_old)
        if shown != (self.caption, self.value, self.unit, self._colour, self._is_old):
            self.caption, self.value, self.unit, self._colour, self._is_old = shown
            self.setAccessibleName(f"{self.caption}: {self.value} {self.unit}{_OLD * is_old}")
            self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        painter = _painter(self, QColor(self._colour or theme.CARD))
        quiet = theme.BACKGROUND if self._colour else theme.MUTED
        is_faint = self._is_old or self.value == MISSING
        ink = theme.BACKGROUND if self._colour else theme.FAINT if is_faint else theme.TEXT
        caption_size = max(13, min(self.height() // 7, self.width() // 14))
        painter.setFont(theme.font(caption_size))
        painter.setPen(QColor(quiet))
        caption = painter.fontMetrics().elidedText(
            self.caption + _OLD * self._is_old, Qt.TextElideMode.ElideMiddle, self.width() - 18
        )
        painter.drawText(QPointF(14, 7 + caption_size), caption)

        room = self.height() - caption_size - 14
        # It shrinks and does not grow back, or a changing force would make it flicker.
        size = self._sizes.get(
            fit := (self.width(), room, self.unit[-3:], self._colour and self.value),
            int(room * 0.86),
        )
        while size > 12 and sum(self._widths(size)) > self.width() - 28:
            size -= 2
        self._sizes = {fit: size}
        baseline = caption_size + 9 + (room + 0.72 * size) / 2
        painter.setFont(theme.font(size, bold=True))
        painter.setPen(QColor(ink))
        painter.drawText(QPointF(14, baseline), self.value)
        painter.setFont(theme.font(self._small(size)))
        painter.setPen(QColor(quiet))
        painter.drawText(QPointF(14 + self._widths(size)[0], baseline), f" {self.unit}")

    def _widths(self, size: int) -> tuple[float, float]:
        return (
            QFontMetricsF(theme.font(size, bold=True)).horizontalAdvance(self.value),
            QFontMetricsF(theme.font(self._small(size))).horizontalAdvance(f" {self.unit}"),
        )

    def _small(self, size: int) -> int:
        return max(int(size * _SMALL_SHARE), 14)


class ModeBadge(QWidget):
    """Each kind of run has its own word, colour and pattern."""

    def __init__(self) -> None:
        super().__init__()
        self.word = ""
        self.setFixedSize(QSize(210, 32))
        self.hide()

    def set_mode(self, mode: str | None) -> None:
        notice = simulation_notice(mode)
        word = "" if mode is None else notice[0] if notice else "REAL FRAME"
        if word != self.word:
            self.word = word
            self.setAccessibleName(word)
            self.setToolTip(notice[1] if notice else "This run moves a real machine.")
            self.setVisible(bool(word))
            self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        is_real = self.word == "REAL FRAME"
        colour = QColor(
            {"SIMULATED": theme.BLUE, "REPLAYED": theme.VIOLET}.get(self.word, "#ffd500")
        )
        painter = _painter(self, colour if is_real else QColor(theme.BACKGROUND))
        width, height = self.width(), self.height()
        if is_real:
            painter.setBrush(QColor("black"))
            for x in (6, 20, width - 38, width - 24):
                corners = ((x, height), (x + 7, height), (x + 18, 0), (x + 11, 0))
                painter.drawPolygon(QPolygonF([QPointF(*corner) for corner in corners]))
        else:
            line = Qt.PenStyle.DashLine if self.word == "SIMULATED" else Qt.PenStyle.SolidLine
            painter.setPen(QPen(colour, 2, line))
            painter.drawRoundedRect(QRectF(1, 1, width - 2, height - 2), 7, 7)
        painter.setPen(QColor("black") if is_real else colour)
        painter.setFont(theme.font(17, bold=True))
        painter.drawText(self.rect(), _CENTRE, self.word)
