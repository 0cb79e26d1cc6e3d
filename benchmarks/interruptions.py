"""Seeded runs with Stop, hold, trips and kills at any moment, each resumed to its end.

Run from the checkout: python -m benchmarks.interruptions [RUNS [FIRST_SEED]]
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import rig
from tests.kit.interruptions import complaints


def main(runs=300, first=0):
    wrong, events = 0, Counter()
    for seed in range(first, first + runs):
        with tempfile.TemporaryDirectory() as folder:
            found = complaints(seed, Path(folder))
            events.update(rig.open_run(Path(folder) / "run.rig").events["kind"])
        if found:
            wrong += 1
            print(f"seed {seed}: {found}", flush=True)
        if (done := seed - first + 1) % 25 == 0 or done == runs:
            kills = events["resume"] - events["stopped"] - events["tripped"]
            print(
                f"{done} runs, with {events['stopped']} stops, {events['holding']} holds, "
                f"{events['tripped']} trips and {kills} kills: {wrong} wrong (target 0)",
                flush=True,
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
