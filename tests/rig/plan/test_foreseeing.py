"""What `rig check` says beforehand of tests that would otherwise go badly."""

from pathlib import Path

import numpy as np
import pytest

import rig
from analysis.errors import InputError
from drivers.interfaces import FrameRating
from rig.plan.checking import check_test
from rig.plan.forecast.live import LiveForecast
from rig.plan.steps.programme import Progress
from rig.plan.testfile.editing import with_step_changed
from tests.kit.cases import bend_test, constant
from tests.kit.k_cases import k_step, k_test

LARGE, SMALL = FrameRating(200e3, 3e6, 15, 0.8), FrameRating(50e3, 3e6, 60, 0.8)


def loaded(name):
    return rig.load_test(Path(__file__).with_name("files") / f"{name}.toml")


def warnings_with(words, test, rating):
    return [each for each in check_test(test, rating).warnings if words in each]


def test_a_rest_force_above_shed_peaks_is_warned_of():
    # At 29 mm, Kmax is 25/0.9·exp(−0.72) = 13.5 MPa·m^0.5, which takes 2.39 kN.
    (warning,) = warnings_with("rest_force", loaded("rest_overload"), SMALL)
    assert "as low as 2.39 kN" in warning


def test_so_is_one_above_a_later_step():
    steps = constant("60 kN", cycles=10), constant("8 kN", cycles=10)
    test = bend_test(*steps, tables={"limits": {"rest_force": "10 kN"}})
    assert "step 2" in warnings_with("rest_force", test, LARGE)[0]


def test_slowing_by_the_command_margin_is_foreseen_and_counted():
    test = loaded("slowed_unwarned")
    assert "command_margin" in warnings_with("will be lowered", test, LARGE)[0]
    seconds = check_test(test, LARGE).forecast.seconds
    # At that frequency, the loop's gain is made up by 92 % of the margin on each side.
    s = 1j * 30_000 / seconds / 15
    assert abs(s**2 + 2 * 0.8 * s + 1) == pytest.approx(1 + 2 * 0.92 * 0.1)
    assert LiveForecast(test, LARGE).now(1, Progress()).seconds_left == pytest.approx(seconds)


def test_at_the_frames_capacity_the_slowing_is_bounded_as_stated(tmp_path):
    test = with_step_changed(loaded("at_capacity"), 1, {"until": {"cycles": 200}})
    assert "slowed over 10 times" in warnings_with("will be lowered", test, SMALL)[0]
    cycles = rig.run(test, tmp_path / "run.rig").cycles.read()
    taken = np.ptp(cycles["time_s"][cycles["step"] == 1])
    assert check_test(test, SMALL).forecast.seconds == pytest.approx(taken, rel=0.1)


def test_a_slowed_step_that_ends_by_time_has_fewer_cycles():
    test = bend_test(constant("100 kN", frequency="20 Hz", time="100 s"))
    # A sine of 90 kN at f Hz needs π·f·90 kN/s, and 98 % of the frame's 3 MN/s is used.
    cycles = check_test(test, FrameRating(200e3, 3e6)).forecast.cycles
    assert cycles == pytest.approx(100 * 2.94e6 / (np.pi * 90e3), abs=1)


@pytest.mark.parametrize(
    ("name", "words"), [("no_tension", 'write fixture = "push"'), ("only_pause", "only pauses")]
)
def test_a_test_that_could_never_start_is_refused(name, words):
    with pytest.raises(InputError, match=words):
        check_test(loaded(name), LARGE)


def test_forces_that_are_lost_in_the_channels_scale_are_warned_of():
    test = k_test(k_step(6, kind="threshold", until={"delta_k": "2 MPa*m^0.5"}))
    assert len(warnings_with("resolution", test, LARGE)) == 1
    assert warnings_with("resolution", test, FrameRating(10e3)) == []
    low_valley = bend_test(constant("60 kN", ratio=0.001, cycles=10))
    assert "0.03 %" in warnings_with("resolution", low_valley, LARGE)[0]


def test_a_group_that_would_run_out_of_turns_is_warned_of():
    def group(cycles):
        return {
            "type": "group",
            "until": {"cycles": cycles},
            "step": [{"type": "pause"}] * 199 + [constant(cycles=10)],
        }

    assert warnings_with("use up", bend_test(group(51)), LARGE)
    assert not warnings_with("use up", bend_test(group(35)), LARGE)
