"""Two simulated weeks of a trapezoid on the typical bench, and the memory that they take."""

import tempfile
import threading
from pathlib import Path

import numpy as np
import psutil

import rig
from tests.kit.frames import frame_test

STEP = {"type": "constant", "max_force": "90 kN", "ratio": 0.1, "until": {"time": "336 h"}}
TRAPEZOID = {"waveform": "triangle", "rise_time": "9 s", "dwell": "60 s", "fall_time": "1 s"}


def main():
    megabytes, done = [], threading.Event()

    def watch():
        while not done.wait(2):
            megabytes.append(psutil.Process().memory_info().rss / 1e6)

    threading.Thread(target=watch, daemon=True).start()
    with tempfile.TemporaryDirectory() as folder:
        run = rig.run(frame_test(STEP | TRAPEZOID), Path(folder) / "run.rig")
        done.set()
        periods = np.diff(run.cycles["time_s"][run.cycles["step"] > 0])
        print(
            f"{run.status} after {len(periods) + 1:,} cycles of {periods.min():.3f} to "
            f"{periods.max():.3f} s, {run.summary['within_tolerance']:.2%} within tolerance"
        )
    tenths = (f"{part.max():.0f}" for part in np.array_split(np.array(megabytes), 10))
    print(f"The most memory in each tenth of the run, in MB: {', '.join(tenths)}")


if __name__ == "__main__":
    main()
