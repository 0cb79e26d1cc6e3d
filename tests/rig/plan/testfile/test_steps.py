import pickle

import pytest

from analysis.errors import InputError
from drivers.interfaces import FrameRating
from rig.plan.checking import check_test
from rig.plan.forecast.live import LiveForecast
from rig.plan.steps.programme import Progress
from rig.plan.testfile.editing import with_step_changed
from rig.plan.testfile.reading import parse_test
from rig.plan.toml.inputs import Inputs, read_input, reading_from
from tests.kit.cases import constant
from tests.kit.k_cases import k_step, k_test

BY_2 = {"growth": "2 mm"}
SMOOTH = """
specimen = { type = "smooth", diameter = "8 mm" }
material = { yield_strength = "840 MPa", modulus = "206 GPa" }
limits = { max_force = "30 kN", min_force = "-30 kN" }
[[step]]
type = "constant"
max_force = "20 kN"
ratio = -1
frequency = "10 Hz"
until = { cycles = 5000, fracture = true }
"""


def group(*steps, repeat=3):
    return {"type": "group", "repeat": repeat, "step": list(steps)}


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (k_step(100, until=BY_2), r"step\[1\].delta_k.*above limits.max_force"),
        (k_step(gradient="0.2 /mm", until={"growth": "9 mm"}), "above limits.max_force"),
        (k_step(ratio=-2, until=BY_2), "ratio.*below limits.min_force"),
        (k_step(overload={"factor": 3}, until=BY_2), "overload.factor.*above limits"),
        (k_step(max_force="10 kN", until=BY_2), "max_force.*begins with 16.57"),
        (k_step(gradient=-0.08, until=BY_2), "gradient.*unit"),
        (k_step(ratio=None, until=BY_2), "ratio: give either"),
        (k_step(max_k="40 MPa*m^0.5", until=BY_2), "give either"),
        (k_step(ratio=None, max_k="20 MPa*m^0.5", until=BY_2), "more than max_k"),
        (k_step(until={"rate": "1e-7 mm/cycle"}), "until.rate.*constant ΔK"),
        (k_step(gradient="-0.08 /mm", until={"delta_k": "40 MPa*m^0.5"}), "falls from 30"),
        (k_step(kind="threshold", gradient="0.05 /mm"), "gradient.*below 0"),
        (k_step(until={"blocks": 2}), "no blocks"),
        (k_step(underload={"ratio": 0.5}, until=BY_2), "is no underload"),
        (k_step(marker={"ratio": 0.5, "cycles": 9, "every": 9}, until=BY_2), "no ordinary cycle"),
        (constant("10 kN", delta_k="5 MPa*m^0.5"), "is 18.1 MPa·m.0.5 already"),
        ({"type": "ramp", "force": "50 kN", "time": "5 s"}, "force.*above limits"),
        (group(constant("1 kN", cycles=1), constant("50 kN", cycles=1)), r"step\[1\].step\[2\]"),
        (group(constant("9 kN", crack_length="20 mm")), "or the growth within the step"),
        (group(*[constant("9 kN", cycles=1)] * 2, repeat=501), "over 1,000 steps"),
    ],
)
def test_a_step_that_cannot_be_run_is_refused_by_its_field(step, message):
    with pytest.raises(InputError, match=message):
        k_test(step)


@pytest.mark.parametrize("number", range(1, 9))
def test_a_change_reaches_one_turn_of_a_group_and_no_other(number):
    turn = [constant("8 kN", cycles=10), constant("9 kN", cycles=20)]
    test = k_test(constant("7 kN", cycles=5), group(*turn), constant("6 kN", cycles=30))
    changed = with_step_changed(test, number, {"until": {"cycles": 99}, "frequency": "3 Hz"})
    counts = [5, 10, 20, 10, 20, 10, 20, 30]
    counts[number - 1] = 99
    assert [step.until.cycles for step in changed.steps] == counts
    assert [step.frequency == 3 for step in changed.steps] == [each == 99 for each in counts]
    assert [step.max_force for step in changed.steps] == [step.max_force for step in test.steps]
    assert changed.simulation == test.simulation


def test_a_test_can_be_sent_to_another_process():
    table = {"lengths": ["10 mm", "30 mm"], "factors": [4, 14]}
    test = k_test(k_step(until=BY_2), tables={"specimen": {"k_solution": table}})
    assert pickle.loads(pickle.dumps(test)).expected_forces() == test.expected_forces()


def test_a_named_file_is_read_once_and_a_kept_one_stands_in(tmp_path):
    (tmp_path / "loads").mkdir()
    (tmp_path / "loads" / "a.txt").write_bytes(b"1")
    inputs = Inputs(tmp_path, {"kept.txt": b"2"})
    with reading_from(inputs):
        assert (read_input("loads\\a.txt"), read_input("kept.txt")) == (b"1", b"2")
        for name in ("missing.txt", "loads"):
            with pytest.raises(InputError, match="starts at the test file"):
                read_input(name)
    assert inputs.read == {"loads\\a.txt": b"1", "kept.txt": b"2"}


def test_a_smooth_specimen_is_forecast_to_its_run_out():
    test = parse_test(SMOOTH)
    assert (test.is_cracked, test.dcpd) == (False, None)
    assert test.specimen.area == pytest.approx(50.265, abs=1e-3)
    result = check_test(test, FrameRating(50_000, None))
    assert (result.forecast.cycles, result.forecast.crack_length, result.warnings) == (
        5000,
        None,
        [],
    )
    figures = LiveForecast(test).now(1, Progress(cycles=1000))
    assert (figures.delta_k, figures.cycles_left) == (None, 4000)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("cycles = 5000", 'growth = "1 mm"', "no crack to measure"),
        (
            '"constant"\nmax_force = "20 kN"',
            '"k-control"\ndelta_k = "9 MPa*m^0.5"',
            "needs a crack",
        ),
        ("diameter", "width", "both width and thickness"),
    ],
)
def test_a_smooth_specimen_has_nothing_of_a_crack(old, new, message):
    with pytest.raises(InputError, match=message):
        parse_test(SMOOTH.replace(old, new))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"material": {"toughness": None}}, "material.toughness: missing"),
        ({"specimen": {"type": "eset"}}, "is for a ct specimen"),
        ({"specimen": {"net_thickness": "13 mm"}}, "net_thickness.*more than the thickness"),
        (
            {"specimen": {"k_solution": {"lengths": ["16 mm", "30 mm"], "factors": [5, 9]}}},
            "crack_length.*holds from 16 to 30 mm",
        ),
        (
            {"specimen": {"k_solution": {"lengths": ["10 mm", "30 mm"], "factors": [9, 5]}}},
            "k_solution.factors.*must not fall",
        ),
    ],
)
def test_a_cracked_specimen_that_does_not_fit_its_tables_is_refused(tables, message):
    with pytest.raises(InputError, match=message):
        k_test(k_step(until=BY_2), tables=tables)
