"""Finds a hidden Paris law from simulated runs: python -m benchmarks.reduction"""

import tempfile
from pathlib import Path

import rig
from rig.results.reduction.reducing import reduce_run
from rig.results.reduction.result import Settings
from tests.kit.cases import HIDDEN_LAW, bend_test, constant, spectrum

STEPS = {
    "constant force": constant(crack_length="34 mm"),
    "linear spectrum": spectrum(crack_length="36 mm"),
}


def main() -> None:
    c, m = HIDDEN_LAW["c"], HIDDEN_LAW["m"]
    for name, step in STEPS.items():
        with tempfile.TemporaryDirectory() as folder:
            run = rig.run(bend_test(step), out=Path(folder, "run.rig"))
            for method in ("secant", "polynomial"):
                fit = reduce_run(run, Settings(method)).paris
                error = fit.rate(fit.centre) / (c * fit.centre**m) - 1
                print(
                    f"{name}, {method}: m is off by {fit.m - m:+.4f} (target 0.05), and the rate "
                    f"at mid-range by {100 * error:+.2f} % (target 3 %), from {fit.count} rates"
                )


if __name__ == "__main__":
    main()
