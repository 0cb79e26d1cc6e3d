"""Large live meters, for mounting a specimen and fitting its probes. Nothing is commanded."""

import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from PyQt5.QtCore import QTimer
from PyQt5.QtGui import QHideEvent
from PyQt5.QtWidgets import QCheckBox, QGridLayout, QWidget

from gui.shell.desk import Desk
from gui.widgets.background import Lane
from gui.widgets.basics import button, clear, column, label, row, set_role
from gui.widgets.readout import ModeBadge, Readout
from gui.widgets.sheets import wording
from gui.widgets.units import MISSING, Unit, Units
from gui.widgets.words import plain

_LOOK_EVERY_S, _OLD_AFTER_S = 0.2, 2.0
_MICROVOLTS = Unit("µV", 1.0, 2)
_ABOUT = "The frame is not commanded. Watching ends when you leave this tab."


class Meters(QWidget):
    def __init__(self, desk: Desk, test_path: Callable[[], Path | None]) -> None:
        super().__init__()
        self._desk, self._test_path = desk, test_path
        self.watching = Lane(self, self._fail)
        self._ending, self._ended = threading.Event(), threading.Event()
        self._ended.set()
        self._seen: tuple[float, dict[str, Any]] | None = None
        self._failure = ""
        self.readouts: dict[str, Readout] = {}
        self.badge, self.message = ModeBadge(), label(_ABOUT, "muted", wrap=True)
        self.current = QCheckBox("Switch the measuring current on")
        self.current.clicked.connect(self._switch_current)
        self._begins_again = False
        self.begin = button("Watch the signals", self._begin, "primary")
        self.end = button("Stop watching", self.call_off)
        self._grid = QGridLayout()
        controls = row(self.begin, self.end, self.current, None, self.badge, spacing=14)
        self.setLayout(column(controls, self.message, self._grid, None, stretch=(0, 0, 20, 1)))
        self._ticking = QTimer(self)
        self._ticking.timeout.connect(self._display)
        desk.bench_changed.connect(self.call_off)
        desk.bench_changed.connect(self._display)
        self._display()

    @property
    def is_watching(self) -> bool:
        return not self._ended.is_set()

    def call_off(self) -> None:
        self._begins_again = False
        self._ending.set()

    def wait(self) -> None:
        """Until the current is off."""
        self._ended.wait(20)

    def hideEvent(self, event: QHideEvent | None) -> None:
        if event is not None and not event.spontaneous():
            self.call_off()

    def _begin(self) -> None:
        bench, test, current = self._desk.bench, self._test_path(), self.current.isChecked()
        assert bench is not None

        def watch() -> None:
            try:
                from rig.operations.commissioning.watch import BenchWatch
                from rig.plan.testfile.reading import load_test

                with BenchWatch(bench, load_test(test) if test else None, current=current) as live:
                    while not self._ending.wait(_LOOK_EVERY_S):
                        self._seen = (
                            time.monotonic(),
                            live.look() | {"on": live.is_current_on, "is_whole": live.has_read_all},
                        )
            finally:
                self._seen = None
                self._ended.set()

        self._failure, self._begins_again = "", False
        self._ending.clear()
        self._ended.clear()
        self.watching.do(watch, lambda _: self._begin() if self._begins_again else self._display())
        self._ticking.start(round(1000 * _LOOK_EVERY_S))
        self._display()

    def _switch_current(self) -> None:
        if self.is_watching and not self._ending.is_set():
            self._begins_again = True
            self._ending.set()

    def _fail(self, error: BaseException) -> None:
        self._failure = wording(error)
        if not self.isVisible():  # It may say that the current is still on.
            self._desk.sheets.failed(error)
        self._display()

    def _display(self) -> None:
        is_watching, seen = self.is_watching, self._seen
        self.begin.setEnabled(not is_watching and self._desk.bench is not None)
        self.end.setEnabled(is_watching and not self._ending.is_set())
        self.badge.set_mode(seen[1]["mode"] if seen else None)
        if not is_watching:
            self._ticking.stop()
        if seen is None:
            words = "Connecting…" if is_watching else _ABOUT
            if self._desk.bench is None:
                words = "Choose a bench above. The built-in simulator has no signals between runs."
            self._say(self._failure or words, "error" if self._failure else "muted")
            figures = dict.fromkeys(self.readouts or ("Force", "Stroke"), (MISSING, ""))
        else:
            current = "The current is ON." if seen[1]["on"] else "The current is off."
            warnings = [f"▲ {plain(each)}" for each in seen[1]["warnings"]]
            current += "" if seen[1]["is_whole"] else " The first readings take some seconds."
            role = "warning" if warnings or seen[1]["on"] else "muted"
            self._say(" ".join([current, *(warnings or [_ABOUT])]), role)
            figures = _figures(seen[1], self._desk.units)
        if list(figures) != list(self.readouts):
            clear(self._grid)
            self.readouts = {name: Readout(name, 70) for name in figures}
            across = 2 if len(figures) <= 4 else 3 if len(figures) <= 9 else 5
            for place, readout in enumerate(self.readouts.values()):
                self._grid.addWidget(readout, *divmod(place, across))
        is_old = seen is not None and time.monotonic() - seen[0] > _OLD_AFTER_S
        for name, (value, unit) in figures.items():
            self.readouts[name].display(value, unit, is_old=is_old)

    def _say(self, text: str, role: str) -> None:
        self.message.setText(text)
        set_role(self.message, role)


def _figures(seen: dict[str, Any], units: Units) -> dict[str, tuple[str, str]]:
    wired = {
        "Force, tension positive": (seen["force_N"], units.force),
        "Stroke": (seen["stroke_mm"], units.length),
        "Clip gauge": (seen["clip_gauge_mm"], units.length),
    }
    shown = {name: each for name, each in wired.items() if each[0] is not None}
    if drop := seen["potential_drop"]:
        shown["Potential drop"] = drop["voltage_uV"], _MICROVOLTS
        shown["Reference drop"] = drop["reference_uV"], _MICROVOLTS
    figures = {name: (unit.number(value), unit.name) for name, (value, unit) in shown.items()}
    for name, each in seen["channels"].items():
        value = MISSING if each["value"] is None else f"{each['value']:.5g}"
        figures[f"Channel {name}"] = value, each["unit"]
    return figures
