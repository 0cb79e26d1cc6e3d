"""Reading and counting long files: `python -m benchmarks.tables [ROWS]`."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import analysis
from analysis.tables.reading import read_table
from benchmarks.timing import best_of

_PIECE = 100_000
FORMATS = {
    "time, force": ("Time (s),Force (kN)", "{0:.3f},{1:.5f}", "."),
    "German, with a date": ("Datum;Zeit [s];Kraft [kN]", "2024-01-31;{0:.3f};{1:.5f}", ","),
    "with a time stamp": ("Stamp\tForce (kN)", "2024-01-31 10:00:{0:.3f}\t{1:.5f}", "."),
}


def write_history(path: Path, rows: int, form: str) -> None:
    heading, row, mark = FORMATS[form]
    noise = np.random.default_rng(0)
    with path.open("w") as file:
        file.write(heading + "\n")
        for first in range(0, rows, _PIECE):
            times, forces = (first + np.arange(_PIECE)) / 1000, noise.normal(20, 5, _PIECE)
            text = "\n".join(map(row.format, times.tolist(), forces.tolist()))
            file.write(text.replace(".", mark) + "\n")


def run_rainflow(path: Path) -> tuple[float, float]:
    """Processor seconds and peak megabytes of the whole command, which writes every count."""
    command = [sys.executable, "-m", "rig", "rainflow", str(path), "--json"]
    with path.with_suffix(".json").open("w+") as out:
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=out).pid, 0)
        out.seek(0)
        assert status == 0
        assert json.loads(out.read(2000).partition(', "counts"')[0] + "}")["cycles"] > 0
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3


def main(rows: int = 10_000_000) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "history.csv"
        for form in FORMATS:
            seconds = []
            for count in (rows // 10, rows):
                write_history(path, count, form)
                work = lambda: analysis.rainflow(read_table(path).columns[-1].values)  # noqa: E731
                seconds.append(best_of(2 if count < rows else 1, work).processor)
            print(
                f"{form}: {rows:,} rows read and counted in {seconds[1]:.1f} s, which is "
                f"{seconds[1] / seconds[0]:.1f} times a tenth of them (target: about 10)",
                flush=True,
            )
            if hasattr(os, "wait4"):
                whole, megabytes = run_rainflow(path)
                print(f"  rig rainflow --json: {whole:.1f} s, {megabytes:.0f} MB (target: 2000)")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
