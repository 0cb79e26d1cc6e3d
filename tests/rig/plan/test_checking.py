from pathlib import Path

import pytest

from drivers.interfaces import FrameRating
from rig.control.bench.simulated import simulated_rating
from rig.plan.catalogue import example_names, example_text
from rig.plan.checking import check_rehearsal, check_test
from rig.plan.testfile.reading import parse_test
from rig.plan.toml.errors import FieldError
from tests.rig.plan.testfile.samples import END, LAW, TONF, constant_step, parsed

FRAME = FrameRating(200e3, 3e6)
NO_GROWTH = 'growth = { law = "paris", c = 1e-8, m = 3, threshold = "60 MPa*m^0.5" }'
SEATED_END = 'crack_length = "33 mm"'


def test_the_papers_test_2():
    result = check_test(parsed(), FRAME)
    assert result.peak_force == 10 * TONF
    assert result.forecast.cycles == pytest.approx(469_492, rel=0.02)
    rollers, ligament = result.warnings
    assert "walks on its rollers" in rollers
    assert "ligament rule fails from a crack length of 34.4 mm" in ligament


@pytest.mark.parametrize("example", ["seated", "demo"])
def test_these_examples_give_no_warning(example):
    assert check_test(parsed(example=example), FRAME).warnings == []


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"7 Hz"', '"20 Hz"', "lowered, to 9.85 Hz"),
        ('"115 kN"', '"105 kN"', "swing to 109.5 kN"),
        ('"-10 kN"', '"0 kN"', "swing to -4.5 kN"),
        ('"115 kN"', '"250 kN"', "protects nothing"),
        ('base_force = "5 kN"', "ratio = 0.05", "fewer, larger cycles"),
        ('"10 A"', '"10 A"\nbaseline_force = "110 kN"', "overload"),
        ('"10 A"', '"10 A"\nbaseline_force = "0 kN"', "does not open the crack"),
        ('"10 A"', '"2 A"', "about 8 µV"),
        (LAW, "", "cannot be forecast"),
        ('"200 MPa*m^0.5"', '"80 MPa*m^0.5"', "expected to break"),
        (SEATED_END, "fracture = true", "only an estimate"),
    ],
)
def test_warnings(old, new, words):
    warnings = check_test(parsed((old, new), example="seated"), FRAME).warnings
    assert sum(words in warning for warning in warnings) == 1, warnings


def test_a_peak_beyond_the_frame_is_refused():
    with pytest.raises(FieldError, match=r'clip = "10 tonf".*98.0665 kN.*capacity, 50 kN'):
        check_test(parsed(), FrameRating(50e3))


def test_so_is_a_valley():
    test = parsed(('"-10 kN"', '"-1 MN"'), extra=constant_step("cycles = 5", ratio=-5))
    with pytest.raises(FieldError, match=r"step\[2\].ratio = -5.*-250 kN"):
        check_test(test, FRAME)


@pytest.mark.parametrize("end", [END, "fracture = true"])
def test_a_crack_that_cannot_grow_is_refused_unless_the_step_has_another_end(end):
    with pytest.raises(FieldError, match="never be reached"):
        check_test(parsed((LAW, NO_GROWTH), (END, end)), FRAME)
    bounded = parsed((LAW, NO_GROWTH), (END, f"{end}, cycles = 700"))
    assert check_test(bounded, FRAME).forecast.seconds == pytest.approx(100)


def test_the_true_law_bears_on_a_rehearsal_alone():
    test = parsed(extra=f"[simulation]\n{NO_GROWTH}")
    assert check_test(test, FRAME).forecast.cycles == check_test(parsed(), FRAME).forecast.cycles
    with pytest.raises(FieldError, match=r"by simulation\.growth"):
        check_rehearsal(test)


def test_a_rehearsal_needs_a_law_only_to_end_by_growth():
    check_rehearsal(parsed((LAW, ""), (END, "cycles = 10")))
    with pytest.raises(FieldError, match=r"simulation\.growth: missing"):
        check_rehearsal(parsed((LAW, "")))


def test_a_step_that_the_crack_will_have_passed():
    test = parsed((END, "cycles = 300000"), extra=constant_step('crack_length = "16 mm"'))
    assert any("Step 2" in text and "no cycle" in text for text in check_test(test, FRAME).warnings)


@pytest.mark.parametrize("name", example_names())
def test_every_example_can_be_rehearsed_and_is_in_the_manual(name):
    test = parse_test(example_text(name))
    warnings = check_test(test, simulated_rating(test), try_scripts=False).warnings
    check_rehearsal(test)
    # The paper's bars are loose at zero force, and its largest force breaks the ligament rule.
    assert warnings == [] or name.startswith(("ht80", "seated")), warnings
    manual = (Path(__file__).parents[3] / "docs" / "test-file.md").read_text(encoding="utf-8")
    assert f"`{name}`" in manual or name[-1].isdigit()


def test_a_rehearsal_needs_an_integration_time_that_the_simulated_meter_has():
    with pytest.raises(FieldError, match=r"dcpd.nplc = 5: .* one of 0.02"):
        check_rehearsal(parsed(('"10 A"', '"10 A"\nnplc = 5')))
