"""What a run needs when nobody is there: room on the disk, a PC that stays awake, and an alarm."""

import contextlib
import ctypes
import json
import shutil
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from analysis.errors import InputError
from drivers.daq.wiring import ALARM
from drivers.interfaces import Daq
from rig.plan.forecast.life import forecast
from rig.plan.testfile.model import FatigueTest
from rig.record.layout import CYCLE_COLUMNS

_RESERVE_BYTES = 50e6
_BYTES_A_SECOND = 100  # crack readings, events and the chunks' own overhead
_UNKNOWN_LENGTH_S = 7 * 86_400
_ES_CONTINUOUS, _ES_SYSTEM_REQUIRED = 0x80000000, 0x00000001
_INHIBITORS = {
    "darwin": ["caffeinate", "-i", "cat"],
    "linux": ["systemd-inhibit", "--what=sleep:idle", "--why=A fatigue test is running", "cat"],
}
_NOTIFY_WATCHED_S = 2.0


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
def keeping_awake() -> Iterator[None]:
    """Asks the system not to sleep, as far as it offers that. The request dies with the process."""
    with contextlib.ExitStack() as undo:
        if sys.platform == "win32":
            set_state = ctypes.windll.kernel32.SetThreadExecutionState
            set_state(ctypes.c_uint32(_ES_CONTINUOUS | _ES_SYSTEM_REQUIRED))
            undo.callback(set_state, ctypes.c_uint32(_ES_CONTINUOUS))
        elif sys.platform in _INHIBITORS:
            with contextlib.suppress(OSError):
                # It holds for as long as `cat` reads our pipe.
                undo.enter_context(_detached(_INHIBITORS[sys.platform], None))
        yield


class Announcer:
    """Raises the alarm line on a trip, and gives the run's summary to the bench's program."""

    def __init__(self, alarm: Daq | None, program: Sequence[str] | None, folder: Path) -> None:
        self._alarm, self._folder = alarm, folder
        self._program = find_program(program, folder) if program else None

    def __call__(self, summary: Mapping[str, Any]) -> None:
        try:
            if self._alarm is not None and summary["status"] == "tripped":
                self._alarm.set_line(ALARM, True)
        finally:
            if self._program is not None and summary["status"] != "stopped":
                self._notify(self._program, summary)

    def _notify(self, program: list[str], summary: Mapping[str, Any]) -> None:
        """One that takes long is left to finish by itself."""
        process = _detached(program, self._folder)
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.communicate(json.dumps(summary).encode(), _NOTIFY_WATCHED_S)
            if status := process.returncode:
                raise OSError(f"{program[0]}, the bench's notify, ended with status {status}.")


def find_program(program: Sequence[str], folder: Path) -> list[str]:
    """Looked for now, and not in the night when it is needed."""
    if any("\0" in word for word in program):
        raise InputError("notify holds a zero character. Remove it.")
    path = shutil.which(folder / program[0]) or shutil.which(program[0])
    if path is None:
        raise InputError(
            f'notify: there is no program "{program[0]}". Give its path, and each argument as an '
            'entry of its own, as ["python", "notify.py"]. No shell is used.'
        )
    return [str(Path(path).absolute()), *program[1:]]


def _detached(command: Sequence[str], folder: Path | None) -> subprocess.Popen[bytes]:
    pipe, silent = subprocess.PIPE, subprocess.DEVNULL
    return subprocess.Popen(
        command, stdin=pipe, stdout=silent, stderr=silent, cwd=folder, start_new_session=True
    )
