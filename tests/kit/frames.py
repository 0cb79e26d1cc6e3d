"""The standard loads on both frames, and frames drawn at random."""

import contextlib
from unittest.mock import patch

import numpy as np
import tomlkit

from rig.control.bench.simulated import build_world
from rig.plan.testfile.reading import parse_test
from rig.plan.testfile.simulated_frame import HydraulicFactors
from sim.hydraulics import HydraulicLoop
from tests.kit.cases import bend_text, constant, spectrum

CAPACITY = {"200kN": 200e3, "50kN": 50e3}
FREQUENCY = {"200kN": "7 Hz", "50kN": "20 Hz"}
LARGEST_KN = {"200kN": 98.0, "50kN": 22.5}
SEATING_KN = {"200kN": 5.0, "50kN": 2.5}
LOADS = ("convex", "linear", "concave", "constant", "service")

_SHAPES = {"convex": (2, 1), "linear": (1, 2), "concave": (0.5, 5)}
_SLOW_LAW = {"law": "paris", "c": 2e-9, "m": 2.9}


def load_step(load, frame, cycles, *, seated=True, block=49152, seed=0):
    largest, frequency = LARGEST_KN[frame], FREQUENCY[frame]
    seating = SEATING_KN[frame] * seated
    if load == "constant":
        return constant(f"{largest} kN", 0.1 * seated, frequency, cycles=cycles)
    if load == "service":
        values = seating + largest * service_sequence(min(block, 1000), seed)
        table = {"type": "sequence", "values": values.round(3).tolist(), "scale": "1 kN"}
        return {
            "type": "spectrum",
            "frequency": frequency,
            "load": table,
            "until": {"cycles": cycles},
        }
    shape, over_clip = _SHAPES[load]
    more = {"block": block, "seed": seed, "base_force": f"{seating} kN"}
    return spectrum(
        shape, f"{over_clip * largest} kN", f"{largest} kN", frequency, more, cycles=cycles
    )


def service_sequence(cycles, seed):
    """Made up: gusts about a flight's mean, with a landing now and then. From 0 to 1."""
    chance = np.random.default_rng(seed)
    mean = np.repeat(chance.uniform(0.3, 0.5, cycles // 40 + 1), 40)[:cycles]
    valleys = mean - 0.06 - np.minimum(chance.exponential(0.05, cycles), 0.2)
    peaks = mean + 0.11 + np.minimum(chance.exponential(0.08, cycles), 0.39)
    valleys[::40] = 0.0
    return np.column_stack((valleys, peaks)).ravel()


def frame_test(*steps, frame="200kN", condition="typical", limits=None, **simulation):
    """The HT80 bend bar on the large frame, and a C(T) on the small one."""
    simulation = {"growth": _SLOW_LAW, "frame": frame, "condition": condition, **simulation}
    document = tomlkit.parse(bend_text(*steps, **simulation)).unwrap()
    document["limits"]["max_force"] = "130 kN"
    if frame == "50kN":
        sizes = {"width": "50 mm", "thickness": "12.5 mm", "crack_length": "15 mm"}
        document["specimen"] = {"type": "ct", **sizes}
        document["dcpd"] = {"calibration": "johnson", "current": "10 A", "probe_spacing": "6 mm"}
        document["limits"] = {"max_force": "40 kN", "min_force": "-30 kN"}
    document["limits"] |= limits or {}
    return parse_test(tomlkit.dumps(document))


@contextlib.contextmanager
def installed(factory):
    """A bench model, under any name. Gives the keys of [simulation] that choose it."""
    with patch("rig.control.bench.simulated.load_plugin", lambda kind, name: factory):
        yield {"model": "test-model"}


def drawn_factors(seed, frame):
    """Each value of the typical frame from half to double, until it is stable and strong enough."""
    chance = np.random.default_rng([seed, 200])
    while True:
        factors = {
            name: round(2 ** chance.uniform(-1, 1), 3) for name in HydraulicFactors.model_fields
        }
        test = frame_test(load_step("constant", frame, 1), frame=frame, hydraulic_factors=factors)
        world = build_world(test, None, cycles_are_marked=False)
        hydraulics = world.frame.hydraulics
        lowest_supply = hydraulics.supply_pressure * (1 - hydraulics.supply_dip - 0.05)
        peak = 1000 * (LARGEST_KN[frame] + SEATING_KN[frame])
        compliance = world.specimen.constants()["first_compliance"]
        if lowest_supply * hydraulics.piston_area > 1.1 * peak and _settles(
            hydraulics, compliance, peak
        ):
            return factors


def _settles(hydraulics, compliance, peak):
    """After a step down, where the valve's gain is highest, the ringing must die away."""
    command = np.concatenate((np.linspace(0, peak, 2000), np.full(2000, 0.8 * peak)))
    force = HydraulicLoop(hydraulics, 0.0, 0.0, 0).follow(command, 0.0, 1e-3, compliance)
    return np.ptp(force[2500:2800]) < 0.01 * peak


@contextlib.contextmanager
def true_samples():
    """Gathers the hydraulics' true force, in pieces of two rows: times and forces."""
    pieces, follow = [], HydraulicLoop.follow

    def following(loop, command, time, dt, compliance):
        force = follow(loop, command, time, dt, compliance)
        pieces.append(np.array([time + dt * np.arange(len(force)), force]))
        return force

    with patch.object(HydraulicLoop, "follow", following):
        yield pieces
