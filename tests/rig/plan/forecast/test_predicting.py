import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rig
from analysis.errors import InputError
from rig import predict
from rig.examples.ht80_study import lives
from rig.plan.forecast.life import forecast
from rig.plan.forecast.predicting import METHODS
from rig.plan.testfile.reading import parse_test
from tests.kit.cases import PAPER_LIVES, bend_test, constant
from tests.rig.results.reduction.plate import CONSTANT, SPECTRUM, k_per_force, plate_text

PARIS = {"law": "paris", "c": 2e-7, "m": 3}
TO_12_MM = {"until": {"crack_length": "12 mm"}}
FRESH = SPECTRUM | {"load": SPECTRUM["load"] | {"repeat": False}}
WHEELER = {"model": "wheeler", "exponent": 1.2}
WILLENBORG = {"model": "willenborg", "shut_off_ratio": 3}


def plate(*steps, growth=PARIS, **material):
    return parse_test(plate_text(*steps, growth=growth, **material))


def summed(peak_of, retardation=None, valley=3e3):
    """Cycles from 10 to 12 mm under PARIS, in plain Python, with a yield strength of 300 MPa."""
    a, cycle, overload = 10.0, 0, (0.0, 0.0, 0.0)
    while a < 12:
        low, high = (float(k_per_force(a)) * force for force in (valley, peak_of(cycle)))
        zone, factor = 1000 * (high / 300) ** 2 / (2 * math.pi), 1.0
        at, big_zone, big_k = overload
        if a + zone >= at + big_zone:
            overload = (a, zone, high)
        elif retardation == WHEELER:
            factor = (zone / (at + big_zone - a)) ** 1.2
        elif retardation == WILLENBORG:
            residual = (big_k * math.sqrt(1 - (a - at) / big_zone) - high) / 2
            low, high = low - residual, high - residual
        a, cycle = a + factor * 2e-7 * max(high - max(low, 0), 0) ** 3, cycle + 1
    return cycle


def test_the_papers_21_lives():
    found = lives()
    for name, expected in PAPER_LIVES.items():
        assert_allclose(found[name], expected, rtol=1e-3)


@pytest.mark.parametrize("retardation", [None, WHEELER, WILLENBORG])
@pytest.mark.parametrize("every", [None, 700])
def test_overloads_against_a_plain_sum(retardation, every):
    overload = {"factor": 1.7, "after": 900} | ({"every": every} if every else {})
    growth = PARIS | ({"retardation": retardation} if retardation else {})
    step = CONSTANT | TO_12_MM | {"overload": overload}
    test = plate(step, growth=growth, yield_strength="300 MPa")
    expected = summed(
        lambda n: 51e3 if n >= 900 and (n - 900) % (every or 10**9) == 0 else 30e3, retardation
    )
    assert predict(test).cycles == pytest.approx(expected, rel=5e-4)
    assert forecast(test).cycles == pytest.approx(expected, rel=2e-3)


def test_an_overload_still_retards_the_next_step():
    high = CONSTANT | {"max_force": "51 kN", "ratio": 3 / 51, "until": {"cycles": 5}}
    growth = PARIS | {"retardation": WHEELER}
    test = plate(
        high, {"type": "pause"}, CONSTANT | TO_12_MM, growth=growth, yield_strength="300 MPa"
    )
    expected = summed(lambda n: 51e3 if n < 5 else 30e3, WHEELER)
    assert predict(test).cycles == pytest.approx(expected, rel=5e-4)


def test_fresh_blocks_are_each_played():
    test = plate(FRESH | TO_12_MM)
    peaks = np.concatenate([test.programmes()[0].spectrum.block(n).peak for n in range(40)])
    assert predict(test).cycles == pytest.approx(summed(peaks.item, valley=0), abs=1)


@pytest.mark.parametrize("method", METHODS)
def test_k_control_against_its_closed_form(method):
    shed = {"type": "k-control", "delta_k": "10 MPa*m^0.5", "ratio": 0.1, "gradient": "-0.08 /mm"}
    found = predict(plate(shed | {"until": {"growth": "5 mm"}}), method)
    assert found.cycles == pytest.approx(math.expm1(0.24 * 5) / 0.24 / 2e-4, rel=5e-4)
    assert (found.reason, found.seconds) == ("growth", pytest.approx(found.cycles / 7, rel=1e-4))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("until", "cycles"), [({"time": "1000 s"}, 7000), ({"blocks": 3, "cycles": 4000}, 3000)]
)
def test_counted_ends(method, until, cycles):
    assert predict(plate(SPECTRUM | {"until": until}), method).cycles == cycles


