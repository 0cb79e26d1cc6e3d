"""Seeded runs with faults at random moments, judged by the simulator's truth."""

from typing import get_args

import numpy as np

from rig.control.bench.simulated import open_simulated_bench
from rig.control.launch.launching import Launch
from rig.plan.testfile.simulation import FaultName
from tests.kit.cases import bend_test, constant, spectrum
from tests.kit.truth import crack_errors, read_truth

FAULTS = tuple(name for name in get_args(FaultName) if "clip-gauge" not in name)
METER_FAULTS = FAULTS[:8]
CYCLES = 5000
# A shortening before the first reading is part of the baseline, and no one can see it.
FIRST_READING_CYCLE = 25


def draw_case(seed, with_faults=True, condition="ideal"):
    rng = np.random.default_rng(seed)
    load = {"generator": "numpy", "seed": seed, "block": 8192}
    steps = [
        spectrum(2, "10 tonf", load=load, cycles=CYCLES),
        spectrum(1, "20 tonf", load=load, cycles=CYCLES),
        spectrum(0.5, "50 tonf", load=load, cycles=CYCLES),
        constant("90 kN", 0.1, cycles=CYCLES),
    ]
    faults = []
    at = int(rng.integers(1, CYCLES))
    for name in rng.choice(FAULTS, (1 + (rng.random() < 0.3)) * with_faults, replace=False):
        earliest = FIRST_READING_CYCLE if name == "crack-reads-short" else 1
        faults.append({"type": str(name), "at_cycle": min(max(at, earliest), CYCLES)})
        if name in METER_FAULTS and rng.random() < 0.3:
            faults[-1]["duration"] = f"{rng.uniform(0.5, 25):.2f} s"
        at += int(rng.integers(0, 200))
    return bend_test(steps[seed % len(steps)], seed=seed, faults=faults, condition=condition)


def complaints(test, folder):
    """Run a test, and list whatever it got wrong."""
    bench = open_simulated_bench(test, truth=folder / "truth.csv")
    world = bench.frame.daq.world
    with bench.resources:
        run = Launch().start_on(bench, test, folder / "run.rig", [])
    truth, cycles, limits = read_truth(folder / "truth.csv"), run.cycles, test.limits
    lasting = {fault.type for fault in test.simulation.faults if fault.duration is None}
    named = {fault.type for fault in test.simulation.faults} if lasting else {"cycles"}
    confirmed = int(np.count_nonzero(cycles["confirmed"]))
    errors, _ = crack_errors(run, truth)
    # A real signal has errors that no reading can show, and the stated uncertainty covers them.
    stated = run.crack["uncertainty_mm"][np.isfinite(run.crack["crack_length_mm"])]
    allowed = 0.05 if test.simulation.condition == "ideal" else np.maximum(3 * stated, 0.05)
    checks = {
        "force beyond the limits": (truth["max_N"] <= limits.max_force).all()
        and (truth["min_N"] >= limits.min_force).all(),
        "wrong length trusted": (abs(errors) <= allowed).all(),
        "left loaded": abs(world.force - limits.rest_force) < 50,
        "applied cycle not in the record": len(truth["max_N"]) <= len(cycles),
        "over 2 s of cycles unconfirmed": len(cycles) - confirmed <= 14,
        f"ended {run.status}": run.status == ("tripped" if lasting else "finished"),
        f"named {run.reason}": run.reason in named,
        "no fault event": not lasting or "fault" in run.events["kind"],
    }
    return [complaint for complaint, holds in checks.items() if not holds]
