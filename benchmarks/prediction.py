"""The paper's 21 lives, and the speed of rig predict: python -m benchmarks.prediction"""

import numpy as np

from benchmarks.timing import Seconds, time_prediction
from rig.examples.ht80_study import lives
from tests.kit.cases import PAPER_LIVES, bend_text, spectrum

NASGRO = {"law": "nasgro", "critical_k": "200 MPa*m^0.5", "p": 0.5, "q": 0.5, "m": 2.8}
LAWS = {
    "Paris with a threshold": {"law": "paris", "c": 4e-11, "m": 2.8, "threshold": "8 MPa*m^0.5"},
    "NASGRO": NASGRO | {"c": 1e-9},
    "Paris with Wheeler": {
        "law": "paris",
        "c": 2e-9,
        "m": 2.8,
        "retardation": {"model": "wheeler", "exponent": 1},
    },
}


def timed(law: dict) -> tuple[int, Seconds]:
    step = spectrum(crack_length="36 mm")
    return time_prediction(bend_text(step, tables={"material": {"growth": law}}))


def main() -> None:
    found = lives()
    for name, expected in PAPER_LIVES.items():
        worst = np.abs(found[name] / expected - 1).max()
        print(f"{name}: seven lives within {100 * worst:.4f} % (target 0.1 %)")
    for name, law in LAWS.items():
        timed(law | {"c": 1e-6})  # The first use compiles.
        cycles, (clock, processor) = timed(law)
        print(
            f"{name}: {cycles:,} cycles in {processor:.1f} s of processor time ({clock:.1f} s by "
            f"the clock) with start-up, {cycles / processor / 1e6:.1f} million a second"
        )


if __name__ == "__main__":
    main()
