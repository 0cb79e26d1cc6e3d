"""A C(T) specimen whose true law the reduction is not told: rehearsed, or made up here."""

import numpy as np
import tomlkit

import rig
from analysis.crack.specimens import make_geometry
from rig.plan.testfile.reading import parse_test
from rig.results.reduction.points import CrackHistory, Intervals, rate_points
from rig.results.reduction.reducing import reduce_together
from rig.results.reduction.result import SpecimenRates

C, M, GAMMA = 3e-8, 3.1, 0.62
WEIBULL = {"type": "weibull", "shape": 2, "once_per_block_range": "16 kN", "block": 1000}
SPECTRUM = {
    "type": "spectrum",
    "load": WEIBULL | {"clip": "16 kN", "base_force": "6 kN"},
    "frequency": "20 Hz",
    "until": {"crack_length": "26 mm"},
}


def constant(kilonewtons, ratio, length):
    until = {"crack_length": f"{length} mm"} if length else {"fracture": True}
    forces = {"max_force": f"{kilonewtons} kN", "ratio": ratio}
    return {"type": "constant", **forces, "frequency": "10 Hz", "until": until}


def described(steps, *, seed=1, factor=1.0, **tables):
    growth = {"law": "walker", "c": factor * C, "m": M, "gamma": GAMMA}
    usual = {
        "specimen": {
            "type": "ct",
            "width": "50 mm",
            "thickness": "12.5 mm",
            "crack_length": "15 mm",
        },
        "material": {
            "yield_strength": "900 MPa",
            "modulus": "206 GPa",
            "toughness": "110 MPa*m^0.5",
            "growth": {"law": "paris", "c": 2e-8, "m": 3},
        },
        "dcpd": {"calibration": "johnson", "probe_spacing": "10 mm", "current": "10 A"},
        "limits": {"max_force": "45 kN", "min_force": "-20 kN"},
        "report": {},
        "simulation": {"frame": "50kN", "seed": seed, "growth": growth},
    }
    # A table that is given as None is left out.
    whole = {k: usual.get(k, {}) | v for k, v in (usual | tables).items() if v is not None}
    return tomlkit.dumps(whole | {"step": steps})


def rehearse(folder, name, steps, **changes):
    test = parse_test(described(steps, **changes), folder)
    return rig.run(test, out=folder / f"{name}.rig", truth=folder / f"{name}.csv")


def truth(run):
    """The crack length after each cycle."""
    return np.loadtxt(run.path.with_suffix(".csv"), delimiter=",", skiprows=1)[:, 3]


def next_specimens_error(folder, name, error, optical_noise=0.0, seed=0):
    """The worst reading's, after a calibration from five optical lengths of another specimen."""
    steps = [constant(12, 0.1, length) for length in (17.5, 20, 22.5, 25, 27.5)]
    wrong = {"calibration_error": error}
    first = rehearse(folder, f"{name}-first", steps, seed=seed, simulation=wrong)
    ends = [np.flatnonzero(first.cycles["step"] == step)[-1] for step in range(1, 6)]
    seen = truth(first)[ends] + np.random.default_rng(seed).normal(0, optical_noise, 5)
    fronts = [rig.Front(f"step {step}", [length]) for step, length in enumerate(seen, 1)]
    rig.calibrate([first], fronts).save(folder / f"{name}.toml")
    told = {"calibration_file": f"{name}.toml"}
    run = rehearse(
        folder, f"{name}-next", steps[-2:-1], seed=seed + 100, simulation=wrong, dcpd=told
    )
    crack = run.crack.read()
    return np.nanmax(np.abs(crack["crack_length_mm"] - truth(run)[crack["cycle"] - 1]))


def k_per_force(a):
    """Srawley's formula, for W = 50 mm and B = 12.5 mm."""
    x = a / 50
    shape = (2 + x) * np.polyval([-5.6, 14.72, -13.32, 4.64, 0.886], x) / (1 - x) ** 1.5
    return shape / (12.5 * np.sqrt(50 * 1000))


def history(random, factor, forces, noise, scatter=0.0, ratio=0.0, law=None):
    """A length every 0.3 mm, under each force in turn. `scatter` is that of each increment."""
    lengths = np.linspace(15, 30, 51)
    step = np.append(0, np.arange(50) * len(forces) // 50)
    peak, parts = np.take(forces, step), lengths[:-1, None] + 0.3 * (np.arange(20) + 0.5) / 20
    delta_k = k_per_force(parts) * (1 - ratio) * peak[1:, None]
    rates = factor * (law(delta_k, ratio) if law else C * delta_k**M)
    cycles = np.append(0, 0.3 * (1 / rates).mean(axis=1) * random.lognormal(0, scatter, 50))
    sums = (cycles * peak * each for each in (1 - ratio, ratio, 1))
    is_broken = np.diff(step, prepend=0) > 0
    intervals = Intervals(*sums, peak, step + 1, np.zeros(51, bool), is_broken)
    read, geometry = lengths + random.normal(0, noise, 51), make_geometry("ct", 50, 12.5)
    made = CrackHistory(np.cumsum(cycles), read, np.full(51, noise), intervals, geometry, None)
    return SpecimenRates("made up", rate_points(made, "secant", None, 1.0), None, noise)


def reduced(specimens, **settings):
    return reduce_together([], specimens, settings)
