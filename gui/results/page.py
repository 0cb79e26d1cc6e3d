"""The Results page: go back through a run, compare it with others, and write its outputs."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from PyQt5.QtCore import Qt, QTimer, pyqtSignal
from PyQt5.QtWidgets import QSlider, QStackedWidget

from gui.results.comparison import Comparison
from gui.results.outputs import Outputs, ask_for_report
from gui.run.condition import Condition, recorded_condition
from gui.run.dialogs import note_sheet
from gui.run.panel import RunPanel
from gui.shell.desk import Desk
from gui.widgets import theme
from gui.widgets.background import Lane
from gui.widgets.basics import button, column, label, placeholder, row
from gui.widgets.files import RUNS
from rig.core.states import can_resume
from rig.operations.watching.summary_at import summary_at
from rig.record.run import Run

_POSITIONS = 1000
_PLAY_EVERY_MS, _PLAY_STEP = 60, 3


class ResultsPage(QStackedWidget):
    resume_requested = pyqtSignal(Path)

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self._moments = Lane(self, desk.sheets.failed)
        outputs = Outputs(desk)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(0, _POSITIONS)
        self.slider.setPageStep(_POSITIONS // 20)
        self.slider.setAccessibleName("Test time")
        self.slider.valueChanged.connect(self._display)
        self.play = button("► Replay", self._toggle_playing)
        self.play.setFixedWidth(104)
        self._playing = QTimer(self)
        self._playing.timeout.connect(self._play_on)
        self.resume = button("Resume…", lambda: self.resume_requested.emit(self._run.path))
        self._actions = [
            button("Note…", lambda: desk.sheets.open(note_sheet(self._run.path))),
            button("Compare…", lambda: desk.choose_file("Compare with", RUNS, self.comparison.add)),
            button("Correct…", lambda: outputs.correct(self._run, self._reload)),
            button("Reduce…", lambda: desk.analysis_requested.emit([self._run.path])),
            button("Export…", lambda: outputs.export(self._run)),
            button("Report…", lambda: ask_for_report(desk, [self._run.path]), "primary"),
        ]
        browse = partial(desk.browse, "Open a run", RUNS)
        ends = label("Start", "muted"), label("End", "muted")
        bar = column(row(self.play, ends[0], self.slider, ends[1], button("Open…", browse)))
        self.panel = RunPanel(desk, row(self.resume, *self._actions), bar, is_compact=True)
        bar.insertWidget(0, self.panel.message)
        self.panel.health.hide()
        self.comparison = Comparison(desk, self.panel)
        first = button("Open a run…", browse, "primary")
        self.addWidget(
            placeholder("No run is open", "Its plots, rates and report are here.", first)
        )
        self.addWidget(self.panel)
        self.panel.read.connect(self._display)
        desk.units_changed.connect(self._display)

    def load(self, path: Path) -> None:
        self._moments.forget()
        self._playing.stop()
        self.panel.follow(path)
        self.comparison.clear()
        self.slider.setValue(_POSITIONS)
        self.setCurrentIndex(1)
        self._display()
        assert self.panel.reader is not None
        self.panel.reader.refresh()

    def follow(self, path: Path) -> None:
        """A run has ended. If it is open already, the page keeps up with it by itself."""
        if self.panel.reader is None or self.panel.reader.path != path:
            self.load(path)

    @property
    def _run(self) -> Run:
        assert self.panel.reader is not None
        assert self.panel.reader.run is not None
        return self.panel.reader.run

    def _reload(self) -> None:
        self.load(self._run.path)

    def _display(self) -> None:
        reader = self.panel.reader
        run = reader.run if reader else None
        self.play.setText("❚❚ Pause" if self._playing.isActive() else "► Replay")
        for control in (*self._actions, self.play, self.slider):
            control.setEnabled(run is not None)
        self.resume.setVisible(
            bool(run and can_resume(run.status) and run.summary["mode"] != "replayed")
        )
        if reader is None or run is None:
            self.panel.display(Condition("○ Opening", theme.MUTED), {})
        elif self.slider.value() == _POSITIONS:
            self._moments.forget()
            condition = recorded_condition(run.summary)
            if run.live:
                words = "The run is under way. The Run page has its present state."
                condition = Condition("◄ So far", theme.VIOLET, words)
            self.panel.display(condition, run.summary)
            self.panel.set_cursor(None)
        else:
            seconds = run.summary["test_seconds"] * self.slider.value() / _POSITIONS
            reader.want_rates()
            self._moments.do(lambda: summary_at(run, seconds), self._show_moment, key="moment")

    def _show_moment(self, summary: dict[str, Any]) -> None:
        if (reader := self.panel.reader) is None:
            return
        rates = reader.rates
        if rates and len(points := rates.points[rates.points["step"] == summary["step"]]):
            nearest = points[np.abs(points["cycle"] - summary["cycles"]).argmin()]
            summary |= {
                key: float(nearest[key]) for key in ("delta_k_MPa_sqrt_m", "rate_mm_per_cycle")
            }
        words = "ΔK and the rate are those of the nearest reduced point."
        self.panel.display(Condition("◄ Looking back", theme.VIOLET, words), summary)
        self.panel.set_cursor(summary["cycles"])

    def _toggle_playing(self) -> None:
        if self._playing.isActive():
            self._playing.stop()
        else:
            self._playing.start(_PLAY_EVERY_MS)
            self.slider.setValue(self.slider.value() % _POSITIONS)
        self._display()

    def _play_on(self) -> None:
        if self.slider.value() + _PLAY_STEP >= _POSITIONS:
            self._playing.stop()
        self.slider.setValue(self.slider.value() + _PLAY_STEP)
