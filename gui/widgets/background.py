"""Work that is done away from the window's thread, so that the window never waits."""

import contextlib
import threading
from collections.abc import Callable
from typing import Any, TypeVar

from PyQt5.QtCore import QObject, Qt, pyqtSignal

Result = TypeVar("Result")
Failed = Callable[[BaseException], object]
_Job = tuple[Callable[[], Any], Callable[[Any], object], Failed]


class Lane(QObject):
    """Does one job at a time, in order, and hands each result back on the window's thread."""

    busy = pyqtSignal(bool)
    _arrived = pyqtSignal(object, object, int)

    def __init__(self, parent: QObject, failed: Failed) -> None:
        super().__init__(parent)
        self._failed = failed
        self._waiting: dict[object, _Job] = {}
        self._lock = threading.Lock()
        self._is_working = False
        self._unfinished = 0
        self._era = 0
        self._arrived.connect(self._deliver, Qt.ConnectionType.QueuedConnection)  # type: ignore[call-arg]

    @property
    def is_busy(self) -> bool:
        return self._unfinished > 0

    def do(
        self,
        work: Callable[[], Result],
        done: Callable[[Result], object] = lambda _: None,
        failed: Failed | None = None,
        *,
        key: str | None = None,
    ) -> None:
        """A job that still waits under the same `key` is replaced by this one."""
        with self._lock:
            self._unfinished += key not in self._waiting
            self._waiting[key or object()] = (work, done, failed or self._failed)
            if not self._is_working:
                self._is_working = True
                threading.Thread(target=self._work, daemon=True).start()
        self.busy.emit(True)

    def forget(self) -> None:
        """Drop what waits, and the result of what is under way."""
        with self._lock:
            self._waiting.clear()
            self._unfinished = 0
            self._era += 1
        self.busy.emit(False)

    def _work(self) -> None:
        while True:
            with self._lock:
                if not self._waiting:
                    self._is_working = False
                    return
                work, receive, failed = self._waiting.pop(next(iter(self._waiting)))
                era = self._era
            try:
                result = work()
            except Exception as error:
                receive, result = failed, error
            # The window may have been closed meanwhile.
            with contextlib.suppress(RuntimeError):
                self._arrived.emit(receive, result, era)

    def _deliver(self, receive: Callable[[Any], object], result: object, era: int) -> None:
        if era == self._era:
            self._unfinished -= 1
            self.busy.emit(self.is_busy)
            receive(result)
