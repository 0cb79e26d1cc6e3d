"""An axis whose numbers never crowd, and two ways to draw a band."""

import html
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QPointF, QRectF, Qt
from PyQt5.QtGui import QBrush, QColor, QImage, QPainter, QPolygonF
from PyQt5.QtWidgets import QWidget

from analysis.arrays import Floats
from gui.widgets import theme
from gui.widgets.units import power_of_ten, scientific

RIGHT_MARGIN = 22
_GRID = QColor("#2a3442")


class Axis(pg.AxisItem):  # type: ignore[misc]
    """It paints itself, since pyqtgraph's own painting takes longer than that of the data."""

    def __init__(self, side: str, is_log: bool) -> None:
        self._is_log, self._name, self._font = is_log, "", theme.font(12)
        super().__init__(side)
        self.enableAutoSIPrefix(False)
        self.setGrid(True)  # So that it is redrawn with the plot.
        self.label.setFont(theme.font(13))
        if side == "left":
            self.setWidth(84 if is_log else 72)
        else:
            self.setHeight(42)

    def boundingRect(self) -> QRectF:
        # With the grid, and the numbers at the ends.
        return self._plot_area().united(self.rect()).adjusted(-30, -10, 30, 10)

    def paint(self, painter: QPainter, *_: Any) -> None:
        area, (low, high), is_left = self._plot_area(), self.range, self.orientation == "left"
        pixels = area.height() if is_left else area.width()
        if pixels <= 0 or high <= low:
            return
        step, ticks = self._ticks(low, high, pixels)
        painter.setFont(self._font)
        painter.setPen(QColor(theme.MUTED))
        for tick, text in zip(ticks, self._numbers(ticks, step), strict=True):
            along = pixels * (tick - low) / (high - low)
            if is_left:
                y = round(area.bottom() - along)
                painter.fillRect(QRectF(area.left(), y, area.width(), 1), _GRID)
                box, side = QRectF(area.left() - 106, y - 10, 100, 20), Qt.AlignmentFlag.AlignRight
            else:
                x = round(area.left() + along)
                painter.fillRect(QRectF(x, area.top(), 1, area.height()), _GRID)
                half = painter.fontMetrics().horizontalAdvance(text) / 2
                x = min(x, round(area.right() + RIGHT_MARGIN - half - 1))
                box, side = QRectF(x - 50, area.bottom(), 100, 20), Qt.AlignmentFlag.AlignHCenter
            painter.drawText(box, int(side) | int(Qt.AlignmentFlag.AlignVCenter), text)
        painter.setPen(QColor(theme.LINE))
        painter.drawLine(area.bottomLeft(), area.topLeft() if is_left else area.bottomRight())

    def name(self, text: str) -> None:
        if text != self._name:
            self._name = text
            self.setLabel(html.escape(text), color=theme.MUTED)

    def describe(self, place: float) -> str:
        value = 10**place if self._is_log else place
        return f"{self._name}: " + (f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.5g}")

    def place(self, values: Floats) -> Floats:
        values = np.asarray(values, float)
        return np.log10(np.where(values > 0, values, np.nan)) if self._is_log else values

    def _plot_area(self) -> QRectF:
        view = self.linkedView()
        return QRectF() if view is None else QRectF(view.geometry().translated(-self.pos()))

    def _ticks(self, low: float, high: float, pixels: float) -> tuple[float, list[float]]:
        widest = 5 if self._is_log else len(f"{max(abs(low), abs(high)):,.0f}")
        most = max(pixels / (24 if self.orientation == "left" else 30 + 7 * min(widest, 7)), 2.5)
        if not self._is_log:
            return _round_steps(low, high, most)
        if high - low < 0.8:
            # Even steps crowd towards the top.
            _, ticks = _round_steps(10**low, 10**high, max(most / 10 ** ((high - low) / 2), 2.5))
            return 0, [math.log10(tick) for tick in ticks]
        leads = (1, 2, 5) if 3 * (high - low) <= max(most, 5) else (1,)
        decades = range(math.floor(low), math.ceil(high) + 1, math.ceil((high - low) / most))
        ticks = [decade + math.log10(lead) for decade in decades for lead in leads]
        return 0, [tick for tick in ticks if low <= tick <= high]

    def _numbers(self, values: list[float], step: float) -> list[str]:
        if not self._is_log:
            if step >= 500_000:
                return [f"{value / 1e6:g} M" if value else "0" for value in values]
            decimals = max(-math.floor(math.log10(step)), 0)
            return [f"{value:z,.{decimals}f}" for value in values]
        if all(-2 <= value < 4.5 for value in values):
            return [f"{10**value:,.6g}" for value in values]
        return [
            power_of_ten(round(value))
            if abs(value - round(value)) < 1e-9
            else scientific(10**value, 1).replace(".0×", "×")
            for value in values
        ]


def _round_steps(low: float, high: float, most: float) -> tuple[float, list[float]]:
    least = max(high - low, 1e-300) / most
    decade = 10.0 ** math.floor(math.log10(least))
    step = next((lead * decade for lead in (1, 2, 5) if lead * decade >= least), 10 * decade)
    return step, [step * each for each in range(math.ceil(low / step), math.floor(high / step) + 1)]


