"""Whole runs under a disturbed potential drop, held against the true crack length."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from rig.control.bench.simulated import open_simulated_bench
from rig.control.launch.launching import Launch
from rig.plan.testfile.reading import parse_test
from tests.kit.k_cases import k_step, k_text
from tests.kit.truth import crack_errors, read_truth

FULL_FORCE = 100e3
# The typical bench's signal, key by key, so that it can be had on any frame.
FORCE_NOISE_AND_EDDIES = {
    "force_dependence": 0.0015,
    "eddy_size": 2,
    "eddy_time": "37 ms",
    "flicker_noise": "20 nV",
    "spike_share": 0.001,
}
TOUCHING = {"closure": {"opening_ratio": 0.25, "contact_length": "0.25 mm", "slows_growth": False}}


def constant(peak_kn, ratio, cycles):
    step = {"type": "constant", "max_force": f"{peak_kn} kN", "ratio": ratio, "frequency": "7 Hz"}
    return step | {"until": {"cycles": cycles}}


def weibull(shape, cycles):
    once = {2: 110, 1: 190, 0.5: 480}[shape]
    load = {"type": "weibull", "shape": shape, "once_per_block_range": f"{once} kN"}
    load |= {"clip": "95 kN", "base_force": "5 kN", "block": 8192}
    return {"type": "spectrum", "frequency": "7 Hz", "until": {"cycles": cycles}, "load": load}


def loads(cycles):
    """Steps for the bend bar, with about this many cycles in all."""
    third = cycles // 3
    return {
        "convex": [weibull(2, cycles)],
        "linear": [weibull(1, cycles)],
        "concave": [weibull(0.5, cycles)],
        "constant": [constant(70, 0.1, cycles)],
        "three levels": [constant(40, 0.1, third), constant(100, 0.7, third), weibull(2, third)],
        "shedding": [k_step(40, frequency=7, gradient="-0.1 /mm", until={"cycles": cycles})],
    }


def bend_test(steps, tables=None, **simulation):
    return parse_test(k_text(*steps, specimen="bend4", tables=tables, **simulation))


@dataclass
class Lengths:
    run: object
    errors: np.ndarray
    uncertainties: np.ndarray
    times: np.ndarray

    @property
    def rms(self):
        return math.sqrt(np.mean(self.errors**2))


def lengths_of(test, folder, drop_factor=None):
    """`drop_factor` is that of a user's model: a function of the time and the mean force."""
    folder.mkdir(exist_ok=True)
    bench = open_simulated_bench(test, truth=folder / "truth.csv")
    bench.frame.daq.world.drop_factor = drop_factor
    with bench.resources:
        run = Launch().start_on(bench, test, folder / "run.rig", [])
    errors, _ = crack_errors(run, read_truth(folder / "truth.csv"))
    trusted = np.isfinite(run.crack["crack_length_mm"])
    return Lengths(run, errors, run.crack["uncertainty_mm"][trusted], run.crack["time_s"][trusted])


class StrainedSignal:
    """A bench model: a frame of the first order, and a drop that rises 0.5 % at full force."""

    def __init__(self):
        self._state = np.zeros(1)

    def follow(self, command, dt, compliance):
        kept = math.exp(-math.tau * 20 * dt)
        forces, self._state = lfilter([1 - kept], [1, -kept], command, zi=self._state)
        return forces

    def drop_factor(self, time_s, mean_force):
        return 1 + 0.005 * mean_force / FULL_FORCE


def no_twin_test(steps, *, has_channel=True, tables=None, **simulation):
    tables = {"dcpd": {"reference": False}, **(tables or {})}
    if has_channel:
        tables.setdefault("channel", {"temperature": {"unit": "degC"}})
    return bend_test(steps, tables, **simulation)
