"""K-controlled tests on three specimens, and their true K by formulas written out afresh."""

import numpy as np
import tomlkit

from rig.plan.testfile.reading import parse_test

# The controller is told the first; the specimen follows the second.
EXPECTED_LAW = {"law": "paris", "c": 8.171e-9, "m": 2.8}
TRUE_LAW = {"law": "paris", "c": 9e-9, "m": 2.9}

_JOHNSON = {"calibration": "johnson", "probe_spacing": "6 mm"}
_SPECIMENS = {
    "ct": ({"width": "50 mm", "thickness": "12.5 mm"}, {"calibration": "ct-polynomial"}, "50kN"),
    "mt": ({"width": "100 mm", "thickness": "6 mm"}, _JOHNSON, "200kN"),
    "bend4": (
        {"width": "60 mm", "thickness": "20 mm", "outer_span": "300 mm", "inner_span": "200 mm"},
        {"calibration": "cooke-robinson", "probe_spacing": "10 mm", "lead_spacing": "60 mm"},
        "200kN",
    ),
}
FIRST_LENGTH = 15.0


def k_step(delta_k=30, kind="k-control", frequency=10, until=None, **keys):
    step = {"type": kind, "delta_k": f"{delta_k} MPa*m^0.5", "ratio": 0.1, "until": until}
    step |= {"frequency": f"{frequency} Hz", **keys}
    return {key: value for key, value in step.items() if value is not None}


def k_text(*steps, specimen="ct", tables=None, **simulation):
    sizes, dcpd, frame = _SPECIMENS[specimen]
    document = {
        "specimen": {"type": specimen, "crack_length": f"{FIRST_LENGTH} mm", **sizes},
        "material": {
            "yield_strength": "840 MPa",
            "modulus": "206 GPa",
            "toughness": "200 MPa*m^0.5",
            "growth": EXPECTED_LAW,
        },
        "dcpd": {"current": "10 A", **dcpd},
        "limits": {"max_force": "45 kN" if frame == "50kN" else "180 kN", "min_force": "-20 kN"},
        "step": list(steps),
        "simulation": {"seed": 1, "frame": frame, "growth": TRUE_LAW, **simulation},
    }
    for name, keys in (tables or {}).items():
        merged = {**document.get(name, {}), **keys}
        document[name] = {key: value for key, value in merged.items() if value is not None}
    return tomlkit.dumps(document)


def k_test(*steps, **options):
    return parse_test(k_text(*steps, **options))


def k_per_newton(specimen, a):
    """In MPa·m^0.5, for a crack of `a` mm."""
    if specimen == "ct":
        x = a / 50
        series = 0.886 + 4.64 * x - 13.32 * x**2 + 14.72 * x**3 - 5.6 * x**4
        return (2 + x) * series / (1 - x) ** 1.5 / (12.5 * np.sqrt(50 * 1000))
    if specimen == "mt":
        return np.sqrt(np.pi * a / 1000 / np.cos(np.pi * a / 100)) / (6 * 100)
    x = a / 60
    series = 1.99 - 2.47 * x + 12.97 * x**2 - 23.17 * x**3 + 24.80 * x**4
    return 6 * 25 * np.sqrt(a / 1000) * series / (20 * 60**2)


def true_k(specimen, run, truth, step=1):
    """The true crack length, Kmin and Kmax in each cycle of a step."""
    rows = run.cycles["step"] == step
    lengths = np.append(FIRST_LENGTH, truth["crack_length_mm"][:-1])[rows]
    k = k_per_newton(specimen, lengths)
    return lengths, k * truth["min_N"][rows], k * truth["max_N"][rows]


def delta_k_errors(specimen, run, truth, first, gradient):
    """True ΔK over the programme's at the true crack length, less one."""
    lengths, k_min, k_max = true_k(specimen, run, truth)
    return (k_max - k_min) / (first * np.exp(gradient * (lengths - FIRST_LENGTH))) - 1
