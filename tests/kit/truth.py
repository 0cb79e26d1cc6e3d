"""Holds a run against what the simulated specimen really saw."""

from dataclasses import dataclass

import numpy as np

import rig

# For each tolerance as a share of a cycle's range, its floor as a share of the largest range.
FLOORS = {0.005: 0.001, 0.01: 0.002, 0.02: 0.005}


def read_truth(path):
    rows = np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2).reshape(-1, 4)
    return dict(zip(("time_s", "min_N", "max_N", "crack_length_mm"), rows.T, strict=True))


def run_with_truth(test, folder, name="run"):
    run = rig.run(test, folder / f"{name}.rig", truth=folder / f"{name}.csv")
    return run, read_truth(folder / f"{name}.csv")


@dataclass
class ForceAccuracy:
    within: float
    """The share of cycles with both ends within tolerance."""
    equivalent_range: float
    """Applied over asked for, less one."""
    overshoot: float
    """The largest true force over the largest target, less one."""


def force_accuracy(run, truth, exponent=2.8, share=0.01, after=0):
    """Over the steps' cycles from number `after` on. The overshoot is over all of them."""
    cycles = run.cycles
    assert len(truth["max_N"]) == len(cycles), "the specimen saw other cycles than were recorded"
    steps = cycles["step"]
    asked = np.flatnonzero(steps)[after:]
    low, high = cycles["target_min_N"][asked], cycles["target_max_N"][asked]
    true_low, true_high = truth["min_N"][asked], truth["max_N"][asked]
    error = np.maximum(abs(true_low - low), abs(true_high - high))
    largest = (cycles["target_max_N"] - cycles["target_min_N"])[steps > 0].max()
    tolerance = np.maximum(share * (high - low), FLOORS[share] * largest)
    applied = np.mean(np.maximum(true_high - true_low, 0) ** exponent)
    return ForceAccuracy(
        within=float(np.mean(error <= tolerance)),
        equivalent_range=float((applied / np.mean((high - low) ** exponent)) ** (1 / exponent) - 1),
        overshoot=float(truth["max_N"].max() / cycles["target_max_N"][steps > 0].max() - 1),
    )


def worst_overshoot(run, truth, capacity):
    """Of any step, over what is allowed: 1 % of its largest target or 0.05 % of the capacity."""
    steps, peaks = run.cycles["step"], run.cycles["target_max_N"]
    worst = -np.inf
    for step in np.unique(steps[steps > 0]):
        largest = peaks[steps == step].max()
        over = truth["max_N"][steps == step].max() - largest
        worst = max(worst, over / max(0.01 * abs(largest), 0.0005 * capacity))
    return float(worst)


def time_added(run):
    """By slowing, to a run of one step, as a share of the time asked for."""
    times = run.cycles["time_s"][run.cycles["step"] > 0]
    return float(np.diff(times).mean() * run.test.programmes()[0].envelope.frequency - 1)


def crack_errors(run, truth):
    """Each trusted reading's error at its middle, and its stated standard deviation."""
    crack = run.crack
    trusted = np.isfinite(crack["crack_length_mm"])
    lengths = np.concatenate(([run.test.specimen.crack_length], truth["crack_length_mm"]))
    true = lengths[np.searchsorted(truth["time_s"], crack["time_s"][trusted])]
    return crack["crack_length_mm"][trusted] - true, crack["sigma_mm"][trusted]


def bend_life(ranges, c, m, first=15.0, last=36.0):
    """Cycles of a repeated block on the HT80 bar, summed one by one with none of our code."""
    length, cycles = first, 0
    while True:
        for force in ranges:
            x = length / 60
            shape = 1.99 - 2.47 * x + 12.97 * x**2 - 23.17 * x**3 + 24.80 * x**4
            delta_k = 6 * force * 25 * length**0.5 * shape / (20 * 60**2) / 1000**0.5
            length += c * delta_k**m
            cycles += 1
            if length >= last:
                return cycles