class Band(pg.GraphicsObject):  # type: ignore[misc]
    def __init__(self, colour: str, width: float, *, is_filled: bool) -> None:
        super().__init__()
        self._outline = QPolygonF()
        self._pen, self._fill = pg.mkPen(colour, width=round(width)), QColor(colour)
        self._fill.setAlpha(110 if is_filled else 0)

    def setData(self, x: Floats, y: Floats) -> None:
        self.prepareGeometryChange()
        self._outline = pg.functions.create_qpolygonf(len(x))
        pg.functions.ndarray_from_qpolygonf(self._outline)[:] = np.column_stack([x, y])
        self.update()

    def boundingRect(self) -> QRectF:
        return self._outline.boundingRect()

    def paint(self, painter: QPainter, *_: Any) -> None:
        painter.setPen(self._pen)
        painter.setBrush(self._fill if self._fill.alpha() else QBrush())
        painter.drawPolygon(self._outline)


class Bars(pg.GraphicsObject):  # type: ignore[misc]
    """A bar for each span, never too thin to see. Filling a jagged outline is ten times slower."""

    def __init__(self, colour: str) -> None:
        super().__init__()
        self._colour = QColor(colour).darker(130)
        self._x = self._y = np.zeros(4)
        self._bounds = QRectF()

    def setData(self, x: Floats, y: Floats) -> None:
        """As for a `Band`: along the top, and back along the foot."""
        self.prepareGeometryChange()
        self._x, self._y = x, y
        self._bounds = QRectF(x.min(), y.min(), np.ptp(x), np.ptp(y))
        self.update()

    def boundingRect(self) -> QRectF:
        return self._bounds

    def paint(self, painter: QPainter, _: Any, canvas: QWidget) -> None:
        """As one picture: filling each bar by itself takes Qt several times as long."""
        place, half = painter.transform(), len(self._x) // 2
        x = (place.m11() * self._x[:half] + place.dx()).clip(-2, canvas.width())
        y = (place.m22() * self._y + place.dy()).clip(-1, canvas.height())
        left, top = np.floor(x[::2]).astype(int), np.floor(y[:half:2])
        widths = (np.ceil(x[1::2]).astype(int) - left).clip(min=2)
        foot = np.maximum(np.ceil(y[half:][::-2]), top + 1)
        bar = np.arange(len(left)).repeat(widths)
        column = (left - left[0] - widths.cumsum() + widths)[bar] + np.arange(len(bar))
        tops = np.full(column.max() + 1, canvas.height(), np.int16)
        feet = np.zeros_like(tops)
        np.minimum.at(tops, column, top[bar].astype(np.int16))
        np.maximum.at(feet, column, foot[bar].astype(np.int16))
        rows = np.arange(top.min(), foot.max(), dtype=np.int16)[:, None]
        pixels = ((rows >= tops) & (rows < feet)) * np.uint32(self._colour.rgba())
        picture = pg.functions.ndarray_to_qimage(pixels, QImage.Format_ARGB32_Premultiplied)
        painter.resetTransform()
        painter.drawImage(int(left[0]), int(top.min()), picture)


class Mark(NamedTuple):
    x: float
    sign: str
    colour: str
    text: str


class Marks(pg.GraphicsObject):  # type: ignore[misc]
    """Upright lines, each under its sign. Where they crowd, the last stands for the others."""

    def __init__(self) -> None:
        super().__init__()
        self.shown: Sequence[Mark] = ()
        self._font = theme.font(11, bold=True)

    def set(self, marks: Sequence[Mark]) -> None:
        self.shown = marks
        self.update()

    def near(self, x: float, reach: float) -> list[str]:
        return [each.text[:160] for each in self.shown if abs(each.x - x) <= reach][:3]

    def viewTransformChanged(self) -> None:
        super().viewTransformChanged()
        self.prepareGeometryChange()

    def boundingRect(self) -> QRectF:
        return QRectF(self.viewRect() or QRectF())

    def paint(self, painter: QPainter, *_: Any) -> None:
        place = painter.transform()
        area = place.mapRect(self.boundingRect())
        painter.resetTransform()
        painter.setFont(self._font)
        apart: list[tuple[float, Mark]] = []
        for mark in self.shown[::-1]:
            x = place.m11() * mark.x + place.dx()
            is_crowded = apart and apart[-1][0] - x < 4 and mark.colour != theme.RED
            if not is_crowded and area.left() <= x <= area.right():
                apart.append((x, mark))
        free_from = -math.inf
        for x, mark in apart[::-1]:
            colour = QColor(mark.colour)
            if x >= free_from:
                width = painter.fontMetrics().horizontalAdvance(mark.sign)
                painter.setPen(colour)
                painter.drawText(
                    QPointF(min(x + 3, area.right() - width), area.top() + 10), mark.sign
                )
                free_from = x + width + 6
            colour.setAlpha(130)
            painter.fillRect(QRectF(round(x), area.top(), 1, area.height()), colour)
