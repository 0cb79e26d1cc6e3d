"""What a run needs when nobody is there: room on the disk, a PC that stays awake, and an alarm."""

import contextlib
import shutil
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from analysis.errors import InputError
from drivers.daq.wiring import ALARM
from drivers.interfaces import Daq
from rig.control.bench.file import BenchFile
from rig.core.notifier import Notifier, find_program
from rig.plan.forecast.life import forecast
from rig.plan.testfile.model import FatigueTest
from rig.record.layout import CYCLE_COLUMNS

_RESERVE_BYTES = 50e6
_BYTES_A_SECOND = 100  # crack readings, events and the chunks' own overhead
_UNKNOWN_LENGTH_S = 7 * 86_400
_OCCASIONS = {"finished": "finish", "tripped": "trip"}


def require_room(test: FatigueTest, out: Path) -> None:
    """For the forecast cycles before compression; for a week of them, if there is no forecast."""
    expected = forecast(test)
    seconds = _UNKNOWN_LENGTH_S if expected.seconds is None else expected.seconds
    fastest = max(each.envelope.frequency for each in test.programmes())
    cycles = seconds * fastest if expected.cycles is None else expected.cycles
    written = out.stat().st_size if out.exists() else 0
    needed = max(cycles * CYCLE_COLUMNS.itemsize + seconds * _BYTES_A_SECOND - written, 0)
    needed += _RESERVE_BYTES
    folder = out.resolve().parent
    if (free := shutil.disk_usage(folder).free) < needed:
        raise InputError(
            f"{folder} has {free / 1e6:,.0f} MB free, and this run may need {needed / 1e6:,.0f} "
            "MB. Make room, or write the record to another disk."
        )


@contextlib.contextmanager
def keeping_awake() -> Iterator[list[str]]:
    """Asks the system not to sleep, until the process ends. Gives a warning if it refuses."""
    with contextlib.ExitStack() as awake:
        is_granted = False
        with contextlib.suppress(Exception):  # It is never a reason not to run.
            from wakepy import keep

            is_granted = bool(awake.enter_context(keep.running(on_fail="pass")).active)
        refusal = "The computer could not be kept awake. Switch sleep off in its power settings."
        yield [] if is_granted else [refusal]


@dataclass(frozen=True)
class Telling:
    """Whom a bench tells, and where."""

    notifier: Notifier
    status_folder: Path | None

    @classmethod
    def of(cls, bench: BenchFile, path: Path) -> Self:
        folder = path.resolve().parent
        program = find_program(bench.notify, folder) if bench.notify else []
        status = folder / bench.status_folder if bench.status_folder else None
        return cls(Notifier(program, str(folder), bench.notify_on), status)

    def warnings(self) -> list[str]:
        with contextlib.suppress(OSError, ValueError):
            if self.status_folder is None or self.status_folder.is_dir():
                return []
        return [f"There is no status_folder {self.status_folder}, so no status page is written."]


class Announcer:
    """Raises the alarm line on a trip, and gives the run's summary to the bench's program."""

    def __init__(self, alarm: Daq | None, notifier: Notifier) -> None:
        self._alarm, self._notifier = alarm, notifier

    def __call__(self, summary: Mapping[str, Any]) -> None:
        try:
            if self._alarm is not None and summary["status"] == "tripped":
                self._alarm.set_line(ALARM, True)
        finally:
            self._notifier(_OCCASIONS.get(summary["status"], ""), summary)
