"""A simulated run of 20 million cycles: its cost and memory by tenths, and what follows it."""

import contextlib
import itertools
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

import rig
from tests.kit.cases import bend_text, spectrum

MEGABYTE = 1e6


def start(folder, *arguments):
    command = [sys.executable, "-m", "rig", *arguments]
    quiet = subprocess.DEVNULL
    return psutil.Popen(command, cwd=folder, stdout=quiet, stderr=quiet)


class Watched:
    """A run, with its cycles, CPU seconds and most memory at the end of each tenth."""

    def __init__(self, folder, name, tenth):
        self.process = start(folder, "run", "test.toml", "--out", name)
        self.live, self.tenth, self.marks, self._most = rig.LiveRun(folder / name), tenth, [], 0
        # Two runs on one core take turns. On two, they may slow each other down.
        with contextlib.suppress(AttributeError):
            self.process.cpu_affinity(self.process.cpu_affinity()[:1])

    def look(self):
        assert self.process.poll() is None, "the run has ended early"
        self._most = max(self._most, self.process.memory_info().rss)
        with contextlib.suppress(rig.InputError):
            cycles = self.live.status().get("cycles", 0)
            if cycles >= self.tenth * (len(self.marks) + 1):
                self.marks.append((cycles, sum(self.process.cpu_times()[:2]), self._most))
                self._most = 0

    def stop(self):
        """So that it can be resumed."""
        with contextlib.suppress(rig.InputError):
            self.live.stop()
        self.process.wait()

    def costs(self):
        """µs a cycle, from the second tenth."""
        return [1e6 * (b[1] - a[1]) / (b[0] - a[0]) for a, b in itertools.pairwise(self.marks)]


def long_run(folder, total):
    # Loads so low that the crack is still inside the bar at the end.
    step = spectrum(1, "4.2 tonf", "3 tonf", cycles=2 * total)
    (folder / "test.toml").write_text(bend_text(step), encoding="utf-8")
    # A shared machine's pace drifts by more than 10 % in a quarter of an hour. So the same run
    # begins again, and goes through its second tenth while the first goes through its last.
    with contextlib.ExitStack() as running:
        run, twin = Watched(folder, "run.rig", total / 10), None
        running.callback(run.stop)
        while len(run.marks) < 10 or len(twin.marks) < 2:
            time.sleep(0.2)
            if twin is None and len(run.marks) == 8:
                twin = Watched(folder, "twin.rig", total / 10)
                running.callback(twin.stop)
            for each in filter(None, (run, twin)):
                each.look()
    costs, memory = run.costs()[:9], [mark[2] / MEGABYTE for mark in run.marks[:10]]
    print("CPU µs a cycle, from the second tenth:", " ".join(f"{cost:.1f}" for cost in costs))
    print("MB, by tenths:", " ".join(f"{most:.0f}" for most in memory))
    print(
        f"Last tenth over second (target within 10 %): memory {memory[-1] / memory[1] - 1:+.1%}, "
        f"cost {costs[-1] / costs[0] - 1:+.1%}, "
        f"and {costs[-1] / twin.costs()[0] - 1:+.1%} with both timed at once"
    )


def afterwards(folder):
    done = int((rig.open_run(folder / "run.rig").cycles["step"] > 0).sum())
    for arguments in (
        ["status", "run.rig"],
        ["report", "run.rig", "--out", "run.html"],
        ["export", "run.rig", "--table", "cycles", "--out", "cycles.csv"],
        ["resume", "run.rig", "--until", f"cycles={done + 1000}"],
    ):
        began, process, most = time.perf_counter(), start(folder, *arguments), 0
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                most = max(most, process.memory_info().rss)
            time.sleep(0.01)
        assert process.wait() == 0, arguments
        seconds = time.perf_counter() - began
        print(f"rig {arguments[0]}: {seconds:.1f} s, {most / MEGABYTE:.0f} MB (target under 1,000)")


def main(total=20_000_000):
    with tempfile.TemporaryDirectory() as name:
        long_run(Path(name), total)
        afterwards(Path(name))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
