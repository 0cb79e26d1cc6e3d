"""The shipped threshold test, against the ΔK at which the true law gives 1e-7 mm/cycle."""

import tempfile
import time
from pathlib import Path

import rig
from rig.plan.testfile.reading import parse_test
from rig.results.reduction.reducing import reduce_run
from tests.kit.cases import bend_text

# The controller expects another law.
C, M, THRESHOLD = 1.2e-8, 2.9, 8.4


def main():
    law = {"law": "paris", "c": C, "m": M, "threshold": f"{THRESHOLD} MPa*m^0.5"}
    test = parse_test(bend_text(example="threshold", frame="50kN", growth=law))
    with tempfile.TemporaryDirectory() as folder:
        run = rig.run(test, Path(folder) / "threshold.rig")
        print(f"{run.status} ({run.summary['reason']}) after {run.summary['cycles']:,} cycles")
        found = reduce_run(run).threshold
    true = (1e-7 / C + THRESHOLD**M) ** (1 / M)
    if found is None:
        raise SystemExit("The threshold was not determined.")
    print(
        f"Threshold {found.delta_k:.3f} from {found.count} rates, against a true {true:.3f} "
        f"MPa·m^0.5: {found.delta_k / true - 1:+.1%} (target: within 3 %)"
    )
    print(f"{time.process_time():.0f} s of CPU")


if __name__ == "__main__":
    main()
