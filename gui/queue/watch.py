"""The window's line to one campaign: it reads how the runs stand, starts them and stops them."""

import contextlib
import threading
import time
from functools import partial
from pathlib import Path

from PyQt5.QtCore import QObject, QTimer, pyqtSignal

from analysis.errors import InputError
from gui.run.watch import START_PATIENCE_S
from gui.shell.desk import Desk, command
from gui.widgets.aside import aside
from gui.widgets.background import Lane
from rig.core.states import LIVE
from rig.operations.campaign.queue import (
    QUEUE_FILE,
    Queue,
    QueuedRun,
    campaign_lock,
    read_queue,
    stop_campaign,
)
from rig.operations.live import LiveRun
from rig.operations.watching.confirmation import outline_campaign

Outline = tuple[str, list[str], list[str]]

_REREAD_EVERY_MS = 500


class CampaignWatch(QObject):
    changed = pyqtSignal()
    _stop_failed = pyqtSignal(object)

    def __init__(self, parent: QObject, desk: Desk, file: Path) -> None:
        super().__init__(parent)
        self._desk, self.file = desk, file
        self.outline: Outline | None = None
        """None until every test of the file has proved valid."""
        self.queue = Queue(_folder_of(file, desk.bench), "Reading", "", [])
        self.is_stopping = False
        self._launched = threading.Event()
        self._reading = Lane(self, self._give_up)
        self._checking = Lane(self, desk.sheets.failed)
        self._running = Lane(self, desk.sheets.failed)
        self._stop_failed.connect(desk.sheets.failed)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._read)
        self._timer.start(_REREAD_EVERY_MS)
        desk.bench_changed.connect(self._read)
        # The folder is read in any case, so that Stop knows of a live campaign whose file is wrong.
        self._read()
        self._checking.do(partial(aside, outline_campaign, file), self._take_outline)

    @property
    def is_running(self) -> bool:
        return self._running.is_busy or self.queue.live

    def launch(self, bench: Path | None, *options: str) -> None:
        folder = _folder_of(self.file, bench)
        # On a served bench too, the operator answers the take-over.
        asking = ("--yes", "--client-prompts", "--practice")
        on_bench = ("--bench", str(bench), *asking) if bench else ()

        def run() -> None:
            try:
                command("campaign", "run", self.file, "--out", folder, *on_bench, *options)
            finally:
                self._launched.clear()

        self._launched.set()
        self._running.do(run, lambda _: self._read())
        self._reading.forget()
        self.queue.folder = folder
        self.changed.emit()

    def stop(self, stopped_already: Path | None) -> None:
        """On a thread of its own, which waits for nothing else and outlives the window."""
        if self.is_running:
            self.is_stopping = True
            records = [self.queue.record(each) for each in self.queue.runs if each.status in LIVE]
            others = [each for each in records if each != stopped_already]
            threading.Thread(
                target=self._send_stop, args=(self.queue.folder, others), name="stop"
            ).start()
            self.changed.emit()

    def close(self) -> None:
        """The campaign goes on by itself."""
        self._timer.stop()
        self._desk.bench_changed.disconnect(self._read)
        for lane in (self._reading, self._checking, self._running):
            lane.forget()
        self.deleteLater()

    def _send_stop(self, folder: Path, records: list[Path]) -> None:
        # The runs first, by their channels, which need no disk.
        for record in records:
            with contextlib.suppress(InputError):
                LiveRun(record).stop(wait=False)
        give_up = time.monotonic() + START_PATIENCE_S
        while time.monotonic() < give_up:
            try:
                stop_campaign(folder)
            except InputError:
                if self._launched.is_set():
                    time.sleep(0.05)  # It has yet to take its folder.
                    continue
            except OSError as error:
                with contextlib.suppress(RuntimeError):
                    self._stop_failed.emit(error)
            return

    def _read(self) -> None:
        usual = self.queue.folder if self.is_running else _folder_of(self.file, self._desk.bench)
        self._reading.do(partial(_queue_of, self.file, usual, self.outline), self._take, key="read")

    def _take(self, queue: Queue) -> None:
        self.queue = queue
        self.is_stopping &= self.is_running
        self.changed.emit()

    def _take_outline(self, outline: Outline) -> None:
        self.outline = outline
        self._read()

    def _give_up(self, error: BaseException) -> None:
        self._timer.stop()
        self._desk.sheets.failed(error)


def _folder_of(file: Path, bench: Path | None) -> Path:
    return _folders_of(file)[bench is not None]


def _folders_of(file: Path) -> tuple[Path, Path]:
    """One folder never holds both rehearsals and tests on a bench."""
    return file.with_name(f"{file.stem}-rehearsal"), file.with_name(f"{file.stem}-runs")


def _queue_of(file: Path, usual: Path, outline: Outline | None) -> Queue:
    """A campaign that is under way is shown, whichever bench has been chosen since."""
    folders = (usual, *_folders_of(file))
    folder = next((each for each in folders if campaign_lock(each).is_held()), usual)
    if (folder / QUEUE_FILE).exists():
        queue = read_queue(folder)
    else:
        queue = Queue(folder, outline[0] if outline else "Reading", "", [])
    if outline is not None and not queue.live:
        known = {each.name: each for each in queue.runs}
        queue.runs = [known.get(name) or QueuedRun(name) for name in outline[1]]
    return queue
