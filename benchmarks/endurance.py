"""A simulated run of 20 million cycles: its cost and memory by tenths, and what follows it."""

import itertools
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

import rig
from benchmarks.cases import bend_text, spectrum
from rig.live import LiveRun

MEGABYTE = 1e6


def start(folder, *arguments):
    command = [sys.executable, "-m", "rig", *arguments]
    quiet = subprocess.DEVNULL
    return psutil.Popen(command, cwd=folder, stdout=quiet, stderr=quiet)


def samples(process):
    """CPU seconds and resident bytes, for as long as the process lives."""
    while process.poll() is None:
        try:
            yield sum(process.cpu_times()[:2]), process.memory_info().rss
        except psutil.Error:
            return
        time.sleep(0.2)


def long_run(folder, total):
    """It is stopped at `total`, so that it can be resumed."""
    # Loads so low that the crack is still inside the bar at the end.
    step = spectrum(1, "4.2 tonf", "3 tonf", cycles=total + 10**6)
    (folder / "test.toml").write_text(bend_text(step), encoding="utf-8")
    process, live = (
        start(folder, "run", "test.toml", "--out", "run.rig"),
        LiveRun(folder / "run.rig"),
    )
    marks, most, first_million = [], 0, None
    for seconds, memory in samples(process):
        most = max(most, memory)
        try:
            cycles = live.status().get("cycles", 0)
        except rig.InputError:
            continue
        if first_million is None and cycles >= 10**6:
            first_million = most
        if len(marks) < 10 and cycles >= total * (len(marks) + 1) / 10:
            marks.append((cycles, seconds, most))
            most = 0
            if len(marks) == 10:
                live.stop(wait=False)
    assert rig.open_run(folder / "run.rig").status == "stopped"
    costs = [1e6 * (b[1] - a[1]) / (b[0] - a[0]) for a, b in itertools.pairwise(marks)]
    print("CPU µs a cycle, from the second tenth:", " ".join(f"{cost:.1f}" for cost in costs))
    print("MB, by tenths:", " ".join(f"{mark[2] / MEGABYTE:.0f}" for mark in marks))
    print(
        f"Last tenth over second: cost {costs[-1] / costs[0] - 1:+.1%}, "
        f"memory {marks[-1][2] / marks[1][2] - 1:+.1%} (target within 10 %)"
    )
    if first_million:
        print(f"The first million cycles: {first_million / MEGABYTE:.0f} MB (target under 500)")


def afterwards(folder):
    done = int((rig.open_run(folder / "run.rig").cycles["step"] > 0).sum())
    for arguments in (
        ["status", "run.rig"],
        ["report", "run.rig", "--out", "run.html"],
        ["export", "run.rig", "--table", "cycles", "--out", "cycles.csv"],
        ["resume", "run.rig", "--until", f"cycles={done + 1000}"],
    ):
        began, process = time.perf_counter(), start(folder, *arguments)
        most = max((memory for _, memory in samples(process)), default=0)
        assert process.wait() == 0, arguments
        seconds = time.perf_counter() - began
        print(f"rig {arguments[0]}: {seconds:.1f} s, {most / MEGABYTE:.0f} MB (target under 1,000)")


def main(total=20_000_000):
    with tempfile.TemporaryDirectory() as name:
        long_run(Path(name), total)
        afterwards(Path(name))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
