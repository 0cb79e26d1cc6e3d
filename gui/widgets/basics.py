"""Labels, buttons and layouts. Every label is made here, so that no text is ever read as markup."""

import html
from collections.abc import Callable, Iterable, Sequence

from PyQt5.QtCore import QRect, QSize, Qt
from PyQt5.QtGui import QPainter, QPaintEvent, QWheelEvent
from PyQt5.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFormLayout,
    QFrame,
    QHeaderView,
    QLabel,
    QLayout,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QStyledItemDelegate,
    QTreeWidget,
    QWidget,
)

Part = QWidget | QLayout | None
"""None stands for the space that is left over."""


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setText(text)
    made.setProperty("role", role)
    made.setWordWrap(wrap)
    if wrap:
        # Or one long word, such as a path, would widen the window.
        made.setMinimumWidth(40)
    return made


class ShortLabel(QLabel):
    """One line, cut short where there is no room for it."""

    def __init__(self, role: str = "") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", role)

    def setText(self, text: str | None) -> None:
        line = " ".join((text or "").split())
        if line != self.text():
            super().setText(line)
            set_tip(self, line)

    def minimumSizeHint(self) -> QSize:
        return QSize(40, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent | None) -> None:
        shown = self.fontMetrics().elidedText(
            self.text(), Qt.TextElideMode.ElideMiddle, self.width() + 1
        )
        QPainter(self).drawText(self.rect(), int(self.alignment()), shown)


class Choice(QComboBox):
    """A list that the wheel does not change, since the wheel is for scrolling the form."""

    def __init__(self, options: Iterable[str] = ()) -> None:
        super().__init__()
        self.addItems(options)
        self.setMaxVisibleItems(16)
        self.setItemDelegate(QStyledItemDelegate(self))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        super().paintEvent(event)
        corner = QRect(self.width() - 24, 0, 22, self.height())
        QPainter(self).drawText(corner, int(Qt.AlignmentFlag.AlignCenter), "▾")

    def showPopup(self) -> None:
        """Qt leaves the list's frame out of its height, which would cut the last row."""
        if view := self.view():
            rows = min(self.count(), self.maxVisibleItems())
            view.setMinimumHeight(rows * view.sizeHintForRow(0) + 2 * view.frameWidth())
            view.setMinimumWidth(view.sizeHintForColumn(0) + 24)
        super().showPopup()

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if event is not None:
            event.ignore()


def button(text: str, action: Callable[[], object], role: str = "", tip: str = "") -> QPushButton:
    made = QPushButton(text.replace("&", "&&"))
    made.setProperty("role", role)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.setSizePolicy(QSizePolicy.Fixed, QSizePolicy.Fixed)
    made.clicked.connect(slot(action))
    set_tip(made, tip)
    return made


def progress() -> QProgressBar:
    """For work whose length is not known."""
    made = QProgressBar()
    made.setRange(0, 0)
    made.setTextVisible(False)
    made.setFixedHeight(8)
    return made


def slot(action: Callable[[], object]) -> Callable[[], None]:
    """For a signal whose arguments, and an action whose result, are of no interest."""

    def act() -> None:
        action()

    return act


def set_tip(widget: QWidget, text: str) -> None:
    widget.setToolTip(f"<p>{html.escape(text)}</p>" if text else "")


def set_role(widget: QWidget, role: str) -> None:
    if widget.property("role") != role and (style := widget.style()):
        widget.setProperty("role", role)
        style.unpolish(widget)
        style.polish(widget)


def row(*parts: Part, spacing: int = 8, stretch: Sequence[int] = ()) -> QBoxLayout:
    return _box(QBoxLayout.Direction.LeftToRight, parts, spacing, stretch)


def column(*parts: Part, spacing: int = 8, stretch: Sequence[int] = ()) -> QBoxLayout:
    return _box(QBoxLayout.Direction.TopToBottom, parts, spacing, stretch)


def form(*rows: tuple[str, QWidget | QLayout]) -> QFormLayout:
    layout = QFormLayout()
    layout.setHorizontalSpacing(18)
    layout.setVerticalSpacing(8)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for name, part in rows:
        layout.addRow(label(name, "muted"), part)
    return layout


def holding(layout: QLayout, role: str = "", margin: int = 0) -> QFrame:
    made = QFrame()
    made.setProperty("role", role)
    layout.setContentsMargins(margin, margin, margin, margin)
    made.setLayout(layout)
    return made


def card(layout: QLayout, margin: int = 12) -> QFrame:
    return holding(layout, "card", margin)


def placeholder(title: str, text: str, *buttons: QPushButton) -> QFrame:
    """For a page that has nothing to show yet."""
    lines = [row(None, each, None) for each in (label(title, "title"), label(text, "muted"))]
    return holding(column(None, *lines, row(None, *buttons, None), None, spacing=14))


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    content.setProperty("role", "scrolled")
    area.setWidget(content)
    return area


def listing(*headings: str) -> QTreeWidget:
    made = QTreeWidget()
    made.setHeaderLabels(headings)
    made.setRootIsDecorated(False)
    made.setStyleSheet("QTreeView::item { height: 18px; }")
    made.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    if header := made.header():
        header.setSectionResizeMode(QHeaderView.ResizeToContents)
        header.setMaximumSectionSize(340)
    return made


def clear(layout: QLayout) -> None:
    while item := layout.takeAt(0):
        if widget := item.widget():
            widget.hide()
            widget.deleteLater()
        elif inner := item.layout():
            clear(inner)


def _box(
    direction: QBoxLayout.Direction, parts: Sequence[Part], spacing: int, stretch: Sequence[int]
) -> QBoxLayout:
    layout = QBoxLayout(direction)
    layout.setSpacing(spacing)
    layout.setContentsMargins(0, 0, 0, 0)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QWidget):
            layout.addWidget(part)
        else:
            layout.addLayout(part)
    for index, share in enumerate(stretch):
        layout.setStretch(index, share)
    return layout
