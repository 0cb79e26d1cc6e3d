"""A campaign's folder, and how its runs stand. It loads no NumPy, so a window may ask often.

The records are the truth. campaign.json lists the runs in order, and remembers each one's result
for as long as its record is unchanged.
"""

import json
import time
from collections import Counter
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from analysis.errors import InputError
from rig.core.files import replacing
from rig.core.lock import ProcessLock
from rig.record.run import open_run

QUEUE_FILE = "campaign.json"
_FORMAT = 1
_FROM_SUMMARY = ("status", "reason", "message", "mode", "cycles", "crack_length_mm", "test_seconds")


@dataclass
class QueuedRun:
    name: str
    settings: dict[str, Any] = field(default_factory=dict)
    result: dict[str, Any] = field(default_factory=dict)
    """As `rig status` gives them: status, reason, message, mode, cycles and so on."""
    stamp: list[int] | None = None
    """The record's size and time when the result was taken."""

    @property
    def status(self) -> str:
        """A run's own, "waiting" before it starts, or "failed" if it could not be run."""
        return str(self.result.get("status", "waiting"))


@dataclass
class Queue:
    folder: Path
    name: str
    token: str
    """By which a worker knows that it sees this very folder."""
    runs: list[QueuedRun]
    live: bool = False
    """Whether a process is working through it."""

    @property
    def counts(self) -> dict[str, int]:
        return dict(Counter(run.status for run in self.runs))

    @property
    def status(self) -> str:
        """One of running, finished, tripped (also if a run failed) and stopped."""
        if self.live:
            return "running"
        counts = self.counts
        if "tripped" in counts or "failed" in counts:
            return "tripped"
        return "finished" if set(counts) == {"finished"} else "stopped"

    def rows(self) -> list[dict[str, Any]]:
        return [
            {"run": run.name, "status": run.status, **run.result, "settings": run.settings}
            for run in self.runs
        ]

    def record(self, run: QueuedRun) -> Path:
        return record_path(self.folder, run.name)

    def refresh(self, run: QueuedRun) -> None:
        """Look into the run's record, unless it is as it was."""
        stamp = stamp_of(self.record(run))
        if stamp == run.stamp:
            return
        run.result, run.stamp = {}, None
        if stamp is not None:
            try:
                run.result = brief(open_run(self.record(run)).summary)
            except InputError as error:
                run.result = failure(str(error))

    def save(self) -> None:
        runs = [asdict(run) for run in self.runs]
        data = {"format": _FORMAT, "name": self.name, "token": self.token, "runs": runs}
        with replacing(self.folder / QUEUE_FILE) as temporary:
            temporary.write_text(json.dumps(data, default=str), encoding="utf-8")


def read_queue(folder: str | Path) -> Queue:
    """A campaign as it stands at this moment. Only records that are changing are opened."""
    queue = saved_queue(Path(folder))
    queue.live = campaign_lock(queue.folder).is_held()
    for run in queue.runs:
        queue.refresh(run)
    return queue


def saved_queue(folder: Path) -> Queue:
    path = folder / QUEUE_FILE
    try:
        data = json.loads(path.read_bytes())
        if data["format"] != _FORMAT:
            raise ValueError("it was written by another version")
        runs = [QueuedRun(**run) for run in data["runs"]]
        return Queue(folder, data["name"], data["token"], runs)
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(
            f"{folder} holds no campaign. Give the folder that the campaign was run into."
        ) from None
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"Cannot read {path} ({error}). Run the campaign again to rebuild it from the records."
        ) from None


def stop_campaign(folder: str | Path, *, wait: bool = False) -> None:
    """Ask a live campaign to stop the runs under way and start no more."""
    queue = read_queue(folder)
    if not queue.live:
        raise InputError(f"The campaign in {folder} is not running, so there is nothing to stop.")
    stop_file(queue.folder).touch()
    while wait and campaign_lock(queue.folder).is_held():
        time.sleep(0.1)


def record_path(folder: Path, name: str) -> Path:
    return folder / f"{name}.rig"


def campaign_lock(folder: Path) -> ProcessLock:
    return ProcessLock(folder / "campaign-lock")


def stop_file(folder: Path) -> Path:
    return folder / "campaign-stop"


def stamp_of(record: Path) -> list[int] | None:
    """None if there is no record. An open record changes in its side file alone."""
    stamp: list[int] = []
    for path in (record, record.with_name(f"{record.name}-wal")):
        try:
            facts = path.stat()
        except FileNotFoundError:
            break
        stamp += [facts.st_size, facts.st_mtime_ns]
    return stamp or None


def brief(summary: dict[str, Any]) -> dict[str, Any]:
    return {key: summary.get(key) for key in _FROM_SUMMARY}


def failure(message: str) -> dict[str, Any]:
    return {"status": "failed", "reason": "error", "message": message}
