"""The growth rates, with a fit's range to drag and points to click."""

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import pyqtSignal

from gui.analysis.work import Found
from gui.plots import drawings
from gui.plots.plot import Plot, Style
from gui.widgets import theme
from gui.widgets.units import SYSTEMS, Units

_DELTA_K, _RATE = "delta_k_MPa_sqrt_m", "rate_mm_per_cycle"
_COLOURS = (theme.BLUE, theme.AMBER, theme.VIOLET, theme.RED)
_SHAPES = ("o", "s", "d")
_MARGIN = 1.015


class FitPlot(Plot):
    range_dragged = pyqtSignal(float, float)
    """ΔK, in MPa·m^0.5."""
    point_clicked = pyqtSignal(int, float, bool)
    """Its specimen's place, its cycle, and whether it is left out."""

    def __init__(self) -> None:
        super().__init__("Growth rate", log_x=True, log_y=True, wide_legend=True)
        self._points: dict[Style, np.ndarray] = {}
        self._units = SYSTEMS[0]
        edge = pg.mkPen(theme.GREEN, width=3 * self.devicePixelRatioF())
        fill = pg.mkBrush(87, 211, 155, 18)
        self.region = pg.LinearRegionItem(
            pen=edge,
            brush=fill,
            hoverBrush=fill,
            hoverPen=pg.mkPen(theme.TEXT, width=3 * self.devicePixelRatioF()),
            swapMode="block",
        )
        self.region.setZValue(-10)
        self.region.sigRegionChangeFinished.connect(self._take_range)
        self.box.addItem(self.region)
        self.clicked.connect(self._take_click)

    def blank(self, why: str) -> None:
        self.begin("", "")
        self.end(why)

    def display(self, found: Found, units: Units) -> None:
        points = found.rates.points[found.rates.points[_RATE] > 0]
        is_out, is_in = points["left_out"], points["in_fit"]
        self._units, self._points = units, {}
        column, names = "specimen", found.names
        if len(names) > len(_COLOURS) * len(_SHAPES) // 2:
            groups = range(1, points["group"].max(initial=0) + 2)
            column, names = (
                "group",
                [f"Group {each}" if each == 1 else str(each) for each in groups],
            )
        for place, name in enumerate(names):
            style = Style(name, _COLOURS[place % len(_COLOURS)], _SHAPES[place % len(_SHAPES)])
            self._points[style] = points[is_in & (points[column] == place)]
        self._points[Style("Not fitted", theme.FAINT, "o")] = points[~is_in & ~is_out]
        self._points[Style("Left out", theme.RED, "x")] = points[is_out]
        drawings.begin_rates(self, units)
        for style, own in self._points.items():
            drawings.add_rates(self, style, own, units)
        drawings.add_fits(self, found.rates, units)
        if not len(points):
            self.end("No rate is above zero.")
            return
        whole = points[_DELTA_K].min() / _MARGIN, points[_DELTA_K].max() * _MARGIN
        edges = np.log10(np.clip(found.settings["fit_range"] or whole, *whole) / units.k.size)
        least, most = np.log10(np.array(whole) / units.k.size)
        margin = 0.04 * (most - least)
        self.end(x_range=(least - margin, most + margin))
        self.region.blockSignals(True)
        self.region.setRegion(tuple(edges))
        self.region.blockSignals(False)

    def _take_range(self) -> None:
        low, high = (10**each * self._units.k.size for each in self.region.getRegion())
        self.range_dragged.emit(low, high)

    def _take_click(self, style: Style, index: int) -> None:
        if style in self._points:
            point = self._points[style][index]
            place, cycle, is_out = point[["specimen", "cycle", "left_out"]].item()
            self.point_clicked.emit(place, cycle, is_out)
