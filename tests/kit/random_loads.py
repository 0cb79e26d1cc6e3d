"""Random `load` tables and growth laws, for tests/kit/random_tests.py."""

import numpy as np


class Draw:
    """Seeded choices, and quantities in the various units that people use."""

    def __init__(self, seed):
        self.random = np.random.default_rng([seed, 14])
        self.force_per_stress = None
        self.files = {}

    def chance(self, share):
        return bool(self.random.random() < share)

    def one(self, *choices):
        return choices[self.random.integers(len(choices))]

    def between(self, low, high):
        return float(f"{self.random.uniform(low, high):.3g}")

    def count(self, low, high):
        return int(self.random.integers(low, high + 1))

    def some(self, share, **keys):
        return {key: value for key, value in keys.items() if self.chance(share)}

    def force(self, newtons):
        units = [("kN", 1e3), ("kN", 1e3), ("N", 1.0), ("kip", 4448.2216), ("tonf", 9806.65)]
        unit, size = self.one(
            *units, *[("MPa", self.force_per_stress)] * bool(self.force_per_stress)
        )
        return f"{newtons / size:.6g} {unit}"

    def length(self, mm):
        return self.one(f"{mm:.6g} mm", f"{mm:.6g} mm", f"{mm / 25.4:.6g} in")

    def k(self, value):
        return self.one(f"{value:.5g} MPa*m^0.5", f"{value / 1.098843:.5g} ksi*in^0.5")


def growth_law(draw, rate, delta_k):
    """One that gives about this rate at this ΔK."""
    m = draw.between(2.4, 3.6)
    power = {"c": rate / delta_k**m, "m": m, **draw.some(0.3, threshold=draw.k(0.2 * delta_k))}
    kind = draw.one("paris", "paris", "walker", "forman", "nasgro", "table", "file")
    critical = {"critical_k": draw.k(8 * delta_k)}
    if kind == "file":
        draw.files["law.toml"] = f'[growth]\nlaw = "paris"\nc = {power["c"]}\nm = {m}\n'.encode()
    ranges = [0.05 * delta_k, delta_k, 8 * delta_k]
    law = {
        "paris": power | draw.some(0.2, rate_unit="mm/cycle", k_unit="MPa*m^0.5"),
        "walker": power | {"gamma": draw.between(0.4, 1)},
        "forman": power | critical | {"c": 6 * delta_k * power["c"]},
        "nasgro": power
        | critical
        | {"p": 0.5, "q": 0.5, "c": 2 * power["c"]}
        | draw.some(0.5, constraint=2.5, flow_stress_ratio=0.25),
        "table": {"delta_k": ranges, "rates": [power["c"] * each**m for each in ranges]}
        | draw.some(0.5, ratios=[0.1]),
        "file": {"path": "law.toml"},
    }[kind]
    wheeler = {"model": "wheeler", "exponent": 1.0, **draw.some(0.5, zone_factor=6)}
    own = draw.some(0.5, shut_off_ratio=3.0, max_k_threshold=draw.k(1))
    retardation = draw.one(wheeler, {"model": "willenborg", **own})
    return {"law": kind, **law, **draw.some(0.15, retardation=retardation)}


def load(draw, low, high):
    """Its forces lie between these two."""
    span, force = high - low, draw.force
    kind = draw.one("weibull", "lognormal", "gaussian", "sequence", "file", "blocks", "flights")
    drawn = {"block": draw.count(20, 300), **draw.some(0.5, seed=draw.count(0, 9999))}
    drawn |= draw.some(0.3, repeat=False)
    ranges = {"clip": force(span), "base_force": force(low), **drawn}
    if draw.chance(0.2):
        del ranges["base_force"]
        ranges |= draw.one({"mean_force": force(low + span / 2)}, {"ratio": low / high})
    ranges |= draw.some(0.3, omit_below=force(0.1 * span))
    values = [0.0, 1.0, *draw.random.random(draw.count(2, 60)).round(3).tolist()]
    listed = {"scale": force(span), "offset": force(low)}
    listed |= draw.some(0.2, clip_above=force(high - span / 20), clip_below=force(low + span / 20))
    if kind == "file":
        path = f"load-{len(draw.files)}.csv"
        rows = "".join(f"{at};{value:.3f}\n" for at, value in enumerate(values))
        if draw.chance(0.2):
            draw.files[path] = b"made by a test\n0.0 1.0 0.2 0.7\n0.1 0.9 0.3 0.8\n0.2 0.6\n"
            return {"type": kind, "path": path, "wrapped": True, "skip_lines": 1, **listed}
        if draw.chance(0.2):
            draw.files[path] = b"1.0 0.0 3\n0.7 0.2 20\n0.5 0.1 8\n"
            return {"type": kind, "path": path, "headings": ["1=max", "2=min", "3=count"], **listed}
        draw.files[path] = f"point;level\n{rows}".encode()
        form = draw.some(0.3, separator="semicolon", decimal="point", encoding="utf-8", table=1)
        return {"type": kind, "path": path, "column": "level", **listed, **form}

    def level(share):
        peak = low + share * span
        return {"max_force": force(peak)} | draw.one(
            {"min_force": force(low)},
            {"ratio": low / peak + 1e-4} if peak > span / 10 else {"min_force": force(low)},
        )

    shares = [1.0, *(draw.between(0.6, 1) for _ in range(draw.count(0, 3)))]
    order = draw.one("listed", "lo-hi", "hi-lo", "lo-hi-lo", "shuffled", "random")
    keys = {
        "weibull": ranges
        | {"shape": draw.one(0.5, 1, 2), "once_per_block_range": force(1.5 * span)}
        | draw.some(0.3, generator="lcg"),
        "lognormal": ranges
        | {"median_amplitude": force(0.3 * span), "log_sd": draw.between(0, 0.4)},
        "gaussian": drawn
        | {
            "psd": [{"frequency": f"{hertz} Hz", "density": 1} for hertz in (2, draw.count(3, 9))],
            "rms": force(span / 6),
            "crest": 3,
            "mean_force": force(low + span / 2),
        },
        "sequence": {"values": values, **listed},
        "blocks": {"levels": [level(each) | {"cycles": draw.count(1, 40)} for each in shares]}
        | {"order": order, "repeat": order not in ("shuffled", "random") or draw.chance(0.5)},
        "flights": {
            "segment": [
                {
                    "name": "cruise",
                    "levels": [level(each) | {"per_flight": draw.one(1, 4, "1/3", 0.5)}],
                }
                for each in shares
            ],
            **draw.some(0.5, ground_force=force(low - span / 100), flights=12),
        },
    }
    return {"type": kind, **keys[kind]}
