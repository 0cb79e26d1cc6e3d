"""Accuracy, fault naming, false alarms and speed of the potential drop, with no frame.

Run from the checkout: python -m benchmarks.potential_drop [CLEAN_READINGS]
"""

import math
import sys
import time
from collections import Counter

import numpy as np

from rig.control.dcpd.rows import reading_row
from tests.kit.dcpd_chain import Chain
from tests.kit.dcpd_trials import BENCHES, FAULTS, accuracy, fault_trial

GROWTHS = {
    "still": (1000, 1e-6, 1e-6, 0),
    "steady, 1e-5 to 0.1 mm/s": (2000, 1e-5, 0.1, 0),
    "jerky, 1e-5 to 0.1 mm/s": (2000, 1e-5, 0.1, 3),
    "jerky, 0.05 to 0.1 mm/s": (200, 0.05, 0.1, 3),
}


def show_accuracy() -> None:
    for bench_name, bench in BENCHES.items():
        for growth_name, growth in GROWTHS.items():
            errors, sigmas, others = accuracy(bench, range(20), *growth)
            print(
                f"{bench_name}, {growth_name}: {np.sqrt(np.mean(errors**2)):.4f} mm rms, "
                f"{np.abs(errors).max():.3f} mm at worst, "
                f"band holds {np.mean(np.abs(errors) < 2 * sigmas):.1%}, "
                f"withheld {len(others) / (len(others) + len(errors)):.1%}, "
                f"false alarms {sum(reading.fault is not None for reading in others)}"
            )


def show_faults(trials: int = 2700) -> None:
    chance = np.random.default_rng(0)
    problems: Counter[str] = Counter()
    for seed in range(trials):
        names = chance.choice(FAULTS, chance.integers(1, 3), replace=False).tolist()
        bench = list(BENCHES)[seed % 3]
        rate = (1e-4, 0.01, 0.1)[seed // 3 % 3]
        span = ((0.05, 4), (4, 25), None)[seed // 9 % 3]
        durations = [chance.uniform(*span) if span else math.inf for _ in names]
        for problem in fault_trial(seed, names, durations, BENCHES[bench], rate):
            problems[f"{problem} ({bench}, {rate} mm/s, seed {seed}, {names})"] += 1
    print(f"{trials} fault trials: {problems.total()} problems", *problems, sep="\n  ")


def show_clean_readings(count: int) -> None:
    alarms = withheld = 0
    costs = []
    for number, bench in enumerate(BENCHES.values()):
        chain = Chain(number, **bench).take_baseline()
        chain.world.length_at = lambda now: 15 + 1e-6 * max(now - 60, 0)
        for _ in range(count // 3000):
            began = time.process_time()
            for _ in range(1000):
                raw = chain.raw()
                reading = chain.estimator.estimate(raw)
                reading_row(raw, reading, 1, raw.time, 1)
                alarms += reading.fault is not None
                withheld += not reading.trusted
            costs.append((time.process_time() - began) * 1000)
    print(
        f"{1000 * len(costs)} clean readings: {alarms} false alarms, {withheld} withheld; "
        f"CPU a reading {min(costs):.0f} µs at best, median {np.median(costs):.0f} µs"
    )


def main() -> None:
    show_accuracy()
    show_faults()
    show_clean_readings(int(sys.argv[1]) if len(sys.argv) > 1 else 150_000)


if __name__ == "__main__":
    main()
