"""Runs a `rig` command in a process of its own, which outlives the one that started it."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from analysis.errors import InputError
from rig.core.notifier import on_its_own

_TAIL_BYTES = 4000


class Detached:
    def __init__(self, *arguments: str | Path) -> None:
        # Files, not pipes: the command must neither block nor break once nobody reads them.
        self._out, self._err = tempfile.TemporaryFile(), tempfile.TemporaryFile()  # noqa: SIM115
        self._outcome: dict[str, Any] | None = None
        # -P keeps a user's own analysis.py, in the current folder, from shadowing ours.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "rig", *map(str, arguments), "--json"],
            stdin=subprocess.DEVNULL,
            stdout=self._out,
            stderr=self._err,
            **on_its_own(),
        )

    @property
    def is_running(self) -> bool:
        return self._process.poll() is None

    def result(self) -> dict[str, Any]:
        """Wait for what `--json` prints. A refusal or a crash is an `InputError`."""
        self._process.wait()
        if self._outcome is None:
            with self._out, self._err:
                self._outcome = self._read_outcome()
        if "error" in self._outcome and not self._outcome.get("ok"):
            raise InputError(self._outcome["error"])
        return self._outcome

    def _read_outcome(self) -> dict[str, Any]:
        self._out.seek(0)
        try:
            return dict(json.loads(self._out.read()))
        except ValueError:
            self._err.seek(max(self._err.seek(0, os.SEEK_END) - _TAIL_BYTES, 0))
            last_words = self._err.read().decode(errors="replace").strip().rpartition("\n")[2]
            status = self._process.returncode
            return {"error": f"The program ended unexpectedly, with status {status}. {last_words}"}
