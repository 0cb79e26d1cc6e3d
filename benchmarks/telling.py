"""How soon `rig status` is true and `notify` has run, after a mishap to a served run.

It takes about three minutes, on Linux. Run from the checkout: python -m benchmarks.telling
"""

import contextlib
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

import psutil

from rig.operations.live import standing
from tests.kit.cases import constant
from tests.kit.served import telling, told, wait_for
from tests.rig.control.bench.benches import smooth_text

RIG = [sys.executable, "-m", "rig"]
MISHAPS = {
    "The engine is killed": lambda engine, server: engine.kill(),
    "The engine is frozen": lambda engine, server: engine.suspend(),
    "The record cannot grow": lambda engine, server: engine.rlimit(psutil.RLIMIT_FSIZE, (1, 1)),
    "The DAQ's server is killed": lambda engine, server: server.kill(),
    "The DAQ's server is frozen": lambda engine, server: server.suspend(),
}


@contextlib.contextmanager
def started(*arguments):
    quiet = subprocess.DEVNULL
    with psutil.Popen([*RIG, *arguments], stdin=quiet, stdout=quiet, stderr=quiet) as process:
        try:
            yield process
        finally:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()


def trial(folder, mishap):
    test, bench, run = (folder / name for name in ("test.toml", "bench.toml", "run.rig"))
    test.write_text(smooth_text(constant(cycles=10**6)), encoding="utf-8")
    files, seen = SimpleNamespace(bench=bench), {}

    def is_known():
        asked = subprocess.run([*RIG, "status", run, "--json"], capture_output=True, check=False)
        seen.update(json.loads(asked.stdout))
        return (seen["status"], seen["reason"]) != ("running", None)

    with started("sim", "serve", test, "--bench-out", bench, "--lead", "2") as server:
        wait_for(bench.exists)
        telling(files)
        with started("run", test, "--bench", bench, "--out", run, "--yes") as engine:
            wait_for(lambda: run.exists() and standing(run).get("step"), every=0.5)
            (watcher,) = engine.children()
            began = time.time()
            mishap(engine, server)
            known = wait_for(is_known, every=0.05)
            wait_for(lambda: told(files))
            notified = min(each.stat().st_mtime for each in folder.glob("*.told")) - began
            notice = told(files)[0]
        watcher.wait(60)
    return (
        f"{seen['status']} ({seen['reason']}) after {known:.1f} s; "
        f"told {notice['status']} ({notice['reason']}) after {notified:.1f} s"
    )


def main():
    print("At a lead of 2 s (targets: the status within 3 s, and the notice within 10 s)")
    for name, mishap in MISHAPS.items():
        with tempfile.TemporaryDirectory() as folder:
            print(f"  {name}: {trial(Path(folder), mishap)}", flush=True)


if __name__ == "__main__":
    main()
