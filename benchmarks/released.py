"""Runs that the first release wrote, ended in every way in the middle of every kind of step.

Each must open, export its released columns unchanged, replay with no difference, and resume.
Run from the checkout, with that release's source: python -m benchmarks.released FOLDER
"""

import csv
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import rig
from benchmarks import released_writer
from tests.kit.cases import bend_text, constant, spectrum

_BY_K = {"ratio": 0.1, "frequency": "7 Hz"}
_RANGE = {"min_force": "0 kN", "max_force": "45 kN", "frequency": "7 Hz"}
STEPS = {
    "constant": constant(crack_length="15.3 mm") | {"overload": {"factor": 1.3, "after": 20}},
    "spectrum": spectrum(load={"block": 64}, blocks=3),
    "precrack": {
        "type": "precrack",
        "max_k": "25 MPa*m^0.5",
        "until": {"growth": "0.5 mm"},
        **_BY_K,
    },
    "k-control": {
        "type": "k-control",
        "delta_k": "25 MPa*m^0.5",
        "until": {"cycles": 300},
        **_BY_K,
    },
    "threshold": {
        "type": "threshold",
        "delta_k": "25 MPa*m^0.5",
        "until": {"delta_k": "24 MPa*m^0.5"},
        **_BY_K,
    },
    "ramp": {"type": "ramp", "force": "70 kN", "time": "20 s"},
    "dwell": {"type": "dwell", "force": "50 kN", "time": "20 s"},
    "pause": {"type": "pause"},
    "script": {"type": "script", "name": "mine", "until": {"cycles": 100}, **_RANGE},
    "group": {"type": "group", "repeat": 3, "step": [constant(cycles=20), spectrum(cycles=15)]},
}
STATUSES = {"finished": "finished", "tripped": "tripped", "killed": "interrupted"}


def columns(path):
    with path.open(encoding="utf-8", newline="") as file:
        return {column[0]: column[1:] for column in zip(*csv.reader(file), strict=True)}


def complaints(path, ending):
    run, finished = rig.open_run(path), rig.open_run(str(path).replace(ending, "finished"))
    scripts = released_writer.scripts_of(run.test)
    if run.status != STATUSES[ending]:
        yield f"it reads {run.status}"
    for table in run.table_names:
        rig.export_table(run, table, path.with_suffix(".csv"))
        was, now = columns(path.with_suffix(f".{table}.csv")), columns(path.with_suffix(".csv"))
        yield from (f"{table}.{name} differs" for name in was if was[name] != now.get(name))
    yield from rig.replay_run(run, f"{path}.1.rig", scripts=scripts).summary["differences"]
    if ending == "finished":
        return
    run = rig.resume(path, scripts=scripts)
    if run.status != "finished":
        yield f"resumed, it is {run.status}: {run.message}"
    for number, programme in enumerate(run.test.programmes(), 1):
        counts = [np.count_nonzero(each.cycles["step"] == number) for each in (run, finished)]
        if programme.ends.counts and counts[0] != counts[1]:
            yield f"step {number} has {counts[0]} cycles for {counts[1]}"
    yield from rig.replay_run(run, f"{path}.2.rig", scripts=scripts).summary["differences"]


def main(source="", keep=None):
    if not (Path(source) / "rig/engine/session.py").is_file():
        print("Skipped: give the folder of the first release's source.")
        return
    with tempfile.TemporaryDirectory() as name:
        folder, fast = Path(keep or name), {"law": "paris", "c": 1.5e-7, "m": 2.9}
        for kind, step in STEPS.items():
            steps = constant(cycles=30), step, constant("40 kN", cycles=20)
            (folder / f"{kind}.toml").write_text(bend_text(*steps, growth=fast), encoding="utf-8")
        command = [sys.executable, "-P", released_writer.__file__, folder]
        subprocess.run(command, cwd=source, env={**os.environ, "PYTHONPATH": source}, check=True)
        wrong = 0
        for kind in STEPS:
            for ending in STATUSES:
                if found := list(complaints(folder / f"{kind}.{ending}.rig", ending)):
                    wrong += 1
                    print(f"{kind}, {ending}: {found}", flush=True)
    print(f"{len(STEPS) * len(STATUSES)} runs of the first release: {wrong} wrong (target 0)")


if __name__ == "__main__":
    main(*sys.argv[1:])
