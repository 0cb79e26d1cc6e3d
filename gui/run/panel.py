"""A run's readouts, plots and log. The Run page and the Results page each have one."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from PyQt5.QtCore import QTimer, pyqtSignal
from PyQt5.QtGui import QShowEvent
from PyQt5.QtWidgets import QLayout, QTabWidget, QWidget

from gui.plots import drawings
from gui.plots.items import Mark
from gui.plots.plot import Plot
from gui.run.condition import Condition
from gui.run.figures import Figures
from gui.run.reader import News, Reader
from gui.run.side import EventLog, Health, Signals
from gui.shell.desk import Desk
from gui.widgets.basics import Choice, ShortLabel, button, column, holding, label, row, set_role
from gui.widgets.readout import ModeBadge
from gui.widgets.words import entry_label, plain

_REREAD_EVERY_MS = 700


class RunPanel(QWidget):
    read = pyqtSignal()
    """Something new has come from the record."""

    def __init__(
        self, desk: Desk, actions: QLayout, bar: QLayout, *, is_compact: bool = False
    ) -> None:
        """`actions` go beside the run's name, and `bar` under the readouts."""
        super().__init__()
        self._desk = desk
        self.reader: Reader | None = None
        self.reading_fault: str | None = None
        self._summary: Mapping[str, Any] = {}
        self._problem = ""
        self._marks: list[Mark] = []
        self._marked: object = None
        self._channels: Mapping[str, Any] = {}
        self.badge, self.name = ModeBadge(), ShortLabel("large")
        self.figures, self.settings = Figures(is_compact=is_compact), ShortLabel("muted")
        self.message = label("", "large", wrap=True)
        self.health, self.signals, self.log = Health(), Signals(), EventLog()
        self.crack = Plot("Crack length", zooms=True)
        self.waveform = Plot("Force now")
        self.histories = [Plot("Force", zooms=True) for _ in range(2)]
        self.rates = Plot("Growth rate", log_x=True, log_y=True)
        self.voltages = Plot("Potential drop", zooms=True)
        self.errors = Plot("Force error", zooms=True)
        self.exceedances = Plot("Exceedances of the whole run", log_x=True)
        self._by_cycle = [self.crack, self.voltages, self.errors, *self.histories]
        for plot in self._by_cycle:
            plot.zoomed.connect(self.zoom)
        self.tabs = QTabWidget()
        self.add_tab("Overview", self.crack, self.waveform, self.histories[0])
        self.add_tab("Growth", self.rates, self.voltages)
        self.add_tab("Forces", self.histories[1], self.errors)
        self.add_tab("Exceedances", self.exceedances)
        self.channel, self.channel_names = Plot("Channel"), Choice()
        self.channel_names.setSizeAdjustPolicy(Choice.AdjustToContents)
        self.channel_names.activated.connect(self.draw)
        by_name = holding(row(column(self.channel_names, None), self.channel, stretch=(0, 1)))
        self._channels_tab = self.tabs.addTab(by_name, "Channels")
        self.tabs.setTabVisible(self._channels_tab, False)
        self.waveform.hide()
        self.tabs.currentChanged.connect(self.draw)
        self.show_all = button("Show all cycles", self._unzoom, "quiet")
        self._hint = label("", "hint")
        self.tabs.setCornerWidget(holding(row(None, self._hint, self.show_all)))
        side = holding(column(self.health, self.signals, self.log, stretch=(0, 0, 1)))
        side.setFixedWidth(330)
        self.setLayout(
            column(
                row(self.badge, self.name, actions, spacing=12, stretch=(0, 1, 0)),
                self.figures,
                self.settings,
                bar,
                row(self.tabs, side, stretch=(1, 0)),
                stretch=(0, 0 if is_compact else 1, 0, 0, 4),
                spacing=6,
            )
        )
        desk.units_changed.connect(self._change_units)
        self._rereading = QTimer(self)
        self._rereading.timeout.connect(self._poll)
        self._rereading.start(_REREAD_EVERY_MS)

    def add_tab(self, name: str, *plots: Plot) -> QWidget:
        page = holding(row(*plots, stretch=[1] * len(plots)))
        self.tabs.addTab(page, name)
        return page

    def follow(self, path: Path) -> None:
        self.close_run()
        self.reader = Reader(self, path)
        self.reader.heard.connect(self._take)
        self.reader.changed.connect(self.draw)
        self.reader.changed.connect(self.read)
        self.reader.failed.connect(self._cannot_read)
        self.name.setText(path.name)
        self.draw()

    def close_run(self) -> None:
        if self.reader is not None:
            self.reader.close()
        self.reader, self.reading_fault, self._problem = None, None, ""
        self._summary = {}
        self.log.clear()
        self.badge.set_mode(None)
        for plot in self.findChildren(Plot):
            plot.begin("", "")
            plot.end("Waiting for the record.")

    def display(
        self, condition: Condition, summary: Mapping[str, Any], *, is_old: bool = False
    ) -> None:
        if self.reader and self.reader.corrections:
            summary, used = {**summary, **self.reader.corrections}, self.reader.correction
            why = used.describe() if used else summary["corrected"]
            condition = replace(condition, sentence=f"{condition.sentence} {plain(why)}")
        self._summary = summary
        expectation = self.reader.expectation if self.reader else None
        units, is_moment = self._desk.units, "status" not in summary
        self.figures.display(condition, summary, expectation, units, is_old=is_old)
        self.settings.setText(self.step_settings)
        is_current = not is_old and summary.get("activity") is not None
        self.signals.display(summary, units, is_current=is_current)
        if not is_moment:
            self._list_channels(summary.get("channels") or {})
        self.message.setText(condition.sentence)
        role = "alarm" if condition.is_alarming else "caution" if condition.is_cautioning else ""
        set_role(self.message, role or "notice")
        self.message.setMargin(6 if role else 0)
        if "mode" in summary and self.reader is not None:
            self.badge.set_mode(str(summary["mode"]))
            self.name.setText(f"{summary.get('name', '')}  ·  {self.reader.path.name}")

    @property
    def is_alarming(self) -> bool:
        return bool(self.message.property("role") == "alarm")

    @property
    def step_settings(self) -> str:
        expectation = self.reader.expectation if self.reader else None
        step = self._summary.get("step") or 1
        if expectation is None or step > len(expectation.settings):
            return ""
        return f"Step {step}: {entry_label(expectation.settings[step - 1])}"

    def show_waveform(self, waveform: Mapping[str, Any] | None) -> None:
        self.waveform.setHidden(waveform is None)
        if waveform is not None and self.waveform.isVisible():
            expectation = self.reader.expectation if self.reader else None
            span = expectation.largest_force / 2 if expectation else 0.0
            drawings.draw_waveform(self.waveform, waveform, self._desk.units, span)
        if self._arrange():
            self.draw()

    def set_cursor(self, cycle: float | None) -> None:
        for plot in self._by_cycle:
            plot.set_cursor(cycle)

    def zoom(self, first: float, last: float) -> None:
        if self.reader is not None:
            self.reader.zoom((first, last))

    def draw(self) -> None:
        """Only what is in view."""
        reader, units = self.reader, self._desk.units
        self.show_all.setVisible(bool(reader and reader.stretch))
        if reader is None or (view := reader.view) is None:
            return
        self._arrange()
        stretch, expectation = reader.stretch, reader.expectation
        hint = "Scroll to zoom, drag to move" if any(map(Plot.isVisible, self._by_cycle)) else ""
        self._hint.setText(hint if view.is_complete else "Still reading older cycles…")
        if self.crack.isVisible():
            drawings.draw_crack(
                self.crack, view, units, stretch, expectation, self._summary, reader.landmarks
            )
        for plot in filter(Plot.isVisible, self.histories):
            drawings.draw_history(plot, view, units, stretch)
        if self.errors.isVisible():
            drawings.draw_errors(self.errors, view, units, stretch)
        if self.voltages.isVisible():
            drawings.draw_voltages(self.voltages, view, stretch)
        if self.exceedances.isVisible():
            drawings.draw_exceedances(self.exceedances, view, units)
        if self.rates.isVisible():
            reader.want_rates()
            drawings.draw_rates(self.rates, reader.rates, units, _why_no_rates(reader))
        if self.channel.isVisible():
            name = self.channel_names.currentText()
            drawings.draw_channel(self.channel, view, name, self._channels.get(name, {}))
        if self._marked != (reader.landmarks, units):
            self._marked, self._marks = (
                (reader.landmarks, units),
                drawings.marks_of(reader.landmarks),
            )
        for plot in filter(Plot.isVisible, self._by_cycle):
            plot.mark(self._marks)

    def showEvent(self, event: QShowEvent | None) -> None:
        self._poll()
        self.draw()

    def _poll(self) -> None:
        if self.reader is not None and self.isVisible():
            self.reader.poll()

    def _change_units(self) -> None:
        self.log.reword()
        self.draw()

    def _list_channels(self, channels: Mapping[str, Any]) -> None:
        if list(channels) != list(self._channels):
            self.channel_names.clear()
            self.channel_names.addItems(channels)
            self.tabs.setTabVisible(self._channels_tab, bool(channels))
        self._channels = channels

    def _arrange(self) -> bool:
        """The overview has two of its three plots. True if that has changed."""
        expectation = self.reader.expectation if self.reader else None
        is_smooth = expectation is not None and not expectation.is_cracked
        before = self.crack.isHidden(), self.histories[0].isHidden()
        self.crack.setHidden(is_smooth)
        self.histories[0].setHidden(not is_smooth and not self.waveform.isHidden())
        return before != (self.crack.isHidden(), self.histories[0].isHidden())

    def _unzoom(self) -> None:
        if self.reader is not None:
            self.reader.zoom(None)

    def _take(self, news: News) -> None:
        self.reading_fault = news.reading_fault
        self.log.add(news.events, len(news.run.events))

    def _cannot_read(self, problem: str) -> None:
        if problem != self._problem:
            self._problem = problem
            self._desk.sheets.tell("The record cannot be read", problem)


def _why_no_rates(reader: Reader) -> str:
    if reader.expectation and not reader.expectation.is_cracked:
        return "This specimen has no crack."
    if reader.rates is None and reader.view and len(reader.view.whole_length):
        return reader.rates_problem or "Working out the rates…"
    return reader.rates_problem or "The crack has not grown enough for a rate."
