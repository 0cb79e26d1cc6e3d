"""The window's line to one run: it asks after the engine, and knows how old the answer is."""

import contextlib
import threading
import time
from collections.abc import Callable
from enum import Enum, auto
from pathlib import Path
from typing import Any

from PyQt5.QtCore import QObject, QTimer, pyqtSignal

from analysis.errors import InputError
from gui.widgets.sheets import wording
from rig.core.states import State
from rig.operations.detached import Detached
from rig.operations.live import LiveRun, NotLive
from rig.record.run import open_run

STALE_AFTER_S = 2.0
START_PATIENCE_S = 120.0
_ASK_EVERY_S = 0.2
_REREAD_EVERY_S = 2.0


class Link(Enum):
    STARTING = auto()
    LIVE = auto()
    STALE = auto()
    """The engine answers, and its figures stand still."""
    SILENT = auto()
    OUT_OF_REACH = auto()
    """The record is being written by an engine that takes no commands from here."""
    ENDED = auto()


class Watch(QObject):
    changed = pyqtSignal()
    refused = pyqtSignal(str)
    """The engine would not start, or the record cannot be read."""
    stop_failed = pyqtSignal(str)
    _heard = pyqtSignal(object, object)

    def __init__(
        self,
        parent: QObject,
        path: Path,
        launch: Callable[[], Detached] | None = None,
        expected_until: float = 0.0,
    ) -> None:
        """`expected_until` is for an engine that another window started a moment ago."""
        super().__init__(parent)
        self.path = path
        self.was_launched = launch is not None
        self.summary: dict[str, Any] = {}
        self.waveform_seconds = 1.0
        self.is_stopping = False
        self.client: LiveRun | None = None
        self._link = Link.STARTING
        self._heard_at = self._moved_at = time.monotonic()
        self._expected_until = expected_until
        self._is_starting = True
        self._closed = threading.Event()
        self._heard.connect(self._take)
        self._clock = QTimer(self)
        self._clock.timeout.connect(self._tick)
        self._clock.start(250)
        threading.Thread(target=self._keep_asking, args=(launch,), daemon=True).start()

    @property
    def link(self) -> Link:
        now = time.monotonic()
        if self._link is not Link.LIVE:
            return self._link
        if now - self._heard_at > STALE_AFTER_S:
            return Link.SILENT
        is_moving = self.summary["status"] in (State.RUNNING, State.HOLDING)
        return Link.STALE if is_moving and now - self._moved_at > STALE_AFTER_S else Link.LIVE

    @property
    def age(self) -> float:
        """Seconds since the figures last changed."""
        return time.monotonic() - self._moved_at

    @property
    def is_over(self) -> bool:
        return self._link is Link.ENDED

    def stop(self) -> None:
        """On a thread of its own, which waits for nothing else and outlives the window."""
        self.is_stopping = True
        threading.Thread(target=self._send_stop, name="stop").start()
        self.changed.emit()

    def close(self) -> None:
        self._closed.set()
        self._clock.stop()

    def _send_stop(self) -> None:
        give_up = time.monotonic() + START_PATIENCE_S
        while time.monotonic() < give_up:
            was_starting = self._is_starting
            try:
                (self.client or LiveRun(self.path)).stop(wait=False)
            except NotLive as error:
                if was_starting:
                    time.sleep(0.02)
                    continue
                if self._link is Link.OUT_OF_REACH:
                    self._say(self.stop_failed, f"{error} Use the frame's own stop.")
            except InputError as error:
                self._say(self.stop_failed, str(error))
            return

    def _keep_asking(self, launch: Callable[[], Detached] | None) -> None:
        try:
            self._follow(launch() if launch else None)
        except Exception as error:
            with contextlib.suppress(RuntimeError):  # The window may have gone meanwhile.
                self._say(self._heard, Link.ENDED, None)
                self._say(self.refused, wording(error))
        finally:
            self._is_starting = False

    def _follow(self, engine: Detached | None) -> None:
        client = self.client = LiveRun(self.path)
        reread_at = 0.0
        # A Stop that waits for the engine to start needs to hear of it, window or no window.
        while not self._closed.is_set() or (self.is_stopping and self._is_starting):
            is_coming = engine.is_running if engine else time.time() < self._expected_until
            try:
                reply = client.status(self.waveform_seconds)
            except NotLive:
                if not (is_coming and self._is_starting) and time.monotonic() >= reread_at:
                    if engine and self._is_starting:
                        engine.result()
                    self._is_starting = False
                    run = open_run(self.path)
                    self._say(
                        self._heard, Link.OUT_OF_REACH if run.live else Link.ENDED, run.summary
                    )
                    reread_at = time.monotonic() + (0 if run.live else _REREAD_EVERY_S)
            except InputError:
                pass  # No answer in time, which `link` shows by itself.
            else:
                self._is_starting, reread_at = False, 0.0
                self._say(self._heard, Link.LIVE, reply)
            time.sleep(_ASK_EVERY_S)

    def _say(self, signal: Any, *what: object) -> None:
        if not self._closed.is_set():
            with contextlib.suppress(RuntimeError):
                signal.emit(*what)

    def _take(self, link: Link, summary: dict[str, Any] | None) -> None:
        if self._closed.is_set():
            return
        now, before = time.monotonic(), self.summary
        # An engine shuts its channel a moment before it closes its record.
        if link is Link.OUT_OF_REACH and self.link is Link.LIVE:
            return
        if summary is not None:
            if any(summary.get(key) != before.get(key) for key in ("test_seconds", "status")):
                self._moved_at = now
            self.summary = summary
        self._link, self._heard_at = link, now
        self.is_stopping &= link is not Link.ENDED
        self.changed.emit()

    def _tick(self) -> None:
        if self.link in (Link.STALE, Link.SILENT):
            self.changed.emit()
