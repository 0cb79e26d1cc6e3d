"""The kinds of test that a new one begins from, each with a sketch of its load."""

from collections.abc import Callable

import numpy as np
from PyQt5.QtCore import QPointF, QSize, Qt
from PyQt5.QtGui import QColor, QIcon, QPainter, QPen, QPixmap, QPolygonF
from PyQt5.QtWidgets import QSizePolicy, QToolButton

from analysis.arrays import Floats
from gui.widgets import theme
from gui.widgets.basics import slot

_SIZE, _DENSITY = QSize(150, 44), 2
_X = np.linspace(0, 1, 600)


def _cycles(peaks: Floats) -> Floats:
    count = len(peaks)
    heights = peaks[np.minimum((_X * count).astype(int), count - 1)]
    return np.asarray(heights * (1 - np.cos(2 * np.pi * count * _X)) / 2)


KINDS: dict[str, tuple[str, Floats]] = {
    "Constant amplitude da/dN": ("precrack", _cycles(np.full(9, 0.8))),
    "Threshold": ("threshold", _cycles(np.geomspace(1, 0.15, 14))),
    "K-control": ("k-control", _cycles(np.linspace(0.95, 0.55, 11))),
    "Overloads": ("overload", _cycles(np.where(np.arange(11) == 5, 1, 0.5))),
    "Random spectrum": ("seated", _cycles(0.15 + 0.85 * (np.arange(15) * 0.618 % 1) ** 2)),
    "Load from a file": ("load-file", 0.5 + 0.3 * np.sin(23 * _X) + 0.2 * np.sin(71 * _X)),
    "Dwell at temperature": ("hot-dwell", np.clip(3 - 6 * np.abs(3 * _X % 1 - 0.5), 0, 1) * 0.85),
    "Crack by clip gauge": ("compliance", _cycles(np.array([0.8, 0.8, 0.8, 0.7, 0.7, 0.7]))),
    "S-N, smooth specimen": ("smooth", 0.1 + 0.9 * np.exp(-4 * _X)),
    "Blank test": ("blank", np.zeros(len(_X))),
}
"""By its plain name: what it begins from, and its sketch."""


def tile(name: str, action: Callable[[], object]) -> QToolButton:
    picture = QPixmap(_SIZE * _DENSITY)
    picture.fill(Qt.GlobalColor.transparent)
    painter = QPainter(picture)
    painter.setRenderHint(QPainter.Antialiasing)
    painter.setPen(QPen(QColor(theme.BLUE), 1.5 * _DENSITY))
    width, height = picture.width() - 8, picture.height() - 8
    points = zip(4 + width * _X, 4 + height * (1 - KINDS[name][1]), strict=True)
    painter.drawPolyline(QPolygonF([QPointF(x, y) for x, y in points]))
    painter.end()
    made = QToolButton()
    made.setProperty("role", "tile")
    made.setText(name)
    made.setIcon(QIcon(picture))
    made.setIconSize(_SIZE)
    made.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
    made.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Fixed)
    made.clicked.connect(slot(action))
    return made
