"""Served benches for tests. A smooth specimen needs no crack readings, which take real time."""

from concurrent.futures import ThreadPoolExecutor

import tomlkit

from tests.kit.cases import constant
from tests.kit.served import rehearsing

# So that a busy machine does not trip a test.
LEAD_S = 1.5


def smooth_text(*steps, fixture="pull", **simulation):
    document = {
        "name": "Smooth bar",
        "specimen": {"type": "smooth", "diameter": "20 mm", "fixture": fixture},
        "material": {
            "yield_strength": "840 MPa",
            "modulus": "206 GPa",
            "toughness": "99 MPa*m^0.5",
        },
        "limits": {"max_force": "80 kN", "min_force": "-10 kN"},
        "step": list(steps) or [constant(cycles=20)],
        "simulation": {"seed": 1, **simulation},
    }
    return tomlkit.dumps(document)


def served(folder, text=None, **choices):
    return rehearsing(folder, text or smooth_text(), **{"lead": LEAD_S, **choices})


def side_by_side(function, cases):
    """For cases that mostly wait."""
    with ThreadPoolExecutor(len(cases)) as pool:
        return dict(zip(cases, pool.map(lambda case: function(*case), cases), strict=True))


def edit(path, change):
    """`change` is given the bench file's data."""
    document = tomlkit.parse(path.read_text(encoding="utf-8")).unwrap()
    change(document)
    path.write_text(tomlkit.dumps(document), encoding="utf-8")


def rises_of(valleys, peaks):
    """The rises, with one that only pauses on its way counted once."""
    rises = []
    for valley, peak in zip(valleys, peaks, strict=True):
        if rises and valley > rises[-1][1] - 500:
            rises[-1][1] = peak
        else:
            rises.append([valley, peak])
    return [peak - valley for valley, peak in rises if peak - valley > 500]
