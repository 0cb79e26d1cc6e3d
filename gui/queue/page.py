"""The Queue page: a campaign's runs, and how each stands."""

import contextlib
import threading
import time
from functools import partial
from pathlib import Path

from PyQt5.QtCore import QTimer, pyqtSignal
from PyQt5.QtGui import QColor
from PyQt5.QtWidgets import QStackedWidget, QTreeWidgetItem

from analysis.errors import InputError
from gui.run.condition import recorded_condition
from gui.run.page import RunPage
from gui.run.starting import Starter
from gui.run.watch import START_PATIENCE_S
from gui.shell.desk import Desk
from gui.widgets.aside import aside
from gui.widgets.background import Lane
from gui.widgets.basics import (
    ShortLabel,
    button,
    card,
    column,
    holding,
    label,
    listing,
    placeholder,
    row,
)
from gui.widgets.files import TOML
from gui.widgets.readout import ModeBadge
from rig.campaign.queue import QUEUE_FILE, Queue, QueuedRun, read_queue, stop_campaign
from rig.detached import Detached
from rig.engine.states import LIVE, State
from rig.live import LiveRun
from rig.report.wording import duration
from rig.watching.briefing import brief_campaign, outline_campaign

Outline = tuple[str, list[str]]

_HEADINGS = ("Run", "State", "Cycles", "Crack length", "Test time", "Outcome")


