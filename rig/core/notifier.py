"""Gives a run's summary to the program that a bench file names."""

import json
import os
import shutil
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from analysis.errors import InputError

_WATCHED_S = 2.0


@dataclass(frozen=True)
class Notifier:
    program: Sequence[str]
    folder: str
    occasions: Sequence[str]

    def __call__(self, occasion: str, summary: Mapping[str, Any]) -> None:
        """A program that takes long is left to finish by itself."""
        if not self.program or occasion not in self.occasions:
            return
        pipe, silent = subprocess.PIPE, subprocess.DEVNULL
        process = subprocess.Popen(
            self.program, stdin=pipe, stdout=silent, stderr=silent, cwd=self.folder, **on_its_own()
        )
        # On Windows, writing to a program that does not read waits, whatever the time-out.
        data = as_json(summary).encode()
        feeding = threading.Thread(target=process.communicate, args=(data,), daemon=True)
        feeding.start()
        feeding.join(_WATCHED_S)
        if status := process.returncode:
            raise OSError(f"{self.program[0]}, the bench's notify, ended with status {status}.")


def as_json(summary: Mapping[str, Any]) -> str:
    return json.dumps(without_nan(summary))


def without_nan(summary: Mapping[str, Any]) -> dict[str, Any]:
    """JSON has no such numbers, at any depth."""
    return dict(json.loads(json.dumps(dict(summary)), parse_constant=lambda _: None))


def on_its_own() -> dict[str, Any]:
    """For `Popen`, so that the process outlives this one and its terminal."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


def find_program(program: Sequence[str], folder: Path) -> list[str]:
    """Looked for now, and not in the night when it is needed."""
    if any("\0" in word for word in program):
        raise InputError("notify holds a zero character. Remove it.")
    path = shutil.which(str(folder / program[0])) or shutil.which(program[0])
    # Windows calls any file executable, and can start only these.
    if path and os.name == "nt" and not path.lower().endswith((".exe", ".com", ".bat", ".cmd")):
        path = None
    if path is None:
        raise InputError(
            f'notify: there is no program "{program[0]}". Give its path, and each argument as an '
            'entry of its own, as ["python", "notify.py"]. No shell is used.'
        )
    return [str(Path(path).absolute()), *program[1:]]
