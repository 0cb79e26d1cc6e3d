"""Timing of a function, or of a whole command."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

_RIG_WITH_ITS_TIME = (
    "import atexit, sys, time; "
    "atexit.register(lambda: print(time.process_time(), file=sys.stderr)); "
    "from rig.cli.app import main; main()"
)


class Seconds(NamedTuple):
    clock: float
    processor: float


def best_of(repeats: int, work: Callable[[], object]) -> Seconds:
    clock, processor = [], []
    for _ in range(repeats):
        began = Seconds(time.perf_counter(), time.process_time())
        work()
        clock.append(time.perf_counter() - began.clock)
        processor.append(time.process_time() - began.processor)
    return Seconds(min(clock), min(processor))


def time_prediction(test_text: str) -> tuple[int, Seconds]:
    """The life that `rig predict` gives, and the time of its process from start to end."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "test.toml")
        path.write_text(test_text, encoding="utf-8")
        command = [sys.executable, "-c", _RIG_WITH_ITS_TIME, "predict", str(path), "--json"]
        began = time.perf_counter()
        done = subprocess.run(command, capture_output=True, text=True, check=True)
        seconds = Seconds(time.perf_counter() - began, float(done.stderr.split()[-1]))
    return json.loads(done.stdout)["cycles"], seconds
