"""The Analysis page: reduce runs and files on the plot, fit laws, and write the job's report."""

import math
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PyQt5.QtCore import QTimer
from PyQt5.QtWidgets import QMenu, QTreeWidgetItem, QWidget

from gui.analysis import work
from gui.analysis.columns import LIVES, ColumnsSheet
from gui.analysis.fitting import FitPlot
from gui.analysis.studies import Studies
from gui.results.outputs import ask_for_report
from gui.shell.desk import Desk
from gui.widgets.aside import aside
from gui.widgets.background import Lane
from gui.widgets.basics import (
    Choice,
    ShortLabel,
    button,
    card,
    clear,
    column,
    form,
    holding,
    listing,
    row,
    scrolling,
    set_role,
)
from gui.widgets.files import RUNS_AND_TABLES, TABLES_TO_WRITE
from gui.widgets.quantity import QuantityLine
from gui.widgets.sheets import facts, wording
from gui.widgets.units import CHOICE
from rig.operations.campaign.queue import stamp_of
from rig.record.file import is_record

_LAWS = {"None": None, "Paris": "paris", "Walker": "walker", "NASGRO": "nasgro", "Table": "table"}
_EMPTY = "Add runs, or another machine's file of crack lengths, growth rates or S-N lives."
_HOW = "Drag the green edges to set the fit's range. Click a point to leave it out."


