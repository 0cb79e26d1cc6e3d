"""Accuracy, fault naming, false alarms and speed of the potential drop, alone and under load.

Run from the checkout: python -m benchmarks.potential_drop [CLEAN_READINGS]
Under load alone: python -m benchmarks.potential_drop load [SEEDS]
"""

import math
import sys
import tempfile
import time
from collections import Counter
from itertools import cycle
from pathlib import Path

import numpy as np

from rig.control.dcpd.rows import reading_row
from tests.kit.dcpd_chain import Chain
from tests.kit.dcpd_runs import FORCE_NOISE_AND_EDDIES, FULL_FORCE, bend_test, lengths_of, loads
from tests.kit.dcpd_trials import BENCHES, FAULTS, accuracy, fault_trial

GROWTHS = {
    "still": (1000, 1e-6, 1e-6, 0),
    "steady, 1e-5 to 0.1 mm/s": (2000, 1e-5, 0.1, 0),
    "jerky, 1e-5 to 0.1 mm/s": (2000, 1e-5, 0.1, 3),
    "jerky, 0.05 to 0.1 mm/s": (200, 0.05, 0.1, 3),
}
FACTORS = {
    "the typical dependence on force": None,
    "0.5 % at full force": lambda _, force: 1 + 0.005 * force / FULL_FORCE,
    "the same, as its square": lambda _, force: 1 + 0.005 * (force / FULL_FORCE) ** 2,
    "the same, levelling off": lambda _, force: 1 + 0.005 * math.tanh(4 * force / FULL_FORCE),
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


def _runs(seeds: int, cycles: int, factor=None, **simulation):
    """Each seed takes the next kind of load."""
    for seed, steps in zip(range(100, 100 + seeds), cycle(loads(cycles).values())):
        with tempfile.TemporaryDirectory() as folder:
            found = lengths_of(bend_test(steps, seed=seed, **simulation), Path(folder), factor)
            assert found.run.status == "finished", found.run.message
            yield found


def show_under_load(seeds: int = 20) -> None:
    for name, factor in FACTORS.items():
        keys = FORCE_NOISE_AND_EDDIES | ({"force_dependence": 0} if factor else {})
        rms = [found.rms for found in _runs(seeds, 20_000, factor, **keys)]
        print(
            f"Noise, eddy currents, spikes and {name}: {np.sqrt(np.mean(np.square(rms))):.4f} mm "
            f"rms, and {max(rms):.4f} mm in the worst run"
        )
    for condition in "new", "typical", "worn":
        pairs = [(x.errors, x.uncertainties) for x in _runs(seeds, 30_000, condition=condition)]
        errors, uncertainties = map(np.concatenate, zip(*pairs, strict=True))
        rms = np.sqrt(np.mean(errors**2))
        print(
            f"{condition}: {rms:.3f} mm rms; ±2 uncertainty_mm holds the truth "
            f"{np.mean(abs(errors) < 2 * uncertainties):.1%} of the time, and is "
            f"{2 * uncertainties.mean() / rms:.1f} times the rms error"
        )


def main() -> None:
    if sys.argv[1:2] == ["load"]:
        show_under_load(*map(int, sys.argv[2:]))
        return
    show_accuracy()
    show_faults()
    show_clean_readings(int(sys.argv[1]) if len(sys.argv) > 1 else 150_000)
    show_under_load()


if __name__ == "__main__":
    main()
