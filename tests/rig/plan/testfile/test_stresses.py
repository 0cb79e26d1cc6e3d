import math

import pytest

from analysis.errors import InputError
from rig.plan.testfile.description import redescribed
from tests.kit.cases import bend_test
from tests.kit.k_cases import k_test
from tests.rig.plan.testfile.samples import parsed

STEP = {"type": "constant", "ratio": 0.1, "frequency": "5 Hz", "until": {"cycles": 10}}
AT_100 = STEP | {"max_stress": "100 MPa"}


@pytest.mark.parametrize(
    ("make", "newtons"),
    [
        (lambda: k_test(AT_100, specimen="mt"), 100 * 6 * 100),
        # 6M/(BW²), with M = P (300 − 200)/4 between the inner rollers.
        (lambda: bend_test(AT_100), 100 * 20 * 60**2 / (6 * 25)),
        (
            lambda: k_test(AT_100, specimen="mt", tables={"specimen": {"type": "sent-pinned"}}),
            100 * 6 * 100,
        ),
    ],
)
def test_a_stress_is_the_force_on_the_whole_section(make, newtons):
    assert make().programmes()[0].envelope.highest == pytest.approx(newtons)


def test_a_three_point_bar_has_a_span_of_four_widths_unless_it_says():
    spans = 'outer_span = "300 mm"\ninner_span = "200 mm"\n'
    test = parsed(('"bend4"', '"bend3"'), (spans, ""), ('clip = "10 tonf"', 'clip = "200 MPa"'))
    assert test.steps[0].load.clip == pytest.approx(200 * 20 * 60**2 / (6 * 240 / 4))


def test_a_smooth_specimen_takes_a_stress_in_its_limits():
    test = parsed(("[limits]\n", '[limits]\nrest_stress = "1 ksi"\n'), example="smooth")
    area = math.pi / 4 * test.specimen.diameter**2
    assert test.limits.rest_force == pytest.approx(6.894757 * area)


def test_every_force_of_a_load_may_be_a_stress_and_so_may_a_rate():
    load = {"type": "weibull", "shape": 1, "block": 100, "once_per_block_range": "300 MPa"}
    load |= {"clip": "150 MPa", "base_stress": "10 MPa", "omit_below": "5 N/mm^2"}
    step = {"type": "spectrum", "frequency": "5 Hz", "until": {"blocks": 1}, "load": load}
    test = bend_test(step | {"stress_rate": "600 MPa/min"})
    bounds, rate = test.programmes()[0].envelope, test.steps[0].force_rate
    assert (bounds.lowest, bounds.highest, rate) == pytest.approx((4800, 76_800, 4800))


def test_correcting_the_thickness_leaves_the_forces_as_they_were_applied():
    test = bend_test(AT_100, tables={"dcpd": {"baseline_stress": "50 MPa"}})
    amended = redescribed(test, {"specimen.thickness": "21 mm"})
    assert (amended.steps[0].max_force, amended.dcpd.baseline_force) == (48_000, 24_000)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: k_test(AT_100), 'max_stress = "100 MPa": .* ct specimen .* Give a force'),
        (lambda: bend_test(STEP | {"max_stress": "50 kN"}), "needs a stress"),
        (lambda: bend_test(AT_100 | {"max_force": "50 kN"}), "Remove one of the two"),
        (lambda: bend_test(STEP | {"max_stress": "1 GPa"}), 'max_stress = "1 GPa": .* 480 kN'),
    ],
)
def test_a_refusal_names_the_key_as_it_was_written(make, words):
    with pytest.raises(InputError, match=words):
        make()
