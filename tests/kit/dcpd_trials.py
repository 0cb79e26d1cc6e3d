"""Seeded trials of the chain. The tests run a few, and the benchmark many."""

import math

import numpy as np

from tests.kit.dcpd_chain import Chain

FAULTS = (
    "meter-silent",
    "meter-late-reply",
    "meter-garbage",
    "meter-power-cycle",
    "sense-lead-open",
    "current-lead-open",
    "polarity-stuck",
    "crack-reads-short",
)
BENCHES = {
    "100 µV": {},
    "20 µV": {"current": 2.0},
    "2 mV": {"current": 20.0, "thickness": 2.0},
}


def accuracy(bench, seeds, seconds, first_rate, last_rate, scatter):
    """The errors and the sigmas of the trusted readings, and the readings that are not."""
    errors, sigmas, others = [], [], []
    for seed in seeds:
        chain = Chain(seed, **bench).take_baseline()
        chain.world.grow(seconds, first_rate, last_rate, scatter, seed)
        for reading, error in chain.run(seconds):
            if reading.trusted:
                errors.append(error)
                sigmas.append(reading.sigma)
            else:
                others.append(reading)
    return np.array(errors), np.array(sigmas), others


def fault_trial(seed, names, durations, bench, rate):
    """Faults that begin at random moments. Gives what went wrong, if anything."""
    chance = np.random.default_rng(seed)
    chain = Chain(seed, **bench).take_baseline()
    chain.world.grow(150, rate, rate, 1.0, seed)
    chain.run(30)
    for name, duration in zip(names, durations, strict=True):
        chain.world.schedule(name, chance.uniform(0, 8), duration)
    readings, errors = zip(*chain.run(70), strict=True)
    named = {reading.fault for reading in readings} - {None}
    problems = []
    if any(abs(error) > 0.05 for error in errors):
        problems.append(f"a length {np.nanmax(np.abs(errors)):.3f} mm wrong was trusted")
    if named - set(names):
        problems.append(f"misnamed as {sorted(named - set(names))}")
    if min(durations) >= 4 and not named:
        problems.append("not named")
    if math.inf in durations:
        if any(reading.fault not in names for reading in readings[4:]):
            problems.append("a lasting fault lost its name")
    elif not any(reading.trusted for reading in readings[-4:]):
        problems.append("not ridden out")
    return problems
