"""The Queue page: a campaign's runs, and how each stands."""

from functools import partial
from pathlib import Path

from PyQt5.QtCore import pyqtSignal
from PyQt5.QtGui import QColor
from PyQt5.QtWidgets import QStackedWidget, QTreeWidgetItem

from gui.queue.series import SeriesSheet
from gui.queue.specimens import Specimens
from gui.queue.watch import CampaignWatch
from gui.run.condition import recorded_condition
from gui.run.page import RunPage
from gui.run.starting import Starter
from gui.shell.desk import Desk
from gui.widgets.aside import aside
from gui.widgets.basics import (
    ShortLabel,
    button,
    card,
    column,
    holding,
    listing,
    placeholder,
    row,
)
from gui.widgets.files import TOML, free_name
from gui.widgets.readout import ModeBadge
from gui.widgets.sheets import facts_sheet
from rig.core.states import LIVE
from rig.core.text import duration
from rig.operations.campaign.queue import Queue, QueuedRun
from rig.operations.watching.confirmation import brief_campaign
from rig.operations.watching.series import begin_series, open_series

_HEADINGS = ("Run", "State", "Cycles", "Crack, as read", "Test time", "Outcome")


class QueuePage(QStackedWidget):
    changed = pyqtSignal()
    run_ended = pyqtSignal(Path)
    lives_requested = pyqtSignal(Path)

    def __init__(self, desk: Desk, run_page: RunPage, starter: Starter) -> None:
        super().__init__()
        self._desk, self._run_page, self._starter = desk, run_page, starter
        self.watch: CampaignWatch | None = None
        self._unended: set[Path] = set()
        self._specimens = Specimens(desk, run_page, self.stop)
        self.badge, self.title, self.tally = ModeBadge(), ShortLabel("large"), ShortLabel("notice")
        self.runs = listing(*_HEADINGS)
        self.runs.itemActivated.connect(self._open_chosen)
        self.start = button("Start…", self._ask_to_start, "primary")
        self.summary = button("Summary plot", self._show_summary)
        browse = partial(desk.browse, "Open a queue", TOML)
        self.edit = button("Edit…", self._edit, tip="Add, reorder and skip specimens.")
        self.analyse = button("Analyse", self._analyse, tip="Fit and report the runs together.")
        self.new = button("New…", self._new)
        opening = (button("Open…", browse), self.edit, button("Open the run", self._open_chosen))
        actions = (self.new, *opening, self.analyse)
        self.addWidget(
            placeholder(
                "No queue is open",
                "A queue runs a test on several specimens, one after another.",
                button("New queue…", self._new, "primary"),
                button("Open a queue…", browse),
            )
        )
        heading = row(self.badge, self.title, *actions, self.summary, self.start, stretch=(0, 1))
        self.addWidget(holding(column(heading, card(column(self.tally, self.runs)))))
        desk.units_changed.connect(self._display)

    @property
    def is_running(self) -> bool:
        return self.watch is not None and self.watch.is_running

    def load(self, file: Path) -> None:
        if self.watch is not None and self.is_running:
            if file != self.watch.file:
                self._desk.sheets.tell("A queue is under way", "Stop it before opening another.")
            return
        self.let_go()
        self.watch = CampaignWatch(self, self._desk, file)
        self.watch.changed.connect(self._display)
        self.setCurrentIndex(1)
        self._display()

    def take_up(self) -> None:
        if file := self._desk.settings.path("campaign"):
            self.load(file)

    def stop(self) -> None:
        if self.watch is not None:
            watched = self._run_page.watch if self._run_page.is_busy else None
            self.watch.stop(watched.path if watched and watched.is_stopping else None)

    def let_go(self) -> None:
        if self.watch is not None:
            self.watch.close()
        self.watch = None

    def _display(self) -> None:
        if (watch := self.watch) is None:
            return
        queue = watch.queue
        if queue.runs:
            self._desk.settings.put("campaign", watch.file if watch.is_running else None)
        self.title.setText(f"{queue.name}  ·  {watch.file.name}")
        self.badge.set_mode(
            next((each.result["mode"] for each in queue.runs if each.result.get("mode")), None)
        )
        skipped = watch.outline[2] if watch.outline else []
        self._list(
            [*queue.runs, *(QueuedRun(name, result={"status": "skipped"}) for name in skipped)]
        )
        counts = ", ".join(f"{count} {state}" for state, count in queue.counts.items())
        doing = "Stopping: " if watch.is_stopping else "Under way: " if watch.is_running else ""
        where = f"The records go to the folder {queue.folder.name}."
        self.tally.setText(f"{doing}{counts}. {where}" if counts else "")
        is_free = not (watch.is_running or self._run_page.is_busy)
        self.start.setEnabled(is_free and watch.outline is not None and bool(self._due(queue.runs)))
        self.summary.setEnabled("finished" in queue.counts and not watch.is_running)
        self.edit.setEnabled(not watch.is_running)
        self.new.setEnabled(not watch.is_running)
        self.analyse.setEnabled(bool(self._with_results()))
        self._specimens.follow(queue)
        self._note_endings(queue)
        self.changed.emit()

    def _note_endings(self, queue: Queue) -> None:
        ended = {queue.record(each) for each in self._with_results()}
        for record in sorted(self._unended & ended)[-1:]:
            self.run_ended.emit(record)
        self._unended = {queue.record(each) for each in queue.runs if self.is_running} - ended

    def _list(self, runs: list[QueuedRun]) -> None:
        length = self._desk.units.length
        if self.runs.topLevelItemCount() != len(runs):
            self.runs.clear()
            self.runs.addTopLevelItems(QTreeWidgetItem() for _ in runs)
        for place, each in enumerate(runs):
            result, item = each.result, self.runs.topLevelItem(place)
            assert item is not None
            condition = recorded_condition({**result, "status": each.status, "step": 1})
            cycles, crack, seconds = map(result.get, ("cycles", "crack_length_mm", "test_seconds"))
            cells = (
                each.name,
                condition.word,
                "" if cycles is None else f"{cycles:,}",
                "" if crack is None else f"{length.number(crack)} {length.name}",
                "" if seconds is None else duration(seconds),
                " ".join(condition.sentence.split()),
            )
            for index, text in enumerate(cells):
                item.setText(index, text)
            item.setForeground(1, QColor(condition.colour))

    def _due(self, runs: list[QueuedRun]) -> list[QueuedRun]:
        """A trip is a result, and stands. Only the simulator tries a failed run again."""
        settled = ("finished", "tripped", *(["failed"] if self._desk.bench else []))
        return [each for each in runs if each.status not in settled]

    def _ask_to_start(self) -> None:
        assert self.watch is not None
        watch, bench = self.watch, self._desk.bench
        runs = watch.queue.runs
        due = self._due(runs)

        def rehearse() -> None:
            if not self._run_page.is_busy:
                self._run_page.close_run()
            watch.launch(None)

        if bench is None:
            text = f"Runs to go: {len(due)}, side by side on the simulator. Nothing real moves."
            self._desk.sheets.ask("Start the queue", text, {"Start": rehearse})
            return
        first = due[0]
        words = f"This is {first.name}"
        if first.status != "waiting":
            words += f", which was {first.status} at cycle {first.result['cycles']:,}"
        words += ". Each later specimen has its own confirmation and take-over."
        if passed := [each.name for each in runs if each.status in ("tripped", "failed")]:
            words += f" Passed over, having tripped: {', '.join(passed)}."

        def go() -> None:
            self._specimens.begin(first.name)
            watch.launch(bench, *(["--skip-tripped"] if passed else []))

        self._starter.confirm(partial(brief_campaign, watch.file, first.name, bench), words, go)

    def _open_chosen(self) -> None:
        assert self.watch is not None
        queue, place = self.watch.queue, self.runs.currentIndex().row()
        if not 0 <= place < len(queue.runs) or queue.runs[place].status == "waiting":
            self._desk.sheets.tell("No record to open", "Choose a run that has begun.")
        else:
            self._desk.open_requested.emit(queue.record(queue.runs[place]))

    def _show_summary(self) -> None:
        assert self.watch is not None
        path, facts = self.watch.queue.folder / "summary.png", [("Runs", self.tally.text())]
        self._desk.files.do(
            path.read_bytes,
            lambda picture: self._desk.sheets.open(
                facts_sheet("The queue's summary", [*facts, ("File", str(path))], picture)
            ),
        )

    def _with_results(self) -> list[QueuedRun]:
        runs = self.watch.queue.runs if self.watch else []
        return [each for each in runs if each.result.get("cycles") and each.status not in LIVE]

    def _analyse(self) -> None:
        assert self.watch is not None
        queue, runs = self.watch.queue, self._with_results()
        self._desk.analysis_requested.emit([queue.record(each) for each in runs])
        if all(each.result["crack_length_mm"] is None for each in runs):
            self.lives_requested.emit(queue.folder / "summary.csv")

    def _new(self) -> None:
        def take(test: Path) -> None:
            self._desk.files.do(
                lambda: (
                    free_name(test.parent, f"{test.stem}-queue", ".toml"),
                    aside(begin_series, test),
                ),
                lambda found: self._ask_specimens(found[0], *found[1], is_new=True),
            )

        self._desk.choose_file("Which test do the specimens get?", TOML, take)

    def _edit(self) -> None:
        assert self.watch is not None
        file = self.watch.file
        self._desk.files.do(
            partial(aside, open_series, file),
            lambda found: self._ask_specimens(file, *found, is_new=False),
        )

    def _ask_specimens(self, file: Path, text: str, stated: dict[str, str], is_new: bool) -> None:
        runs = self.watch.queue.runs if self.watch and not is_new else []
        begun = [each.name for each in runs if each.status != "waiting"]
        done = partial(self._desk.open_requested.emit, file)
        if self._desk.sheets.top is None:
            self._desk.sheets.open(
                SeriesSheet(file, text, stated, is_new=is_new, begun=begun, done=done)
            )
