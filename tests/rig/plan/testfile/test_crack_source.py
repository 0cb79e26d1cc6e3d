import tomllib

import pytest
import tomlkit

from analysis.errors import InputError
from rig.plan.catalogue import example_text
from rig.plan.testfile.reading import parse_test

CONSTANT = {"type": "constant", "max_force": "8 kN", "ratio": 0.1, "frequency": "5 Hz"}
K_CONTROL = {"type": "k-control", "delta_k": "12 MPa*m^0.5", "ratio": 0.1, "frequency": "5 Hz"}


def without(tables, step):
    data = tomllib.loads(example_text("closure")) | {"step": [step]}
    return parse_test(tomlkit.dumps({key: data[key] for key in data if key not in tables}))


def test_the_length_comes_from_the_first_instrument_that_the_test_has():
    step = CONSTANT | {"until": {"cycles": 10}}
    missing = ([], ["dcpd"], ["dcpd", "clip_gauge"])
    sources = [without(tables, step).crack_source for tables in missing]
    assert sources == ["dcpd", "clip_gauge", "optical"]


@pytest.mark.parametrize(
    "step",
    [
        K_CONTROL | {"until": {"cycles": 10}},
        CONSTANT | {"until": {"growth": "1 mm", "cycles": 10}},
        CONSTANT | {"until": {"fracture": True}},
        CONSTANT | {"until": {"rate": "1e-3 mm/cycle"}},
    ],
)
def test_what_needs_the_length_while_it_grows_needs_an_instrument(step):
    assert without(["dcpd"], step).crack_source == "clip_gauge"
    with pytest.raises(InputError, match=r"dcpd: missing, and step\[1\] .* \[clip_gauge\]"):
        without(["dcpd", "clip_gauge"], step)