class AnalysisPage(QWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk, self._studies = desk, Studies(desk)
        self.sources: dict[Path, work.Meaning | None] = {}
        self.found: work.Found | None = None
        self._settings: dict[str, Any] = {}
        self._left_out: dict[int, work.Spans] = {}
        self._stamps: object = None
        self._reducing, self._polling = Lane(self, self._refuse), Lane(self, lambda _: None)
        self.listed, self.plot, self.status = listing("Runs and files"), FitPlot(), ShortLabel()
        self.listed.itemActivated.connect(self._ask_again)
        self.plot.range_dragged.connect(lambda *ends: self._change(fit_range=ends))
        self.plot.point_clicked.connect(self._toggle_point)
        self.method, self.law = Choice(("secant", "polynomial")), Choice(_LAWS)
        self.method.textActivated.connect(lambda name: self._change(method=name))
        self.law.activated.connect(self._reduce)
        self.spacing = QuantityLine("length", hint="automatic")
        self.spacing.editingFinished.connect(self._take_spacing)
        self._facts = column()
        self.keep = button(
            "Keep for the report", self._keep, tip="Store these settings in each run."
        )
        self.report = button("Job report…", lambda: ask_for_report(desk, self._runs), "primary")
        self.calibrate = button("Calibrate…", lambda: self._studies.calibrate(self._runs))
        self.save = button("Save  ▾", lambda: None)
        self.save.setMenu(self._saving_menu())
        self.reset = button("Fit all points", self._fit_all)
        add = button(
            "Add…", lambda: desk.choose_file("Add a run or a file", RUNS_AND_TABLES, self.add)
        )
        rows = form(("Method", self.method), ("Spacing", self.spacing), ("Law", self.law))
        side = card(
            column(row(add, button("Remove", self._remove), None), self.listed, rows, self.reset)
        )
        side.setFixedWidth(250)
        found = card(column(scrolling(holding(column(self._facts, None)))))
        found.setFixedWidth(380)
        actions = row(self.status, self.calibrate, self.save, self.keep, self.report, stretch=(1,))
        self.setLayout(
            column(actions, row(side, self.plot, found, stretch=(0, 1, 0)), stretch=(0, 1))
        )
        desk.units_changed.connect(self._reduce)
        self._rereading = QTimer(self)
        self._rereading.timeout.connect(self._poll)
        self._rereading.start(1000)
        self._reduce()

    def load(self, paths: Sequence[Path]) -> None:
        """Runs, in place of what is listed."""
        self.sources, self._settings = dict.fromkeys(paths), {}
        self.spacing.clear()
        self._list()

    def add(self, path: Path) -> None:
        def take(is_run: bool) -> None:
            if is_run:
                self._take(path, "", None)
            else:
                self._ask_meaning(path)

        self._desk.files.do(partial(is_record, path), take)

    def show_lives(self, table: Path) -> None:
        self._studies.sn_curve(table, {})

    @property
    def _runs(self) -> list[Path]:
        return [path for path, meaning in self.sources.items() if meaning is None]

    @property
    def _asked(self) -> work.Asked:
        law = _LAWS[self.law.currentText()]
        settings, left_out = dict(self._settings), dict(self._left_out)
        return work.Asked(dict(self.sources), settings, law, CHOICE.units, left_out)

    def _ask_meaning(self, path: Path) -> None:
        before = self.sources.get(path) or work.Meaning()
        self._desk.sheets.open(ColumnsSheet(path, before, partial(self._take, path)))

    def _ask_again(self) -> None:
        path = list(self.sources)[self.listed.currentIndex().row()]
        if self.sources[path] is not None and self._desk.sheets.top is None:
            self._ask_meaning(path)

    def _take(self, path: Path, kind: str, meaning: work.Meaning | None) -> None:
        if meaning is not None and kind == LIVES:
            self._studies.sn_curve(path, meaning.options)
        else:
            self.sources[path] = meaning
            self._list()

    def _remove(self) -> None:
        if self.sources:
            del self.sources[list(self.sources)[self.listed.currentIndex().row()]]
            self._list()

    def _list(self) -> None:
        self._left_out = {}  # The specimens' places change.
        self._settings.pop("leave_out", None)
        self.listed.clear()
        self.listed.addTopLevelItems(QTreeWidgetItem([path.name]) for path in self.sources)
        self.listed.setCurrentItem(self.listed.topLevelItem(len(self.sources) - 1))
        self.plot.blank("Working out the rates…")
        clear(self._facts)
        self._reduce()

    def _change(self, **settings: Any) -> None:
        self._settings |= settings
        self._reduce()

    def _take_spacing(self) -> None:
        if self.spacing.value != self._settings.get("spacing", ""):
            self._change(spacing=self.spacing.value)

    def _toggle_point(self, place: int, cycle: float, is_left_out: bool) -> None:
        if self.found is None or not math.isfinite(cycle):
            return
        spans = list(self._left_out.get(place, self.found.leave_out[place]))
        if is_left_out and spans:
            spans.remove(min(spans, key=lambda span: max(span[0] - cycle, cycle - span[1])))
        else:
            spans.append((cycle, cycle))
        self._left_out[place] = spans
        self._reduce()

    def _fit_all(self) -> None:
        self._left_out = {}
        self._change(fit_range=None, leave_out=())

    @property
    def _has_changes(self) -> bool:
        """That a run would keep."""
        return bool((self._settings or self._left_out) and self._runs)

    def _reduce(self) -> None:
        self._reducing.forget()
        self._stamps = None
        if self.sources:
            asked = self._asked
            self._reducing.do(
                lambda: (_stamps(asked.sources), aside(work.reduce, asked)), self._show
            )
            self._enable("Working…", "muted")
        else:
            self.found = None
            self.plot.blank(_EMPTY)
            self._enable("", "")

    def _poll(self) -> None:
        """A run may be resumed or corrected meanwhile."""
        sources, shown = list(self.sources), self._stamps

        def take(stamps: object) -> None:
            if shown is self._stamps and stamps != shown:
                self._reduce()

        if shown is not None and self.isVisible():
            self._polling.do(lambda: _stamps(sources), take, key="poll")

    def _show(self, result: tuple[object, work.Found]) -> None:
        self._stamps, found = result
        self.found = found
        self.plot.display(found, self._desk.units)
        self.method.setCurrentText(found.settings["method"])
        clear(self._facts)
        self._facts.addWidget(facts(found.facts))
        if self._has_changes:
            self._enable("Not kept yet: reports still use each run's own settings.", "warning")
        else:
            self._enable(_HOW, "muted")

    def _refuse(self, error: BaseException) -> None:
        self.found = None
        clear(self._facts)
        self.plot.blank(wording(error))
        self._enable("", "")

    def _enable(self, status: str, role: str) -> None:
        self.status.setText(status)
        set_role(self.status, role)
        is_ready = self.found is not None and not self._reducing.is_busy
        self.save.setEnabled(is_ready)
        self.keep.setEnabled(is_ready and self._has_changes)
        self.reset.setEnabled(bool(self.sources))
        for control in (self.report, self.calibrate):
            control.setEnabled(bool(self._runs))

    def _keep(self) -> None:
        def kept(_: None) -> None:
            if len(self._runs) == len(self.sources):
                self._settings, self._left_out = {}, {}
                self.spacing.clear()
            self._reduce()

        self._desk.carry_out("Keeping the settings…", partial(aside, work.keep, self._asked), kept)

    def _saving_menu(self) -> QMenu:
        def ask(what: str, kinds: str, ending: str) -> None:
            asked, first = self._asked, next(iter(self.sources))

            def write(out: Path) -> None:
                self._desk.carry_out(
                    f"Writing the {what}…",
                    partial(aside, work.save, asked, out),
                    lambda _: self._desk.offer_to_open(f"The {what} is written", out),
                )

            offered = first.with_name(f"{first.stem}-{what}{ending}")
            self._desk.choose_file(f"Save the {what}", kinds, write, offered)

        menu = QMenu(self.save)
        for each in (
            ("table", TABLES_TO_WRITE, ".xlsx"),
            ("plot", "Plots (*.png *.svg *.pdf)", ".png"),
            ("law", "Laws (*.toml)", ".toml"),
        ):
            menu.addAction(f"The {each[0]}…", partial(ask, *each))
        return menu


def _stamps(paths: Any) -> list[object]:
    """Of what is not being written. A live run's rates are worked out again when it ends."""
    return [stamp if stamp and len(stamp) == 2 else None for stamp in map(stamp_of, paths)]
