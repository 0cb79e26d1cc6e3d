"""A sketch of the specimen, with the dimension that is being typed picked out."""

from collections.abc import Mapping
from typing import Any

from PyQt5.QtCore import QLineF, QPointF, QRectF, Qt
from PyQt5.QtGui import QColor, QPainter, QPainterPath, QPaintEvent, QPen, QPolygonF
from PyQt5.QtWidgets import QWidget

from gui.widgets import theme
from gui.widgets.units import CHOICE

Point = tuple[float, float]
_WIDTH, _HEIGHT = 340, 230
_SYMBOLS = {
    "width": "W",
    "thickness": "B",
    "crack_length": "a",
    "outer_span": "outer span",
    "inner_span": "inner span",
    "diameter": "d",
    "net_thickness": "net",
    "probe_spacing": "probes",
    "lead_spacing": "leads",
}


class SpecimenDrawing(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(_WIDTH - 30, _HEIGHT - 25)
        self._values: Mapping[str, Any] = {}
        self.picked = ""

    def display(self, specimen: Any, dcpd: Any) -> None:
        tables = [each for each in (dcpd, specimen) if isinstance(each, dict)]
        self._values = {key: value for table in tables for key, value in table.items()}
        self.update()

    def pick(self, key: str) -> None:
        self.picked = key
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        painter = QPainter(self)
        painter.setRenderHint(QPainter.Antialiasing)
        scale = min(self.width() / _WIDTH, self.height() / _HEIGHT)
        painter.translate(
            (self.width() - scale * _WIDTH) / 2, (self.height() - scale * _HEIGHT) / 2
        )
        painter.scale(scale, scale)
        sketch, kind = _Sketch(painter, self._values, self.picked), str(self._values.get("type"))
        if kind.startswith("bend"):
            sketch.bend_bar(is_four_point=kind == "bend4")
        elif kind == "ct":
            sketch.compact()
        elif kind == "smooth":
            sketch.smooth()
        elif kind in ("mt", "eset", "sent-pinned", "sent-clamped"):
            sketch.strip(kind)


class _Sketch:
    """Not to scale."""

    def __init__(self, painter: QPainter, values: Mapping[str, Any], picked: str) -> None:
        self._painter, self._values, self._picked = painter, values, picked

    def bend_bar(self, *, is_four_point: bool) -> None:
        self._body(QRectF(14, 84, 244, 66))
        self._crack((136, 150), (136, 124))
        for x in (32, 240):
            self._hole((x, 158), 8)
        for x in (78, 194) if is_four_point else (136,):
            self._hole((x, 76), 8)
            self._force((x, 42), (x, 66))
        if is_four_point:
            self._dimension("inner_span", (78, 32), (194, 32), (136, 20))
        self._dimension("outer_span", (32, 200), (240, 200), (136, 214))
        self._dimension("crack_length", (126, 124), (126, 150), (82, 137))
        self._dimension("width", (246, 84), (246, 150), (200, 108))
        self._side_view(QRectF(288, 84, 26, 66))
        if not self._wiring((128, 160), (144, 160), (136, 176), "probe_spacing"):
            self._wiring((96, 160), (176, 160), (136, 176), "lead_spacing")

    def compact(self) -> None:
        self._body(QRectF(40, 42, 170, 150))
        self._crack((40, 117), (132, 117))
        for y, end in ((80, 18), (154, 216)):
            self._hole((74, y), 12)
            self._force((74, y), (74, end))
        self._dimension("width", (74, 32), (210, 32), (146, 18))
        self._dimension("crack_length", (74, 127), (132, 127), (140, 142))
        self._side_view(QRectF(272, 42, 30, 150))
        self._wiring((30, 105), (30, 129), (86, 102), "probe_spacing")

    def strip(self, kind: str) -> None:
        self._body(QRectF(100, 30, 110, 170))
        if kind == "mt":
            self._crack((127, 115), (183, 115))
            self._dimension("crack_length", (155, 125), (183, 125), (160, 140))
        else:
            self._crack((100, 115), (142, 115))
            self._dimension("crack_length", (100, 125), (142, 125), (150, 140))
        x = 124 if kind == "eset" else 155
        for y, end in ((46, 4), (184, 226)):
            if kind in ("eset", "sent-pinned"):
                self._hole((x, y), 8)
            else:
                self._body(QRectF(94, y - 16, 122, 32))
            self._force((x, y), (x, end))
        self._dimension("width", (100, 92), (210, 92), (155, 78))
        self._side_view(QRectF(280, 30, 16, 170))
        if not self._wiring((90, 105), (90, 125), (48, 92), "probe_spacing"):
            self._wiring((90, 72), (90, 158), (48, 60), "lead_spacing")

    def smooth(self) -> None:
        outline = QPainterPath(QPointF(110, 28))
        outline.lineTo(180, 28)
        outline.lineTo(180, 62)
        outline.cubicTo(154, 80, 154, 150, 180, 168)
        outline.lineTo(180, 202)
        outline.lineTo(110, 202)
        outline.lineTo(110, 168)
        outline.cubicTo(136, 150, 136, 80, 110, 62)
        outline.closeSubpath()
        self._body(outline)
        self._force((145, 44), (145, 4))
        self._force((145, 186), (145, 226))
        is_round = self._picked == "diameter" or (
            "diameter" in self._values and self._picked not in ("width", "thickness")
        )
        self._dimension("diameter" if is_round else "width", (130, 115), (160, 115), (74, 115))
        if not is_round:
            self._side_view(QRectF(262, 28, 14, 174))

    def _body(self, shape: QRectF | QPainterPath) -> None:
        self._painter.setPen(QPen(QColor(theme.MUTED), 1.2))
        self._painter.setBrush(QColor(theme.RAISED))
        if isinstance(shape, QRectF):
            self._painter.drawRect(shape)
        else:
            self._painter.drawPath(shape)

    def _side_view(self, side: QRectF) -> None:
        self._body(side)
        if self._picked == "net_thickness" or "net_thickness" in self._values:
            y, left, right = side.center().y(), side.left(), side.right()
            for x in (left, right):
                self._hole((x, y), 4)
            self._dimension(
                "net_thickness", (left + 4, y), (right - 4, y), (left, side.bottom() + 14)
            )
        y = side.top() - 10
        self._dimension(
            "thickness", (side.left(), y), (side.right(), y), (side.center().x() - 4, y - 14)
        )

    def _hole(self, centre: Point, radius: float) -> None:
        self._painter.setPen(QPen(QColor(theme.MUTED), 1.2))
        self._painter.setBrush(QColor(theme.BACKGROUND))
        self._painter.drawEllipse(QPointF(*centre), radius, radius)

    def _crack(self, mouth: Point, tip: Point) -> None:
        self._painter.setPen(QPen(QColor(theme.TEXT), 2.5, cap=Qt.PenCapStyle.FlatCap))
        self._painter.drawLine(QLineF(*mouth, *tip))

    def _force(self, tail: Point, head: Point) -> None:
        self._arrow(QLineF(*tail, *head), QColor(theme.BLUE), 2, 10)

    def _wiring(self, start: Point, end: Point, words: Point, key: str) -> bool:
        if self._picked == key:
            self._dimension(key, start, end, words)
        return self._picked == key

    def _dimension(self, key: str, start: Point, end: Point, words: Point) -> None:
        is_picked, painter = key == self._picked, self._painter
        colour = QColor(theme.AMBER if is_picked else theme.MUTED)
        for line in (QLineF(*start, *end), QLineF(*end, *start)):
            self._arrow(line, colour, 2.2 if is_picked else 1, 6)
        text = (
            f"{_SYMBOLS[key]} {CHOICE.units.restated(str(self._values.get(key, '')))[:12]}".strip()
        )
        painter.setPen(colour if is_picked else QColor(theme.TEXT))
        painter.setFont(theme.font(14, bold=is_picked))
        half = painter.fontMetrics().horizontalAdvance(text) / 2
        left = min(max(words[0] - half, 0), _WIDTH - 2 * half)
        painter.drawText(QPointF(left, words[1] + 5), text)

    def _arrow(self, line: QLineF, colour: QColor, width: float, head: float) -> None:
        barbs = [QLineF.fromPolar(head, line.angle() + 180 + turn) for turn in (-22, 22)]
        self._painter.setPen(QPen(colour, width, cap=Qt.PenCapStyle.FlatCap))
        self._painter.setBrush(colour)
        self._painter.drawLine(line)
        self._painter.drawPolygon(
            QPolygonF([line.p2(), *(line.p2() + each.p2() for each in barbs)])
        )
