"""Each way of measuring the crack, through whole runs on the typical bench.

Run from the checkout: python -m benchmarks.crack_sensing [PART ...]
The parts are: load, uncertainty, k_control, clip_gauge, slips, no_twin.
"""

import math
import sys
import tempfile
from collections import Counter
from itertools import cycle, product
from pathlib import Path

import numpy as np

import rig
from tests.kit.clip_gauge_runs import after_a_fault, programme_errors, without_dcpd
from tests.kit.dcpd_runs import FULL_FORCE, bend_test, lengths_of, loads, no_twin_test
from tests.kit.k_cases import delta_k_errors, k_step, k_test
from tests.kit.truth import crack_errors, run_with_truth

SEED = 7000
FACTORS = {
    "the typical dependence on force": None,
    "0.5 % at full force": lambda _, force: 1 + 0.005 * force / FULL_FORCE,
    "the same, as its square": lambda _, force: 1 + 0.005 * (force / FULL_FORCE) ** 2,
    "the same, levelling off": lambda _, force: 1 + 0.005 * math.tanh(4 * force / FULL_FORCE),
}
NO_SLOW_ERRORS = {"warming": "0 K", "calibration_error": 0, "closure": {"contact_length": "0 mm"}}


def rms(values):
    return math.sqrt(np.mean(np.square(values)))


def lengths(test, factor=None):
    with tempfile.TemporaryDirectory() as folder:
        found = lengths_of(test, Path(folder), factor)
        assert found.run.status == "finished", found.run.message
        return found


def band(runs):
    errors = np.concatenate([each.errors for each in runs])
    stated = 2 * np.concatenate([each.uncertainties for each in runs])
    return (
        f"{rms(errors):.3f} mm rms; ±2 uncertainty_mm holds the truth "
        f"{np.mean(abs(errors) < stated):.1%} of the time, and is "
        f"{stated.mean() / rms(errors):.1f} times the rms error"
    )


def load():
    print("Under noise, spikes and eddy currents, for each of six loads (target: 0.01 mm rms)")
    for number, (name, factor) in enumerate(FACTORS.items()):
        keys = NO_SLOW_ERRORS | ({"force_dependence": 0} if factor else {})
        runs = [
            lengths(bend_test(steps, condition="typical", seed=seed, **keys), factor).rms
            for seed, steps in enumerate(loads(20_000).values(), SEED + 10 * number)
        ]
        print(f"  {name}: {rms(runs):.4f} mm rms, and {max(runs):.4f} mm in the worst run")


def uncertainty():
    print("With every disturbance on (targets on typical: 90 % of the time, four times the error)")
    for condition, count in ("typical", 20), ("new", 6), ("worn", 6):
        cases = zip(range(SEED, SEED + count), cycle(loads(30_000).values()))
        runs = [lengths(bend_test(steps, condition=condition, seed=seed)) for seed, steps in cases]
        print(f"  {condition}, {count} seeds: {band(runs)}")


def k_control():
    print("Cycles whose true ΔK is within 2 % of the programme (target: 99 %)")
    courses = (30, 0.0, 20), (40, -0.08, 21), (25, 0.1, 21)
    for seed, (specimen, (first, gradient, end)) in enumerate(
        product(("ct", "mt", "bend4"), courses), SEED
    ):
        until, frequency = {"crack_length": f"{end} mm"}, 20 if specimen == "ct" else 7
        step = k_step(first, frequency=frequency, gradient=f"{gradient} /mm", until=until)
        test = k_test(step, specimen=specimen, condition="typical", seed=seed)
        with tempfile.TemporaryDirectory() as folder:
            run, truth = run_with_truth(test, Path(folder))
            errors = abs(delta_k_errors(specimen, run, truth, first, gradient))
        print(
            f"  {specimen:5} from {first} MPa·m^0.5 at {gradient:5} /mm, {run.status}: "
            f"{np.mean(errors <= 0.02):.2%} of {len(errors):,}; median {np.median(errors):.2%}"
        )


def clip_gauge():
    print("A C(T) by clip gauge alone (targets: 99 % of cycles within 2 %, and m within 0.1)")
    law = {"law": "paris", "c": 8e-8, "m": 2.9, "threshold": "7 MPa*m^0.5"}
    precrack = {"type": "precrack", "max_k": "11 MPa*m^0.5", "ratio": 0.1, "frequency": "20 Hz"}
    test = without_dcpd(
        precrack | {"until": {"crack_length": "17.5 mm"}},
        k_step(10, "threshold", 30, {"crack_length": "25 mm"}, gradient="-0.08 /mm"),
        k_step(10, until={"delta_k": "40 MPa*m^0.5"}, gradient="0.12 /mm"),
        condition="typical",
        seed=SEED,
        growth=law,
    )
    with tempfile.TemporaryDirectory() as folder:
        run, truth = run_with_truth(test, Path(folder))
        print(
            f"  {run.status}; the length's error is {rms(crack_errors(run, truth)[0]):.3f} mm rms"
        )
        for number, step in enumerate(test.steps, 1):
            errors = abs(programme_errors(run, truth, number))
            print(f"  {step.type}: {np.mean(errors <= 0.02):.2%} of {len(errors):,} cycles")
        reduction = rig.reduce_run(run, rig.Settings(fit_range=(22, 40)))
        print(f"  m = {reduction.paris.m:.3f}, for a hidden {law['m']}")


def slips():
    print("A clip gauge that slips or falls off under K-control (target: a rise of 2 % at most)")
    for fault, count in ("clip-gauge-slipped", 24), ("clip-gauge-lost", 6):
        ends, rises = Counter(), []
        for seed, gradient in zip(range(SEED, SEED + count), cycle((0, -0.08, 0.15))):
            with tempfile.TemporaryDirectory() as folder:
                run, rise = after_a_fault(fault, gradient, Path(folder), seed, 500 + seed % 97 * 9)
                ends[f"{run.status} ({run.reason})"] += 1
            rises.append(rise)
        print(f"  {fault}: {dict(ends)}; the true peak force rose by {max(rises):.2%} at most")


def no_twin():
    print("With no twin, through a whole day's swing of ±2 K (target: 0.03 mm rms)")
    step = {"type": "constant", "max_force": "35 kN", "ratio": 0.1, "frequency": "2 Hz"}
    test = no_twin_test([step | {"until": {"time": "24 h"}}], condition="typical", seed=SEED)
    print(f"  with a temperature channel: {band([lengths(test)])}")


def main():
    parts = {x.__name__: x for x in (load, uncertainty, k_control, clip_gauge, slips, no_twin)}
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
