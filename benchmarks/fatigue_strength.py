"""The fatigue strength beside pyLife's maximum likelihood, on seeded staircases.

python -m benchmarks.fatigue_strength [FILE.csv]

It needs the `peers` extra. FILE is one more series: stress, cycles, and Failure or RunOut.
"""

import sys
import tempfile
import warnings
from importlib.metadata import version
from pathlib import Path

import numpy as np

import rig

SERIES, SPECIMENS, RUNOUT = 100, 25, 10_000_000


def staircase(seed):
    """After five specimens at high stresses, a step down for each failure and up for a run-out."""
    random, stress = np.random.default_rng(seed), 320.0

    def life(stress):
        return min(round(1e6 * (stress / 300) ** -8 * random.lognormal(0, 0.3)), RUNOUT - 1)

    rows = [(each, life(each), "Failure") for each in (480.0, 450.0, 450.0, 420.0, 420.0)]
    for strength in 300 * 10 ** random.normal(0, 0.02, SPECIMENS):
        broke = stress > strength
        rows.append((stress, life(stress), "Failure") if broke else (stress, RUNOUT, "RunOut"))
        stress += -10 if broke else 10
    return "Stress (MPa),Cycles,Outcome\n" + "\n".join(",".join(map(str, row)) for row in rows)


def difference(path):
    """Ours over pyLife's, less one. None where pyLife gives no estimate."""
    import pandas as pd
    from pylife.materialdata import woehler

    series = pd.read_csv(path).set_axis(["load", "cycles", "fracture"], axis=1)
    series["fracture"] = series["fracture"] == "Failure"
    try:
        with warnings.catch_warnings(action="ignore"):
            theirs = woehler.MaxLikeInf(series.fatigue_data).analyze()["SD"]
    except ValueError:
        return None
    return rig.sn_study(path).figures["fatigue_strength"]["median"] / theirs - 1


def main():
    with tempfile.TemporaryDirectory() as scratch:
        path, found = Path(scratch, "series.csv"), []
        for seed in range(SERIES):
            path.write_text(staircase(seed), encoding="utf-8")
            found.append(difference(path))
    found = np.abs([each for each in found if each is not None])
    print(
        f"pyLife {version('pylife')} gives an estimate for {len(found)} of {SERIES} staircases. "
        f"Ours differs by at most {found.max():.3%}"
    )
    for path in sys.argv[1:]:
        print(f"{Path(path).name}: ours differs by {difference(path):+.3%}")


if __name__ == "__main__":
    main()