@pytest.mark.parametrize("method", METHODS)
def test_forman_breaks_at_its_own_critical_k(method):
    growth = {"law": "forman", "c": 1e-6, "m": 3, "critical_k": "30 MPa*m^0.5"}
    found = predict(plate(CONSTANT | {"until": {"fracture": True}}, growth=growth), method)
    assert found.reason == "fracture"
    a = np.linspace(10, 49, 400_000)
    k = 30e3 * k_per_force(a)
    life = np.trapezoid(0.9 * np.maximum(30 - k, 0) / (1e-6 * (0.9 * k) ** 3), a)
    assert found.cycles == pytest.approx(life, rel=5e-4)
    assert 30e3 * k_per_force(found.crack_length) == pytest.approx(30, rel=0.03)


def test_a_very_long_life_takes_no_longer():
    slow = predict(plate(CONSTANT | TO_12_MM, growth=PARIS | {"c": 2e-16}))
    assert slow.cycles == pytest.approx(1e9 * summed(lambda n: 30e3), rel=2e-4)


@pytest.mark.parametrize(
    "step",
    [
        CONSTANT,
        SPECTRUM,
        FRESH,
        CONSTANT | {"overload": {"factor": 1.1, "every": 10**7}},
        {"type": "k-control", "delta_k": "42 MPa*m^0.5", "ratio": 0, "gradient": "-0.08 /mm"},
    ],
)
def test_a_crack_that_never_grows_is_reported_as_such(cli, tmp_path, step):
    growth = PARIS | {"threshold": "40 MPa*m^0.5"}
    (tmp_path / "t.toml").write_text(plate_text(step | TO_12_MM, growth=growth))
    for method in ("cycle", "mean"):
        result = cli("predict", "t.toml", "--method", method, "--json").json
        assert (result["cycles"], result["reason"]) == (None, "no-growth")
        assert "does not grow" in result["message"]
    assert cli("predict", "t.toml", "--method", "equivalent", "--json").json["cycles"] > 0


def test_a_script_is_played():
    step = {"type": "script", "name": "own", "min_force": "0 kN", "max_force": "40 kN"}
    test = plate(step | TO_12_MM).with_scripts({"own": lambda progress, count: (3e3, 30e3)})
    assert predict(test).cycles == pytest.approx(summed(lambda n: 30e3), abs=2)


def test_the_simulator_grows_by_the_same_law(tmp_path):
    growth = {"law": "nasgro", "c": 6e-8, "m": 3, "critical_k": "200 MPa*m^0.5", "p": 1, "q": 1}
    growth["retardation"] = WHEELER
    step = constant(crack_length="18 mm") | {"overload": {"factor": 1.5, "after": 500}}
    test = bend_test(step, tables={"material": {"growth": growth}}, growth=growth)
    run = rig.run(test, out=tmp_path / "run.rig")
    assert np.count_nonzero(run.cycles["step"]) == pytest.approx(predict(test).cycles, rel=0.02)
    assert predict(test).cycles > 1.05 * predict(test, "mean").cycles


@pytest.mark.parametrize(
    ("growth", "table"),
    [
        ({"rates": [2e-7, 2e-1], "delta_k": [1, 100]}, None),
        ({"rate_unit": "m/cycle"}, "da/dN\tR = 0\tR = 0.5\n2e-10\t1\t1\n2e-4\t100\t100\n"),
        ({}, "dK (MPa*m^0.5);da/dN (mm/cycle)\n1;0,0000002\n100;0,2\n"),
    ],
)
def test_a_table_of_the_paris_law_gives_its_life(growth, table):
    growth = {"law": "table", **growth, **({"path": "rates.txt"} if table else {})}
    text = plate_text(CONSTANT | TO_12_MM, growth=growth)
    test = parse_test(text, files={"rates.txt": (table or "").encode()})
    for method in METHODS:
        assert predict(test, method).cycles == pytest.approx(summed(lambda n: 30e3), abs=2)


def test_a_table_in_inches_must_give_the_unit_of_k():
    text = plate_text(CONSTANT, growth={"law": "table", "path": "rates.csv"})
    with pytest.raises(InputError, match="Give k_unit"):
        parse_test(text, files={"rates.csv": b"da/dN (in/cycle),dK\n1e-8,3\n1e-5,30\n"})


def test_formans_coefficient_is_converted_with_one_power_of_k_less():
    growth = {"law": "forman", "c": 1e-9, "m": 3, "critical_k": "60 ksi*in^0.5"}
    law = plate(CONSTANT, growth=growth | {"rate_unit": "in/cycle", "k_unit": "ksi*in^0.5"})
    assert law.expected_law().rate(10 * 1.098843, 0.5) == pytest.approx(5e-8 * 25.4, rel=1e-5)


def test_refusals():
    with pytest.raises(InputError, match=r"material\.growth: missing"):
        predict(parse_test(plate_text(CONSTANT)))
    with pytest.raises(InputError, match="cycle, equivalent, mean"):
        predict(plate(CONSTANT), "rms")
    text = plate_text(CONSTANT, growth={"law": "table", "path": "r.csv", "rate_unit": "m/cycle"})
    with pytest.raises(InputError, match="line 4"):
        parse_test(text, files={"r.csv": b"da/dN,dK\n1e-9,3\n1e-8,5\n1e-7,4\n"})
