"""The record at full length: write, draw, export and report a made-up run of many cycles.

python -m benchmarks.record [CYCLES]
"""

import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np

from rig.plan.catalogue import example_text
from rig.record.layout import CYCLE_COLUMNS, READING_COLUMNS
from rig.record.run import open_run
from rig.record.writer import RecordWriter
from rig.results.exporting.runs import export_table
from rig.results.report.page import write_report

CYCLES_A_COMMIT = 28_000
CYCLES_A_READING = 14


def write(path: Path, total: int) -> None:
    random = np.random.default_rng(1)
    info = {"name": "Benchmark", "mode": "simulated", "test": example_text("ht80-2")}
    writer = RecordWriter.create(path, info, threaded=False)
    costs = []
    for first in range(0, total, CYCLES_A_COMMIT):
        numbers = np.arange(first, min(total, first + CYCLES_A_COMMIT)) + 1
        rows = np.zeros(len(numbers), CYCLE_COLUMNS)
        rows["time_s"], rows["step"], rows["confirmed"] = numbers / 7, 1, 1
        rows["target_max_N"] = np.minimum(random.exponential(18e3, len(rows)), 98e3)
        for side in ("min", "max"):
            for name in (f"command_{side}_N", f"{side}_N"):
                rows[name] = random.normal(rows[f"target_{side}_N"], 20)
            rows[f"stroke_{side}_mm"] = rows[f"{side}_N"] / 2e5
        readings = np.zeros(len(numbers[::CYCLES_A_READING]), READING_COLUMNS)
        readings["cycle"], readings["sigma_mm"] = numbers[::CYCLES_A_READING], 0.003
        readings["crack_length_mm"] = random.normal(15 + 21 * readings["cycle"] / total, 0.003)
        started = time.process_time()
        writer.append("cycles", rows)
        writer.append("crack", readings)
        writer.commit()
        costs.append((time.process_time() - started) / len(rows))
    writer.put("summary", {"status": "finished"})
    writer.close()
    tenths = [1e6 * part.mean() for part in np.array_split(np.array(costs), 10)]
    print(f"write: {tenths[1]:.2f} µs a cycle in the second tenth, {tenths[-1]:.2f} in the last")


def measure(label: str, work: Callable[[], object]) -> None:
    started = time.process_time()
    work()
    print(f"{label}: {time.process_time() - started:.3f} s of processor time")


def main(total: int = 20_000_000) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "run.rig")
        write(path, total)
        measure("open and overview", lambda: open_run(path).overview())
        run = open_run(path)
        measure("overview at the slowest zoom", lambda: run.overview(1000, 263_000))
        measure("export", lambda: export_table(run, "cycles", Path(folder, "cycles.csv")))
        measure("report", lambda: write_report(run, Path(folder, "report.html")))
        tracemalloc.start()
        write_report(run, Path(folder, "report.html"))
        print(f"report: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB allocated at most")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
