"""A titled plot with a legend above it, where it covers nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QEvent, QPointF, QRectF, QSize, Qt, pyqtSignal
from PyQt5.QtGui import QColor, QPainter, QPaintEvent, QPen
from PyQt5.QtWidgets import QFrame, QSizePolicy, QWidget

from analysis.arrays import Floats
from gui.plots.items import RIGHT_MARGIN, Axis, Band, Bars, Mark, Marks
from gui.widgets import theme
from gui.widgets.basics import column, label, row
from rig.operations.watching.extremes import Spans

_LINES = {
    "line": Qt.PenStyle.SolidLine,
    "dashed": Qt.PenStyle.DashLine,
    "dotted": Qt.PenStyle.DotLine,
}
_MARKS = {"o": "●", "s": "■", "t1": "▲", "d": "◆", "x": "×", "t": "▼", "+": "+"}
MARKS = ("o", "s", "t1", "d", "t", "+")
_SWATCH, _GAP = 16, 11
_MARK_PIXELS = 7
_FEW_POINTS, _FEW_STROKES = 64, 16


@dataclass(frozen=True)
class Style:
    name: str
    colour: str
    shape: str = "line"
    """A line's style, "band", "bars", "outline", or one of pyqtgraph's symbols."""
    is_listed: bool = True
    is_pointed_at: bool = True
    """Whether the cursor reads it, and a click finds it."""


class _Legend(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.styles: list[Style] = []
        self.setFont(theme.font(12))
        self.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Fixed)

    def sizeHint(self) -> QSize:
        return QSize(100, 18)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        painter, metrics = QPainter(self), self.fontMetrics()
        widths = [metrics.horizontalAdvance(style.name) + 1 for style in self.styles]
        room = self.width() - len(widths) * (_SWATCH + _GAP)
        if sum(widths) > room:
            widths = [room // len(widths)] * len(widths)
        x = 5 + max(room - sum(widths), 0)
        for style, width in zip(self.styles, widths, strict=True):
            colour = QColor(style.colour)
            painter.setPen(QPen(colour, 2, _LINES.get(style.shape, Qt.PenStyle.SolidLine)))
            if style.shape in _LINES:
                painter.drawLine(x, 9, x + _SWATCH, 9)
            elif style.shape in ("band", "bars"):
                colour.setAlpha(150)
                painter.fillRect(QRectF(x + 4, 4, _SWATCH - 4, 10), colour)
            elif style.shape == "outline":
                painter.setPen(colour)
                painter.drawRect(x + 4, 4, _SWATCH - 5, 9)
            else:
                painter.drawText(QPointF(x + 6, 13), _MARKS[style.shape])
            painter.setPen(QColor(theme.MUTED))
            name = metrics.elidedText(style.name, Qt.TextElideMode.ElideMiddle, width)
            painter.drawText(QPointF(x + _SWATCH + 4, 13), name)
            x += width + _SWATCH + _GAP


class Plot(QFrame):
    """Draw between `begin` and `end`. Items are kept from one drawing to the next, by style."""

    zoomed = pyqtSignal(float, float)
    clicked = pyqtSignal(object, int)
    """A style, and the place of the clicked point among those that it drew."""

    def __init__(
        self,
        title: str,
        *,
        log_x: bool = False,
        log_y: bool = False,
        zooms: bool = False,
        wide_legend: bool = False,
    ) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.title, self._legend = label(title, "heading"), _Legend()
        self.axes = {"bottom": Axis("bottom", log_x), "left": Axis("left", log_y)}
        self.box = pg.ViewBox(enableMenu=False)
        self._canvas = _canvas_of(self.box, self.axes)
        self.box.disableAutoRange()
        self.box.setMouseEnabled(x=zooms, y=False)
        self.box.setLimits(minXRange=8 if zooms else None)
        self.box.sigRangeChangedManually.connect(lambda: self.zoomed.emit(*self.box.viewRange()[0]))
        self._empty = label("", "muted", wrap=True)
        self._empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._items: dict[Style, Any] = {}
        self.drawn: dict[Style, tuple[Floats, Floats]] = {}
        self._cursor = pg.InfiniteLine(pen=pg.mkPen(theme.TEXT))
        self._cursor.hide()
        self.box.addItem(self._cursor)
        self.marks = Marks()
        self.box.addItem(self.marks)
        self._pointer = pg.InfiniteLine(pen=pg.mkPen(theme.MUTED, style=Qt.PenStyle.DotLine))
        self.box.addItem(self._pointer)
        self.reading = label("", "reading", wrap=True)
        self.reading.setParent(self._canvas)
        self.reading.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._hide_pointer()
        self._canvas.scene().sigMouseMoved.connect(self._point_at)
        self._canvas.scene().sigMouseClicked.connect(self._click)
        layout = column(
            row(self.title, None if wide_legend else self._legend, stretch=(0, 1)),
            self._canvas,
            self._empty,
            spacing=0,
            stretch=(0, 1, 1),
        )
        if wide_legend:
            layout.insertWidget(1, self._legend)
        layout.setContentsMargins(10, 8, 8, 4)
        self.setLayout(layout)
        self.setMinimumSize(220, 140)
        self.end()

    def begin(self, x_label: str, y_label: str) -> None:
        self.axes["bottom"].name(x_label)
        self.axes["left"].name(y_label)
        self.drawn = {}
        self.marks.set(())

    def series(self, style: Style, x: Floats, y: Floats) -> None:
        x, y = self._placed(x, y)
        if len(x):
            item = self._item(style)
            if style.shape in _LINES:
                item.setPen(_pen(style, _is_jagged(y), self.devicePixelRatioF()))
            item.setData(x, y)
            self.drawn[style] = (x, y)

    def band(self, style: Style, spans: Spans, size: float = 1.0) -> None:
        """Stepped, with an outline, so that a single cycle shows among millions."""
        if len(spans):
            edges = np.column_stack([spans.first - 0.5, spans.last + 0.5]).ravel()
            x = np.append(edges, edges[::-1])
            y = np.append(spans.high.repeat(2), spans.low.repeat(2)[::-1]) / size
            self._item(style).setData(x, y)
            self.drawn[style] = (x, y)

    def end(
        self,
        empty: str = "",
        *,
        x_range: tuple[float, float] | None = None,
        from_zero: bool = False,
        including: Sequence[float] = (),
    ) -> None:
        """Fit the axes to what was drawn. `empty` is shown if nothing was.

        The upright axis also reaches the values of `including`.
        """
        for style in self._items.keys() - self.drawn.keys():
            self.box.removeItem(self._items.pop(style))
        if (listed := [style for style in self.drawn if style.is_listed]) != self._legend.styles:
            self._legend.styles = listed
            self._legend.update()
        self._empty.setText(empty)
        self._empty.setVisible(not self.drawn)
        self._canvas.setVisible(bool(self.drawn))
        if not self.drawn:
            return
        x, y = (np.concatenate(each) for each in zip(*self.drawn.values(), strict=True))
        if x_range and (inside := (x >= x_range[0]) & (x <= x_range[1])).any():
            y = y[inside]
        self.box.setRange(
            xRange=x_range or _padded(x, 0.02),
            yRange=_padded(np.concatenate([y, [0.0] * from_zero, including]), 0.06),
            padding=0,
        )
        if self._pointed is not None:
            self._point_at(self._pointed)

    def set_cursor(self, x: float | None) -> None:
        self._cursor.setVisible(x is not None)
        self._cursor.setPos(x or 0)

    def mark(self, marks: Sequence[Mark]) -> None:
        self.marks.set(marks)

    def leaveEvent(self, event: QEvent | None) -> None:
        self._hide_pointer()

    def _hide_pointer(self) -> None:
        self._pointed: QPointF | None = None
        self._pointer.hide()
        self.reading.hide()

    def _nearest(self, place: QPointF) -> tuple[float, Style, int] | None:
        """The nearest point, with its distance in pixels."""
        if not self.box.sceneBoundingRect().contains(place):
            return None
        at, (across, up) = self.box.mapSceneToView(place), self.box.viewPixelSize()
        found = []
        for style, (x, y) in self.drawn.items():
            if style.shape != "band" and style.is_pointed_at:
                distances = np.hypot((x - at.x()) / across, (y - at.y()) / up)
                found.append((float(distances.min()), style, int(distances.argmin())))
        return min(found, key=lambda each: each[0], default=None)

    def _point_at(self, place: QPointF) -> None:
        if (nearest := self._nearest(place)) is None:
            self._hide_pointer()
            return
        self._pointed, (_, style, index) = place, nearest
        x, y = (float(each[index]) for each in self.drawn[style])
        lines = [style.name, self.axes["bottom"].describe(x), self.axes["left"].describe(y)]
        reach = _MARK_PIXELS * self.box.viewPixelSize()[0]
        lines += self.marks.near(self.box.mapSceneToView(place).x(), reach)
        self._pointer.setPos(x)
        self._pointer.show()
        self.reading.setText("\n".join(filter(None, lines)))
        self.reading.setFixedWidth(min(250, self._canvas.width() // 2))
        self.reading.setFixedHeight(self.reading.heightForWidth(self.reading.width()))
        is_left = place.x() < self._canvas.width() / 2 + 40
        self.reading.move(self._canvas.width() - self.reading.width() - 8 if is_left else 76, 22)
        self.reading.show()

    def _click(self, event: Any) -> None:
        if (nearest := self._nearest(event.scenePos())) and nearest[0] <= _MARK_PIXELS:
            self.clicked.emit(*nearest[1:])

    def _placed(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        x, y = self.axes["bottom"].place(x), self.axes["left"].place(y)
        known = np.isfinite(x) & np.isfinite(y)
        return x[known], y[known]

    def _item(self, style: Style) -> Any:
        if style not in self._items:
            if style.shape == "bars":
                item = Bars(style.colour)
            elif style.shape in ("band", "outline"):
                item = Band(style.colour, self.devicePixelRatioF(), is_filled=style.shape == "band")
            elif style.shape in _LINES:
                item = pg.PlotCurveItem(antialias=True)
                # Joining a thick line's many segments takes Qt ten times as long.
                item.setSegmentedLineMode("on" if style.shape == "line" else "off")
            else:
                item = pg.ScatterPlotItem(symbol=style.shape, size=7, pen=None, brush=style.colour)
            self._items[style] = item
            self.box.addItem(item)
        self._items[style].setZValue(len(self.drawn))
        return self._items[style]


def _canvas_of(box: Any, axes: dict[str, Axis]) -> Any:
    """Not a PlotWidget, whose unused menus would take most of the window's time to open."""
    grid = pg.GraphicsLayout()
    grid.setSpacing(0)
    grid.setContentsMargins(0, 8, RIGHT_MARGIN, 4)
    grid.addItem(axes["left"], 0, 0)
    grid.addItem(box, 0, 1)
    grid.addItem(axes["bottom"], 1, 1)
    for axis in axes.values():
        axis.linkToView(box)
        axis.setZValue(-1000)  # The grid goes behind the data.
    canvas = pg.GraphicsView(background=theme.CARD)
    canvas.setCentralItem(grid)
    canvas.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    canvas.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Ignored)
    return canvas


def _is_jagged(y: Floats) -> bool:
    """A line that goes up and down the plot many times is drawn thin, which is far quicker."""
    return len(y) > _FEW_POINTS and bool(np.abs(np.diff(y)).sum() > _FEW_STROKES * np.ptp(y))


def _pen(style: Style, is_thin: bool, pixel: float) -> QPen:
    is_solid = style.shape == "line"
    width = 1 if is_thin else (2 if is_solid else 1.5) * pixel
    pen: QPen = pg.mkPen(style.colour, width=width, style=_LINES[style.shape])
    pen.setCapStyle(Qt.PenCapStyle.SquareCap if is_solid else Qt.PenCapStyle.FlatCap)
    if style.shape == "dashed":
        pen.setDashPattern([5, 4])
    return pen


def _padded(values: Floats, share: float) -> tuple[float, float]:
    low, high = float(values.min()), float(values.max())
    margin = share * (high - low) or 0.01 * abs(high) or 1.0
    return low - margin, high + margin
