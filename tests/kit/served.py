"""A served bench in this process, where its truth can be watched, and `rig` in another."""

import contextlib
import json
import subprocess
import sys
import time

import numpy as np
import tomlkit

import rig
from rig.control.bench.served import Choices, serving
from rig.plan.testfile.reading import load_test
from tests.kit.cases import bend_text
from tests.kit.truth import read_truth

# A smaller swing is the frame settling, after a ramp or a change of control.
LEAST_CYCLE_N = 500.0


def quick_text(*steps, **options):
    """A test whose crack readings are quick, since they take real time."""
    return bend_text(*steps, tables={"dcpd": {"nplc": 1, "baseline_readings": 4}}, **options)


def wait_for(condition, seconds=120.0, every=0.01):
    """Gives the seconds waited."""
    began = time.perf_counter()
    while not condition():
        assert time.perf_counter() - began < seconds, "waited in vain"
        time.sleep(every)
    return time.perf_counter() - began


class Stalled(Exception):
    """The computer was too busy, and the run has tripped as it should."""


class Rehearsal:
    def __init__(self, folder, served):
        self.served, self.world = served, served.time.world
        self.test, self.bench, self.out, self._truth = (
            folder / name for name in ("test.toml", "bench.toml", "run.rig", "truth.csv")
        )
        self.engine, self._events_before = None, 0

    def start(self):
        """Run the test, or resume it."""
        what = ["run", self.test, "--out", self.out]
        if self.out.exists():
            what, self._events_before = ["resume", self.out], len(rig.open_run(self.out).events)
        command = [sys.executable, "-m", "rig", *what, "--bench", self.bench, "--yes", "--json"]
        quiet = subprocess.DEVNULL
        self.engine = subprocess.Popen(command, stdin=quiet, stdout=subprocess.PIPE, stderr=quiet)

    def summary(self):
        return json.loads(self.engine.communicate(timeout=300)[0])

    def raise_ended(self):
        summary = self.summary()
        assert summary.get("reason") in ("watchdog", "daq-underflow"), summary
        raise Stalled

    def kill(self):
        if self.engine is not None and self.engine.returncode is None:
            self.engine.kill()
            self.engine.communicate()

    def look(self, name):
        with self.served.time.present():
            return getattr(self.world, name)

    def inject(self, fault):
        with self.served.time.present():
            self.world.schedule.inject(fault, self.world.now, None)

    def wait_until(self, condition, every=0.01):
        def is_so():
            if self.engine.poll() is not None:
                self.raise_ended()
            return condition()

        wait_for(is_so, every=every)

    def wait_for_step(self):
        """Until the frame is playing a step's own cycles."""

        def is_cycling():
            kinds = rig.open_run(self.out).events["kind"] if self.out.exists() else []
            return "step" in kinds[self._events_before :]

        self.wait_until(is_cycling, every=0.2)
        before = self.look("cycles")
        self.wait_until(lambda: self.look("cycles") > before + 4)

    def truth(self):
        self.served.write_truth()
        rows = read_truth(self._truth)
        real = rows["max_N"] - rows["min_N"] > LEAST_CYCLE_N
        return {name: column[real] for name, column in rows.items()}


@contextlib.contextmanager
def rehearsing(folder, text, **choices):
    (folder / "test.toml").write_text(text, encoding="utf-8")
    test = load_test(folder / "test.toml")
    with serving(test, Choices(**choices), folder / "truth.csv") as served:
        rehearsal = Rehearsal(folder, served)
        rehearsal.bench.write_text(served.text, encoding="utf-8")
        try:
            yield rehearsal
        finally:
            rehearsal.kill()


def unaccounted(recorded, true_peaks):
    """Holds a session's rows against the peaks that the specimen saw. Gives what is wrong."""
    # A frame gives only a part of a small, fast cycle of the tuning.
    asked, given = (recorded[f"{x}max_N"] - recorded[f"{x}min_N"] for x in ("target_", ""))
    is_cycle = np.where(recorded["confirmed"], np.minimum(asked, given), asked) >= LEAST_CYCLE_N
    # A rise that pauses on its way, as to the baseline's force, has two rows and one peak.
    rows = np.flatnonzero(is_cycle & (recorded["step"] == 0) & (recorded["confirmed"] == 1))
    for row in rows[rows + 1 < len(is_cycle)]:
        falls = recorded["max_N"][row] - recorded["min_N"][row + 1]
        is_cycle[row] = not (is_cycle[row + 1] and falls < LEAST_CYCLE_N)
    columns = ("confirmed", "max_N", "target_max_N", "step")
    recorded = {name: recorded[name][is_cycle] for name in columns}
    confirmed = recorded["confirmed"] == 1
    if len(true_peaks) > len(confirmed):
        return f"{len(true_peaks)} cycles were applied, and {len(confirmed)} recorded"
    if confirmed[len(true_peaks) :].any():
        return "a confirmed cycle was never applied"
    count = len(true_peaks)
    errors = true_peaks - recorded["max_N"][:count]
    if (abs(errors[confirmed[:count]]) > 150).any():
        return "a confirmed peak is not the one that was applied"
    # The pressure may go in the middle of the last one, and tuning cycles are sent as they are.
    errors = (true_peaks / recorded["target_max_N"][:count] - 1)[:-1]
    doubtful = (~confirmed & (recorded["step"] > 0))[: len(errors)]
    if np.any(abs(errors[doubtful]) > 0.02):
        return "an unconfirmed peak is not the one that was planned"
    return None


def telling(rehearsal):
    """Has the bench keep each notice as a file, and write its status page beside its record."""
    save = "import sys, time; t = sys.stdin.read(); open(f'{time.time_ns()}.told', 'w').write(t)"
    keys = {"notify": [sys.executable, "-c", save], "notify_on": ["trip", "hold", "crash"]}
    text = tomlkit.dumps({**keys, "status_folder": "."}) + rehearsal.bench.read_text("utf-8")
    rehearsal.bench.write_text(text, encoding="utf-8")


def told(rehearsal):
    texts = [each.read_text() for each in sorted(rehearsal.bench.parent.glob("*.told"))]
    return [json.loads(text) for text in texts if text]
