"""Seeded runs with faults at random moments, judged by the simulator's truth."""

import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from tests.kit.faults import complaints, draw_case

CONDITIONS = ("typical", "worn")


def judge(seed, with_faults=True):
    test = draw_case(seed, with_faults, CONDITIONS[seed // 4 % 2])
    with tempfile.TemporaryDirectory() as folder:
        found = complaints(test, Path(folder))
    if found:
        print(f"seed {seed}: {found}, with {test.simulation.faults}", flush=True)
    return found


def main(runs=1000, workers=2, first=1000):
    with ProcessPoolExecutor(workers) as pool:
        for count, with_faults in ((runs, True), (runs // 10, False)):
            results = list(
                pool.map(judge, range(first, first + count), [with_faults] * count, chunksize=10)
            )
            wrong = Counter(complaint for found in results for complaint in found)
            kind = "with faults" if with_faults else "with no fault"
            print(f"{count} runs {kind}: {sum(map(bool, results))} wrong (target 0) {dict(wrong)}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
