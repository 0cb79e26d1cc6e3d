"""An M(T) plate whose K and growth are worked out here, apart from the product."""

import numpy as np
import tomlkit

from rig.record.run import open_run
from tests.rig.record.examples import readings, write_record

C, M = 5e-8, 3.0
CONSTANT = {"type": "constant", "max_force": "30 kN", "ratio": 0.1}
WEIBULL = {"type": "weibull", "shape": 1, "once_per_block_range": "90 kN", "block": 1000}
SPECTRUM = {"type": "spectrum", "load": WEIBULL | {"clip": "90 kN"}}
OPTIONS = ("--specimen", "mt", "--width", "100 mm", "--thickness", "5 mm")


def k_per_force(a):
    """Feddersen's secant formula."""
    return np.sqrt(np.pi * a / 1000 / np.cos(np.pi * a / 100)) / (100 * 5)


def plate_text(*steps, **material):
    usual = {"yield_strength": "1000 MPa", "modulus": "200 GPa", "toughness": "150 MPa*m^0.5"}
    timing = {"frequency": "7 Hz", "until": {"cycles": 10**6}}
    return tomlkit.dumps(
        {
            "specimen": {
                "type": "mt",
                "width": "100 mm",
                "thickness": "5 mm",
                "crack_length": "10 mm",
            },
            "material": usual | material,
            "dcpd": {"calibration": "johnson", "current": "10 A", "probe_spacing": "6 mm"},
            "limits": {"max_force": "150 kN", "min_force": "-60 kN"},
            "step": [
                step if step["type"] in ("pause", "ramp") else timing | step for step in steps
            ],
        }
    )


def grown(rows):
    """The crack after each cycle, summed one by one from the measured forces."""
    a, lengths = 10.0, []
    for valley, peak in zip(rows["min_N"].tolist(), rows["max_N"].tolist(), strict=True):
        a += C * (k_per_force(a) * (peak - max(valley, 0))) ** M
        lengths.append(a)
    return np.array(lengths)


def plate_run(folder, rows, lengths, steps=(CONSTANT, CONSTANT), events=(), **material):
    at = np.arange(14, len(rows) + 1, 14)
    noisy = lengths[at - 1] + np.random.default_rng(5).normal(0, 0.002, len(at))
    streams = {"cycles": rows, "crack": readings(at, noisy, sigma=0.002)}
    text = plate_text(*steps, **material)
    return open_run(write_record(folder / "run.rig", streams, events, test=text))
