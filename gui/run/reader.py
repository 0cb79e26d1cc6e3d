"""Reads a record on other threads, and hands the window only what it draws."""

import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from PyQt5.QtCore import QObject, pyqtSignal

from gui.widgets.aside import aside
from gui.widgets.background import Lane
from gui.widgets.sheets import wording
from rig.operations.campaign.queue import stamp_of
from rig.operations.watching.events import Entry, EventFollower
from rig.operations.watching.expectation import Expectation, Rates, expect, growth_rates
from rig.operations.watching.follower import Follower, View, corrected
from rig.operations.watching.health import newest_fault
from rig.record.run import Run, open_run
from rig.results.reduction.corrected import corrected_summary
from rig.results.reduction.fronts import Correction, correction_of

_SLICE_S = 0.03
_REDRAW_WHILE_READING_S = 0.5
# Rates are worked out from the whole record, so they wait this many times as long as they took.
_RATES_REST = 10


@dataclass(frozen=True)
class News:
    run: Run
    events: list[Entry]
    landmarks: list[Entry]
    reading_fault: str | None


class Reader(QObject):
    """For one run. `view`, `expectation` and `rates` hold the newest of each."""

    heard = pyqtSignal(object)
    changed = pyqtSignal()
    failed = pyqtSignal(str)

    def __init__(self, parent: QObject, path: Path) -> None:
        super().__init__(parent)
        self.path = path
        self.run: Run | None = None
        self.correction: Correction | None = None
        self.corrections: dict[str, Any] = {}
        """The summary's figures that a correction or an amendment has changed."""
        self.view: View | None = None
        self.expectation: Expectation | None = None
        self.rates: Rates | None = None
        self.rates_problem = ""
        self.stretch: tuple[float, float] | None = None
        self.landmarks: list[Entry] = []
        self._follower = Follower()
        self._rows = Lane(self, lambda error: self.failed.emit(wording(error)))
        self._analysis = Lane(self, self._no_rates)
        self._events = EventFollower()
        self._stamp: list[int] | None = None
        self._test_text: str | None = None
        self._rates_of = (-1, -1)
        self._rates_due = self._drawn_at = 0.0

    def refresh(self) -> None:
        self._rows.do(self._read, self._take_news, key="read")

    def poll(self) -> None:
        """Read the record again if it has changed, as after a resume or a correction."""

        def has_changed() -> bool:
            return self._stamp is not None and stamp_of(self.path) not in (self._stamp, None)

        def take(is_changed: bool) -> None:
            if is_changed:
                self.refresh()

        if self.run is not None and self.run.live:
            self.refresh()
        else:
            self._rows.do(has_changed, take, key="poll")

    def zoom(self, stretch: tuple[float, float] | None) -> None:
        self.stretch = stretch
        if run := self.run:
            self._rows.do(lambda: self._view(run, stretch), self._take_view, key="view")

    def want_rates(self) -> None:
        run, expectation = self.run, self.expectation
        if run is None or expectation is None or not expectation.is_cracked:
            return
        is_resting = run.live and time.monotonic() < self._rates_due
        # Corrections and kept settings come as events.
        state = len(run.crack), len(run.events)
        if state != self._rates_of and not is_resting and not self._analysis.is_busy:
            self._rates_of = state
            self._analysis.do(self._work_out_rates, self._take_rates)

    def close(self) -> None:
        self._rows.forget()
        self._analysis.forget()
        self.deleteLater()

    def _read(self) -> News:
        self._stamp = stamp_of(self.path)
        run = open_run(self.path)
        self._follower.catch_up(run, _SLICE_S)
        self.correction = None if run.live else correction_of(run)
        summary = {} if run.live else corrected_summary(run)
        self.corrections = {k: v for k, v in summary.items() if v != run.summary.get(k)}
        events = self._events.news(run)
        return News(run, events, self._events.landmarks, newest_fault(run))

    def _view(self, run: Run, stretch: tuple[float, float] | None) -> View:
        view = self._follower.view(run, stretch)
        return corrected(view, self.correction.applied_to) if self.correction else view

    def _take_news(self, news: News) -> None:
        self.run, self.landmarks = news.run, news.landmarks
        self.heard.emit(news)
        self.zoom(self.stretch)

    def _take_view(self, view: View) -> None:
        self.view, run = view, self.run
        assert run is not None
        self.changed.emit()
        if not view.is_complete:
            self._drawn_at = time.monotonic()
            self._read_on(run)
        if (text := run.value("test") or run.info.get("test")) != self._test_text:
            self._test_text = text
            self._analysis.do(lambda: aside(expect, self.path), self._take_expectation)

    def _read_on(self, run: Run) -> None:
        """In slices, so that a zoom can come between them."""

        def next_slice(_: None) -> None:
            if time.monotonic() - self._drawn_at > _REDRAW_WHILE_READING_S:
                self.zoom(self.stretch)
            else:
                self._read_on(run)

        self._rows.do(lambda: self._follower.catch_up(run, _SLICE_S), next_slice, key="more")

    def _take_expectation(self, expectation: Expectation) -> None:
        self.expectation = expectation
        self.changed.emit()

    def _work_out_rates(self) -> Rates:
        began = time.monotonic()
        try:
            return aside(growth_rates, self.path)
        finally:
            self._rates_due = time.monotonic() + _RATES_REST * (time.monotonic() - began)

    def _take_rates(self, rates: Rates) -> None:
        self.rates, self.rates_problem = rates, ""
        self.changed.emit()

    def _no_rates(self, error: BaseException) -> None:
        self.rates_problem = wording(error)
        self.changed.emit()
