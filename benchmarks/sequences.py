"""Load files against the simulator's truth, turning point by turning point.

    python -m benchmarks.sequences [FILE ...]

Each file has one turning point a line, from 0 to 1, and begins with a valley. With no file, a
random sequence is made up.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from tests.kit.cases import bend_test
from tests.kit.truth import force_accuracy, run_with_truth

BLOCKS = 3
SCALES = (50_000, 100_000)


def made_up(folder):
    pairs = np.random.default_rng(1).uniform((0, 0.5), (0.5, 1), (1000, 2))
    np.savetxt(folder / "random.txt", pairs.ravel())
    return folder / "random.txt"


def measure(path, scale, folder):
    load = {"type": "file", "path": str(path.resolve()), "scale": f"{scale} N"}
    step = {"type": "spectrum", "frequency": "7 Hz", "until": {"blocks": BLOCKS}, "load": load}
    run, truth = run_with_truth(bend_test(step), folder, f"{path.stem}-{scale}")
    asked = run.cycles["step"] > 0
    targets = np.column_stack((run.cycles["target_min_N"], run.cycles["target_max_N"]))[asked]
    seen = np.column_stack((truth["min_N"], truth["max_N"]))[asked]
    points = np.tile(scale * np.loadtxt(path), BLOCKS)
    in_order = targets.size == points.size and np.abs(targets.ravel() - points).max() < 0.05
    force = force_accuracy(run, truth)
    print(
        f"{path.name} at {scale / 1000:g} kN, {run.status}: {points.size} points, "
        f"{'all' if in_order else 'NOT ALL'} in order, within {force.within:.2%}, "
        f"range {force.equivalent_range:+.3%}, overshoot {force.overshoot:+.3%}, "
        f"worst {np.abs(seen - targets).max():.0f} N"
    )


def main(files=()):
    print("Targets: all in order, within 99 %, range 0.5 %, overshoot 1 %")
    with tempfile.TemporaryDirectory() as folder:
        for path in [Path(each) for each in files] or [made_up(Path(folder))]:
            for scale in SCALES:
                measure(path, scale, Path(folder))


if __name__ == "__main__":
    main(sys.argv[1:])
