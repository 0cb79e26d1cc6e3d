"""Test files for the benchmarks and the tests, all on the HT80 bend bar."""

import tomlkit

import rig
from rig.plan.catalogue import example_text
from rig.plan.testfile.reading import parse_test

# The controller is told the paper's law; the specimen follows this one.
HIDDEN_LAW = {"law": "paris", "c": 9e-9, "m": 2.9}


def constant(max_force="60 kN", ratio=0.1, frequency="7 Hz", **until):
    return {
        "type": "constant",
        "max_force": max_force,
        "ratio": ratio,
        "frequency": frequency,
        "until": until,
    }


def spectrum(shape=1, largest="20 tonf", clip="10 tonf", frequency="7 Hz", load=None, **until):
    weibull = {"type": "weibull", "shape": shape, "once_per_block_range": largest, "clip": clip}
    return {
        "type": "spectrum",
        "frequency": frequency,
        "until": until,
        "load": {**weibull, "block": 49152, "generator": "lcg", "seed": 0, **(load or {})},
    }


def bend_text(*steps, example="ht80-2", tables=None, **simulation):
    """An example with other steps, other [simulation] keys, and keys added to other tables."""
    document = tomlkit.parse(example_text(example)).unwrap()
    document["step"] = list(steps) or document["step"]
    document["simulation"] = {"seed": 1, "growth": HIDDEN_LAW, **simulation}
    for name, keys in (tables or {}).items():
        document[name] = {**document.get(name, {}), **keys}
    return tomlkit.dumps(document)


def bend_test(*steps, **options) -> rig.FatigueTest:
    return parse_test(bend_text(*steps, **options))


# Calculated independently, in kgf and mm, from 15 to 36 mm.
PAPER_LIVES = {
    "eq_15_equivalent": [407383, 469492, 842612, 1042188, 1399265, 1558781, 3019899],
    "eq_14_mean": [362808, 407337, 714820, 1062622, 1331369, 1348483, 3255761],
    "eq_14_cycle": [364461, 410722, 721645, 1066958, 1347267, 1370633, 3314186],
}
