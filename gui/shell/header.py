"""The bar that is always in view: the pages, the watched run's state, and Stop."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from PyQt5.QtCore import QEvent, QObject
from PyQt5.QtGui import QKeyEvent
from PyQt5.QtWidgets import QFrame, QTabBar

from gui.run.condition import Condition
from gui.shell.desk import Desk
from gui.widgets.basics import Choice, button, label, row, set_role, set_tip, slot
from gui.widgets.readout import ModeBadge
from gui.widgets.units import SYSTEMS


class UrgentKeys(QObject):
    """Those of Stop and Hold, taken before any menu, list or dialog can have them."""

    def __init__(self, parent: QObject, actions: Mapping[Any, Callable[[], object]]) -> None:
        super().__init__(parent)
        self._actions = actions

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if not isinstance(event, QKeyEvent) or event.key() not in self._actions:
            return False
        if event.type() == QEvent.Type.KeyPress and not event.isAutoRepeat():
            self._actions[event.key()]()
        return event.type() != QEvent.Type.ShortcutOverride


class Header(QFrame):
    def __init__(self, desk: Desk, pages: Iterable[str], stop: Callable[[], object]) -> None:
        super().__init__()
        self.setProperty("role", "header")
        self.tabs = QTabBar()
        self.tabs.setProperty("role", "pages")
        self.tabs.setUsesScrollButtons(False)
        for name in pages:
            self.tabs.addTab(name)
        self.badge, self.state = ModeBadge(), label("", "large")
        self.units = Choice(each.name for each in SYSTEMS)
        self.units.setCurrentText(desk.units.name)
        self.units.textActivated.connect(desk.choose_units)
        self.units.setAccessibleName("Display units")
        set_tip(self.units, "The units of everything shown, and of a number that is typed alone.")
        self.stop = button("■  STOP   F12", lambda: None, "stop-idle")
        self.stop.pressed.connect(slot(stop))
        set_tip(self.stop, "Unload and end the run at once. It can be resumed.")
        layout = row(self.tabs, None, self.badge, self.state, self.units, self.stop, spacing=10)
        layout.setContentsMargins(8, 4, 10, 4)
        self.setLayout(layout)
        self._colour = ""

    def display(self, condition: Condition | None, mode: str | None, *, can_stop: bool) -> None:
        self.badge.set_mode(mode)
        self.state.setText(condition.word if condition else "")
        if condition and condition.colour != self._colour:
            self._colour = condition.colour
            self.state.setStyleSheet(f"color: {condition.colour}; font-weight: 600")
        set_role(self.stop, "stop" if can_stop else "stop-idle")
