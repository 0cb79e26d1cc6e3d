"""The simulator's hydraulics against the log of a real rig, beside a second-order lag.

`python -m benchmarks.real_rig FILE`, where FILE is datasets/faster/faster.csv of the repository
decargroup/system_norm_koopman. It was logged at the National Research Council of Canada: see
Fortune, Beltempo and Forbes, IFAC-PapersOnLine 52 (2019) 382-387.

Each model is fitted to the first half, and judged on the turning points of the second.
"""

import itertools
import sys
from dataclasses import replace

import numpy as np
from scipy import optimize, signal

from sim.hydraulics import HydraulicLoop, reference_hydraulics

RATE, FINER = 128.0, 8
FULL_SCALE_N, COMPLIANCE = 25e3, 1e-3  # The log's force is scaled to 1, so these are arbitrary.
QUIET = {"dither": 0.0, "supply_ripple": 0.0, "supply_dip": 0.0, "null_drift": 0.0, "play": 0.0}
FITTED = {
    "gain": 5e-6,
    "integral_rate": 1.0,
    "rated_flow": 3e-3,
    "overlap": 0.005,
    "hysteresis": 0.001,
    "leakage": 1e-12,
    "friction": 100.0,
    "supply_pressure": 30e6,
    "valve_frequency": 100.0,
}


def hydraulics(command, logs):
    values = dict(zip(FITTED, np.exp(logs) * list(FITTED.values()), strict=True))
    frame = replace(reference_hydraulics("50kN", "typical"), **QUIET, **values)
    loop = HydraulicLoop(frame, 0.0, 0.0, 0)
    return loop.follow(FULL_SCALE_N * command, 0.0, 1 / (RATE * FINER), COMPLIANCE) / FULL_SCALE_N


def second_order(command, logs):
    first, second = np.exp(logs) * [0.03, 1e-4]
    return signal.lfilter(*signal.bilinear([1], [second, first, 1], RATE * FINER), command)


def predicted(model, count, reference, force):
    """Each model also gets a gain, an offset and a delay."""
    times, half = np.arange(len(force)), len(force) // 2
    fine = np.arange(FINER * len(force)) / FINER
    command = np.interp(fine, times, reference)

    def output(values, samples):
        gain, offset, delay, *logs = values
        followed = model(command[: FINER * samples], logs)
        late = np.interp(times[:samples] - delay, fine[: len(followed)], followed)
        return (1 + gain / 100) * late + offset / 100

    start = np.full(3 + count, 0.1)

    def misfit(values):
        return output(values, half) - force[:half]

    def slopes(values):
        # A small step would feel only the valve's sticking.
        return optimize.approx_fprime(values, misfit, 0.02)

    fit = optimize.least_squares(misfit, start, slopes, bounds=(-4, 4), max_nfev=40)
    return output(fit.x, len(force))


def turning_point_errors(output, reference, force):
    """In the second half, as shares of the largest force and of each one's swing."""
    turns = [
        (at, sign)
        for sign in (1, -1)
        for at in signal.find_peaks(sign * reference, prominence=0.02)[0]
    ]
    turns.sort()
    errors, swings = [], []
    for (before, _), (at, sign) in itertools.pairwise(turns):
        if at > len(force) // 2:
            window = slice(at - 16, at + 24)
            smooth = [signal.savgol_filter(each[window], 9, 2) for each in (output, force)]
            errors.append((sign * smooth[0]).max() - (sign * smooth[1]).max())
            swings.append(abs(reference[at] - reference[before]))
    return np.array(errors) / abs(force).max(), np.array(errors) / swings


def compare(path):
    reference, force = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 3), unpack=True)
    for name, model, count in (
        ("second-order lag", second_order, 2),
        ("hydraulics", hydraulics, len(FITTED)),
    ):
        output = predicted(model, count, reference, force)
        of_largest, of_swing = turning_point_errors(output, reference, force)
        rms = 100 * np.sqrt(np.mean(of_largest**2))
        print(
            f"{name}: over {len(of_swing)} turning points, {rms:.2f} % "
            f"rms and {100 * abs(of_largest).max():.2f} % at worst, of the largest force; "
            f"{100 * np.mean(abs(of_swing) <= 0.01):.0f} % are within 1 % of their swing"
        )


if __name__ == "__main__":
    compare(sys.argv[1])
