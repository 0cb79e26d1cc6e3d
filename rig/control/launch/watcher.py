"""A process beside the engine, which tells someone when the engine cannot.

It only asks how the run stands. It commands nothing, and the run does not depend on it.
"""

import contextlib
import json
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from analysis.errors import InputError
from rig.control.engine.messaging import Message
from rig.control.launch.standing import UNRESPONSIVE, ask_engine, unresponsive
from rig.control.launch.status_page import EVERY_S, write_status
from rig.core.notifier import Notifier, as_json, on_its_own
from rig.core.units import CHOSEN, SYSTEMS
from rig.record.run import open_run

_LOOK_EVERY_S = 0.5
_SILENCE_S = 2.0
_FROZEN_AFTER_S = 4.0  # of being unresponsive, which a stall that is ridden out never reaches
_LAST_PAGE_PATIENCE_S = 30.0
_ENDED = ("finished", "stopped", "tripped")
_DIED = {
    "status": "interrupted",
    "reason": "interrupted",
    "message": "The frame may still be loaded. The program that ran this test has died.",
    "cycles_left": None,
    "seconds_left": None,
}


@contextlib.contextmanager
def watched(
    run: Path,
    notifier: Notifier,
    status_folder: Path | None,
    summary: Callable[[], Mapping[str, Any]],
) -> Iterator[list[str]]:
    """Gives a warning if there can be no watcher.

    The run's last `summary` is its farewell. A pipe that closes without one means a death.
    """
    if status_folder is None and not (
        notifier.program and {"hold", "crash"} & {*notifier.occasions}
    ):
        yield []
        return
    orders = [
        str(run),
        asdict(notifier),
        status_folder and str(status_folder),
        SYSTEMS.index(CHOSEN.shown),
    ]
    silent = subprocess.DEVNULL
    try:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, json.dumps(orders)],
            stdin=subprocess.PIPE,
            stdout=silent,
            stderr=silent,
            **on_its_own(),
        )
    except OSError as error:
        yield [f"Nobody will be told of a crash, since the watcher did not start: {error}."]
        return
    farewell = b""
    try:
        yield []
        farewell = as_json(summary()).encode()
    finally:
        parting = threading.Thread(target=process.communicate, args=(farewell,), daemon=True)
        parting.start()
        parting.join(_LOOK_EVERY_S)


class Watcher:
    """Whatever can hang has a thread of its own: the engine, the shared drive and the program."""

    def __init__(self, run: Path, notifier: Notifier, status_folder: Path | None) -> None:
        self._run, self._notifier, self._folder = run, notifier, status_folder
        self._heard: tuple[float, Message] = (time.monotonic(), {})
        self._summary: Message = {"status": "idle", "run": str(run)}
        self._silent_since: float | None = None
        self._told: str | None = None
        self._page_is_due, self._is_over = threading.Event(), False

    def watch(self, engine_has_gone: threading.Event, farewell: list[bytes]) -> None:
        threading.Thread(target=self._keep_asking, daemon=True).start()
        pages = threading.Thread(target=self._keep_writing, daemon=True)
        pages.start()
        self._summary |= self._recorded()
        while not engine_has_gone.wait(_LOOK_EVERY_S):
            self._look()
        self._summary |= self._heard[1]
        recorded, last = self._recorded(), _parsed(farewell[0])
        if recorded.get("status") in _ENDED:
            self._summary |= recorded
        elif last.get("status") in _ENDED:  # The record was renamed, or could not be written.
            self._summary |= {key: last[key] for key in last.keys() & self._summary.keys()}
        else:
            self._summary |= recorded | _DIED
        self._is_over = True
        self._page_is_due.set()
        if self._summary["status"] == _DIED["status"]:
            self._tell("crash", self._summary)
        pages.join(_LAST_PAGE_PATIENCE_S)

    def _look(self) -> None:
        now, (heard_at, heard) = time.monotonic(), self._heard
        before = self._summary
        self._summary = summary = before | heard
        if now - heard_at > _SILENCE_S:
            summary |= unresponsive()
        if (summary["status"], summary.get("reason")) != (before["status"], before.get("reason")):
            self._page_is_due.set()
        occasion = None
        if summary["status"] == UNRESPONSIVE:
            self._silent_since = self._silent_since or now
            occasion = "crash" if now - self._silent_since >= _FROZEN_AFTER_S else self._told
        else:
            self._silent_since = None
            if summary["status"] == "holding" and summary.get("reason") != "operator":
                occasion = "hold"
        if occasion not in (None, self._told):
            threading.Thread(target=self._tell, args=(occasion, dict(summary))).start()
        self._told = occasion

    def _tell(self, occasion: str, summary: Message) -> None:
        with contextlib.suppress(OSError):
            self._notifier(occasion, summary)

    def _recorded(self) -> Message:
        try:
            return open_run(self._run).summary
        except InputError:
            return {}

    def _keep_asking(self) -> None:
        while True:
            # One question at a time, however long it takes, or they would pile up in a freeze.
            if (heard := ask_engine(self._run, patience=86_400)) is not None:
                self._heard = (time.monotonic(), heard)
            time.sleep(_LOOK_EVERY_S)

    def _keep_writing(self) -> None:
        was_over = False
        while self._folder is not None and not was_over:
            self._page_is_due.wait(EVERY_S if self._heard[1] else _LOOK_EVERY_S)
            self._page_is_due.clear()
            was_over = self._is_over
            with contextlib.suppress(InputError, OSError):
                write_status(self._folder, self._run, self._summary, is_final=was_over)


def _parsed(farewell: bytes) -> Message:
    try:
        return dict(json.loads(farewell))
    except ValueError:
        return {}


def _main(orders: str) -> None:
    run, notifier, folder, units = json.loads(orders)
    CHOSEN.shown = SYSTEMS[units]
    has_gone, farewell = threading.Event(), list[bytes]()

    def listen() -> None:
        farewell.append(sys.stdin.buffer.read())
        has_gone.set()

    watcher = Watcher(Path(run), Notifier(**notifier), folder and Path(folder))
    threading.Thread(target=listen, daemon=True).start()
    watcher.watch(has_gone, farewell)


if __name__ == "__main__":
    _main(sys.argv[1])
