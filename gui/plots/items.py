"""An axis whose numbers never crowd, and two ways to draw a band."""

import html
import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QRectF
from PyQt5.QtGui import QBrush, QColor, QPainter, QPolygonF

from analysis.arrays import Floats
from gui.widgets import theme
from gui.widgets.units import power_of_ten, scientific


class Axis(pg.AxisItem):  # type: ignore[misc]
    def __init__(self, side: str, is_log: bool) -> None:
        self._is_log, self._name = is_log, ""
        super().__init__(side, pen=theme.LINE, textPen=theme.MUTED)
        self.enableAutoSIPrefix(False)
        self.setStyle(tickFont=theme.font(12), hideOverlappingLabels=False)
        self.setTickPen(theme.LINE)
        self.setGrid(130)
        self.label.setFont(theme.font(13))
        if side == "left":
            self.setWidth(72)
        else:
            self.setHeight(42)

    def boundingRect(self) -> QRectF:
        # pyqtgraph leaves out a number that reaches beyond this, as those at the ends do.
        room = (0, -10, 0, 10) if self.orientation == "left" else (-30, 0, 30, 0)
        return QRectF(super().boundingRect()).adjusted(*room)

    def name(self, text: str) -> None:
        if text != self._name:
            self._name = text
            self.setLabel(html.escape(text), color=theme.MUTED)

    def place(self, values: Floats) -> Floats:
        values = np.asarray(values, float)
        return np.log10(np.where(values > 0, values, np.nan)) if self._is_log else values

    def tickValues(self, low: float, high: float, pixels: float) -> list[tuple[float, list[float]]]:
        widest = 5 if self._is_log else len(f"{max(abs(low), abs(high)):,.0f}")
        most = max(pixels / (30 if self.orientation == "left" else 30 + 7 * min(widest, 7)), 2.5)
        if not self._is_log:
            step, ticks = _round_steps(low, high, most)
            return [(step, ticks)]
        if high - low < 0.8:
            return [(0, [math.log10(tick) for tick in _round_steps(10**low, 10**high, most)[1]])]
        leads = (1, 2, 5) if 3 * (high - low) <= max(most, 5) else (1,)
        decades = range(math.floor(low), math.ceil(high) + 1, math.ceil((high - low) / most))
        ticks = [decade + math.log10(lead) for decade in decades for lead in leads]
        return [(0, [tick for tick in ticks if low <= tick <= high])]

    def tickStrings(self, values: list[float], scale: float, step: float) -> list[str]:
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

    def paint(self, painter: QPainter, *_: Any) -> None:
        place, half = painter.transform(), len(self._x) // 2
        x = (place.m11() * self._x[:half] + place.dx()).clip(-1e5, 1e5)
        y = place.m22() * self._y + place.dy()
        left, top = np.floor(x[::2]), np.floor(y[:half:2])
        widths, heights = np.ceil(x[1::2]) - left, np.ceil(y[half:][::-2]) - top
        painter.resetTransform()
        for bar in np.column_stack([left, top, widths.clip(min=2), heights.clip(min=1)]).tolist():
            painter.fillRect(QRectF(*bar), self._colour)