class QueuePage(QStackedWidget):
    changed = pyqtSignal()

    def __init__(self, desk: Desk, run_page: RunPage, starter: Starter) -> None:
        super().__init__()
        self._desk, self._run_page, self._starter = desk, run_page, starter
        self._file: Path | None = None
        self._campaign: Outline | None = None
        self.queue: Queue | None = None
        self._taken_up: set[Path] = set()
        self._confirmed = ""
        self._reading = Lane(self, self._give_up)
        self._running = Lane(self, desk.sheets.failed)
        self.badge, self.title, self.tally = ModeBadge(), ShortLabel("large"), label("", "muted")
        self.runs = listing(*_HEADINGS)
        self.runs.itemActivated.connect(self._open_chosen)
        self.start = button("Start…", self._ask_to_start, "primary")
        self.summary = button("Summary plot", self._show_summary)
        browse = partial(desk.browse, "Open a campaign", TOML)
        actions = (button("Open another…", browse), button("Open the run", self._open_chosen))
        self.addWidget(
            placeholder(
                "No campaign is open",
                "A campaign file lists tests, to be run one after another.",
                button("Open a campaign…", browse, "primary"),
            )
        )
        heading = row(self.badge, self.title, *actions, self.summary, self.start, stretch=(0, 1))
        self.addWidget(holding(column(heading, card(column(self.runs, self.tally)))))
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._read)
        desk.units_changed.connect(self._read)

    @property
    def is_running(self) -> bool:
        return self._running.is_busy or bool(self.queue and self.queue.live)

    def load(self, file: Path) -> None:
        def take(campaign: Outline) -> None:
            if file == self._file:
                self._campaign = campaign
                self._read()

        if self.is_running and file != self._file:
            self._desk.sheets.tell("A campaign is under way", "Stop it before opening another.")
            return
        self._reading.forget()
        self._file, self._campaign, self.queue = file, None, None
        self.title.setText(f"Reading {file.name}…")
        self.runs.clear()
        self.start.setEnabled(False)
        self.setCurrentIndex(1)
        # The folder first, so that Stop knows of a live campaign even if its file is now wrong.
        self._read()
        self._desk.files.do(partial(aside, outline_campaign, file), take)
        self._timer.start(500)

    def take_up(self) -> None:
        if file := self._desk.settings.path("campaign"):
            self.load(file)

    def stop(self) -> None:
        if self.is_running and self.queue is not None:
            threading.Thread(target=self._stop, args=(self.queue,), name="stop").start()

    def let_go(self) -> None:
        self._timer.stop()
        self._reading.forget()
        self._running.forget()

    def _stop(self, queue: Queue) -> None:
        # A run that the Run page watches has had its own Stop; the others get theirs first.
        watched = self._run_page.watch
        for each in queue.runs:
            if each.status in LIVE and not (watched and watched.path == queue.record(each)):
                with contextlib.suppress(InputError):
                    LiveRun(queue.record(each)).stop(wait=False)
        give_up = time.monotonic() + START_PATIENCE_S
        while time.monotonic() < give_up:
            try:
                return stop_campaign(queue.folder)
            except InputError:
                if not self._running.is_busy:
                    break
                time.sleep(0.1)
        return None

    def _read(self) -> None:
        if (file := self._file) is not None:
            self._reading.do(partial(_queue_of, file, self._campaign), self._display, key="read")

    def _give_up(self, error: BaseException) -> None:
        self._timer.stop()
        self._desk.sheets.failed(error)

    def _display(self, queue: Queue) -> None:
        assert self._file is not None
        self.queue, length = queue, self._desk.units.length
        self._desk.settings.put("campaign", self._file if self.is_running else None)
        self.title.setText(f"{queue.name}  ·  {self._file.name}")
        self.badge.set_mode(
            next((each.result["mode"] for each in queue.runs if each.result.get("mode")), None)
        )
        if self.runs.topLevelItemCount() != len(queue.runs):
            self.runs.clear()
            self.runs.addTopLevelItems(QTreeWidgetItem() for _ in queue.runs)
        for place, each in enumerate(queue.runs):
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
        counts = ", ".join(f"{count} {state}" for state, count in queue.counts.items())
        self.tally.setText(f"{counts}. The records go to the folder {queue.folder.name}.")
        is_free = not (self.is_running or self._run_page.is_busy)
        self.start.setEnabled(is_free and self._campaign is not None and queue.status != "finished")
        self.summary.setEnabled("finished" in queue.counts and not self.is_running)
        self._follow_the_bench(queue)
        self.changed.emit()

    def _follow_the_bench(self, queue: Queue) -> None:
        """A real frame's run needs its take-over, so the Run page takes it up."""
        for each in queue.runs:
            is_on_bench = each.status in LIVE and each.result["mode"] != "simulated"
            if (
                is_on_bench
                and not self._run_page.is_busy
                and queue.record(each) not in self._taken_up
            ):
                self._taken_up.add(queue.record(each))
                watch = partial(self._desk.open_requested.emit, queue.record(each))
                bench, is_new = self._desk.bench, each.status == State.IDLE
                if is_new and each.name != self._confirmed and bench and self._file:
                    brief = partial(brief_campaign, self._file, each.name)
                    self._starter.confirm(brief, bench, f"Next is {each.name}.", watch)
                else:
                    watch()

    def _ask_to_start(self) -> None:
        assert self.queue is not None
        assert self._file is not None
        queue, bench = self.queue, self._desk.bench
        left = [each for each in queue.runs if each.status != "finished"]
        if bench is None:
            text = f"{len(left)} runs go side by side on the simulator. Nothing real moves."
            self._desk.sheets.ask("Start the campaign", text, {"Start": self._launch})
            return
        tripped = [each.name for each in left if each.status in ("tripped", "failed")]
        following = next((each for each in left if each.name not in tripped), left[0])
        words = (
            f"This is {following.name}. Each later specimen has its own confirmation and take-over."
        )
        if tripped:
            words += f" Passed over, having tripped: {', '.join(tripped)}."
        self._confirmed = following.name
        options = ("--bench", bench, "--yes", "--client-prompts", "--skip-tripped")
        self._starter.confirm(
            partial(brief_campaign, self._file, following.name),
            bench,
            words,
            lambda: self._launch(*options[: 4 + bool(tripped)]),
        )

    def _launch(self, *options: str | Path) -> None:
        assert self._file is not None
        arguments = ("campaign", "run", self._file, "--out", _folder_of(self._file), *options)
        self._taken_up.clear()
        self._running.do(lambda: Detached(*arguments).result())
        self.start.setEnabled(False)
        self._read()
        self.changed.emit()

    def _open_chosen(self) -> None:
        place = self.runs.currentIndex().row()
        if self.queue is None or place < 0 or self.queue.runs[place].status == "waiting":
            self._desk.sheets.tell("No record to open", "Choose a run that has begun.")
        else:
            self._desk.open_requested.emit(self.queue.record(self.queue.runs[place]))

    def _show_summary(self) -> None:
        assert self.queue is not None
        self._desk.offer_to_open("The campaign's summary", self.queue.folder / "summary.png")


def _folder_of(file: Path) -> Path:
    return file.with_name(f"{file.stem}-runs")


def _queue_of(file: Path, campaign: Outline | None) -> Queue:
    folder = _folder_of(file)
    if (folder / QUEUE_FILE).exists():
        queue = read_queue(folder)
    else:
        queue = Queue(folder, campaign[0] if campaign else "Reading", "", [])
    if campaign is not None and not queue.live:
        known = {each.name: each for each in queue.runs}
        queue.runs = [known.get(name) or QueuedRun(name) for name in campaign[1]]
    return queue
