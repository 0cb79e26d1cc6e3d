"""Smooth specimens under loads that pass through zero, and so through the fixture's play."""

import numpy as np
import tomlkit

from rig.plan.testfile.reading import parse_test
from tests.kit.cases import constant
from tests.kit.frames import CAPACITY

BLOCK = 1000


def smooth_test(step, frame="200kN", diameter=20.0, modulus=206, **simulation):
    """`diameter` is in mm on the large frame, and is scaled to the same stress on the small one."""
    capacity = CAPACITY[frame]
    document = {
        "name": "Reversed load",
        "specimen": {"type": "smooth", "diameter": f"{diameter * (capacity / 200e3) ** 0.5} mm"},
        "material": {"yield_strength": "1100 MPa", "modulus": f"{modulus} GPa"},
        "simulation": {"frame": frame, **simulation},
        "step": [step],
        "limits": {"max_force": f"{0.9 * capacity} N", "min_force": f"{-0.9 * capacity} N"},
    }
    return parse_test(tomlkit.dumps(document))


def drawn_test(seed, fault=None, cycles=1500):
    """Constant, random or in levels, to 7 to 45 % of the capacity, at 0.7 to 20 Hz."""
    chance = np.random.default_rng([seed, 1])
    frame = str(chance.choice(list(CAPACITY)))
    peak = round(chance.uniform(0.07, 0.45) * CAPACITY[frame])
    ratio = float(chance.choice([-1, -1, -round(chance.uniform(0.05, 1.8), 2)]))
    frequency = f"{np.exp(chance.uniform(np.log(0.7), np.log(20))):.1f} Hz"
    step = constant(f"{peak} N", ratio, frequency, cycles=cycles)
    step["waveform"] = str(chance.choice(["sine", "sine", "triangle"]))
    if chance.random() < 0.5:
        random = np.clip(chance.weibull(chance.choice([1.3, 2]), BLOCK) / 2, 0.05, 1)
        levels = np.repeat(chance.choice([1, 0.7, 0.45, 0.3], BLOCK // 100), 100)
        shares = random if chance.random() < 0.5 else levels
        values = np.outer(shares / shares.max(), [ratio, 1]).ravel().round(4).tolist()
        load = {"type": "sequence", "values": values, "scale": f"{peak} N"}
        step = {"type": "spectrum", "frequency": frequency, "load": load, "until": step["until"]}
    return smooth_test(
        step,
        frame,
        round(chance.uniform(13, 28), 1),
        int(chance.choice([114, 206])),
        seed=seed,
        condition=str(chance.choice(["new", "typical", "worn"])),
        faults=[{"type": fault, "at_cycle": 450}] if fault else [],
    )
