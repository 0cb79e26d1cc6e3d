import pytest

from analysis.errors import InputError
from drivers.interfaces import FrameRating
from rig.plan.checking import check_test
from tests.kit.cases import constant
from tests.kit.k_cases import EXPECTED_LAW, k_per_newton, k_step, k_test
from tests.rig.plan.steps.test_k_control import WEIBULL

BY_2 = {"growth": "2 mm"}
FRAME = FrameRating(50_000, None)


def precrack(max_k, growth="2 mm", **keys):
    step = {"type": "precrack", "max_k": f"{max_k} MPa*m^0.5", "ratio": 0.1, "frequency": "10 Hz"}
    return {**step, "until": {"growth": growth}, **keys}


def spectrum(peak_k):
    """Its ordinary peaks are far below the largest."""
    clip = peak_k / k_per_newton("ct", 17)
    load = {**WEIBULL, "once_per_block_range": f"{1.3 * clip} N", "clip": f"{clip} N"}
    return {"type": "spectrum", "frequency": "10 Hz", "until": BY_2, "load": load}


@pytest.mark.parametrize(
    ("steps", "warning"),
    [
        ([k_step(gradient="-0.08 /mm", until=BY_2)], None),
        ([k_step(gradient="-2 /in", until=BY_2)], None),
        ([k_step(gradient="-0.09 /mm", until=BY_2)], "steeper than"),
        ([k_step(gradient="-0.4 /mm", ratio=None, max_k="40 MPa*m^0.5", until=BY_2)], None),
        ([k_step(gradient="-0.08 /mm", step_length="0.5 mm", until=BY_2)], None),
        ([k_step(gradient="-0.08 /mm", step_length="1 mm", until=BY_2)], "shed by 12%"),
        ([k_step(gradient="-0.08 /mm", step_length="0.3 mm", until=BY_2)], "every 0.3 mm"),
        ([k_step(20, kind="threshold", until=BY_2)], "starts at about 3.6e-05"),
        ([k_step(60, frequency=40, until=BY_2)], "between readings"),
        ([precrack(15), k_step(13.5, until=BY_2)], None),
        ([precrack(16), {"type": "pause"}, k_step(13.5, until=BY_2)], "16 MPa·m^0.5, above the 15"),
        ([precrack(15), spectrum(16)], None),
        ([precrack(15), spectrum(14)], "above the 14"),
        ([constant("10 kN", **BY_2), constant("9 kN", **BY_2)], "A precrack that ends so high"),
        ([precrack(20, "1 mm", initial_max_k="20 MPa*m^0.5")], "at least 1.25 mm"),
        ([precrack(30)], "sheds too steeply"),
        ([k_step(gradient="0.2 /mm", max_force="18 kN", until=BY_2)], "reaches max_force"),
        (
            [{"type": "group", "repeat": 3, "step": [k_step(gradient="-0.1 /mm", until=BY_2)]}],
            "steeper than",
        ),
    ],
)
def test_departures_from_practice_draw_one_warning(steps, warning):
    warnings = check_test(k_test(*steps), FRAME).warnings
    assert len(warnings) == bool(warning), warnings
    assert all(warning in each for each in warnings)


def test_the_largest_force_is_that_of_the_plan():
    result = check_test(k_test(k_step(27, until=BY_2)), FRAME)
    assert result.peak_force == pytest.approx(30 / k_per_newton("ct", 15))


@pytest.mark.parametrize("stepped", [{}, {"step_length": "2 mm"}])
def test_a_length_beyond_the_cracks_arrest_is_refused(stepped):
    law = {"material": {"growth": {**EXPECTED_LAW, "threshold": "9 MPa*m^0.5"}}}
    step = k_step(10, gradient="-0.06 /mm", until={"growth": "3.9 mm"}, **stepped)
    with pytest.raises(InputError, match=r"until\.growth.*never be reached"):
        check_test(k_test(step, tables=law), FRAME)
