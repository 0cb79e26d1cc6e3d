"""Writes runs with the first release's own code, for `benchmarks.released`. It needs Linux.

It is run in that release's folder, and is given a folder of test files.
"""

import importlib
import os
import sys
from pathlib import Path

import rig

SCRIPTS = {"mine": lambda progress, count: (5e3, 40e3 + 10 * (progress.cycles % 7))}


def scripts_of(test):
    return SCRIPTS if any(step.type == "script" for step in test.steps) else None


def write(file, ending, moment):
    """A trip or a kill comes at a moment of the test's time, or in a pause's hold."""
    session_type = importlib.import_module("rig.engine.session").Session
    attend, test, done = session_type._attend, rig.load_test(file), []

    def interrupt(session):
        now = session.clock.now()
        if not done and (session.state == "holding" or now >= moment):
            done.append(now)
            if ending == "killed":
                session.journal.commit()
                os._exit(0)
            session.bench.simulator.inject("hydraulics-lost", None)
        attend(session)

    session_type._attend = interrupt
    speed = None if ending == "finished" else 40
    rig.run(test, file.with_suffix(f".{ending}.rig"), scripts=scripts_of(test), speed=speed)
    os._exit(0)


def written(file, ending, moment):
    if not (child := os.fork()):
        write(file, ending, moment)
    assert os.waitpid(child, 0)[1] == 0
    run = rig.open_run(file.with_suffix(f".{ending}.rig"))
    for table in run.table_names:
        rig.export_table(run, table, run.path.with_suffix(f".{table}.csv"))
    return run


if __name__ == "__main__":
    files = sorted(Path(sys.argv[1]).glob("*.toml"))
    rig.run(rig.load_test(files[0]), files[0].with_suffix(".warm"))  # Loads its compiled loops.
    for file in files:
        cycles = written(file, "finished", float("inf")).cycles
        steps, times = cycles["step"], cycles["time_s"]
        begins, ends = times[steps == 1][-1], times[steps == steps.max()][0]
        for ending in ("tripped", "killed"):
            written(file, ending, float("inf") if file.stem == "pause" else (begins + ends) / 2)
