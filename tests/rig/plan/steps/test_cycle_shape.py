import numpy as np
import pytest

from analysis.errors import InputError
from rig.plan.forecast.life import forecast
from rig.plan.steps.programme import Progress
from tests.kit.cases import bend_test, constant


def cycles_of(count, first=0, **keys):
    programme = bend_test({**constant("10 kN", cycles=100), **keys}).programmes()[0]
    return programme.cycles(Progress(cycles=first, force=10_000), count), programme.envelope


@pytest.mark.parametrize(
    ("overload", "places"),
    [
        ({}, [0]),
        ({"after": 4, "cycles": 2}, [4, 5]),
        ({"every": 5}, [4, 9]),
        ({"every": 5, "after": 0, "cycles": 2}, [0, 1, 5, 6, 10, 11]),
    ],
)
def test_overloads_fall_on_their_cycles(overload, places):
    cycles, envelope = cycles_of(12, overload={"factor": 2, **overload})
    assert np.flatnonzero(cycles.peak == 20_000).tolist() == places
    assert {*cycles.peak, *cycles.valley} == {1000, 10_000, 20_000}
    assert (envelope.highest, envelope.largest_range) == (20_000, 19_000)
    later = cycles_of(7, first=5, overload={"factor": 2, **overload})[0]
    assert later.peak.tolist() == cycles.peak[5:].tolist()


def test_underloads_and_markers_move_only_the_valley():
    marker = {"ratio": 0.7, "cycles": 2, "every": 4}
    cycles, envelope = cycles_of(8, marker=marker, underload={"ratio": -0.5, "after": 5})
    assert (cycles.valley / 1000).tolist() == [1, 1, 7, 7, 1, -5, 7, 7]
    assert {*cycles.peak} == {10_000}
    assert envelope.lowest == -5000


def test_at_a_force_rate_each_swing_takes_its_own_time_down_to_the_frequency():
    marker = {"ratio": 0.99, "after": 2}
    cycles, _ = cycles_of(
        3, force_rate="10 kN/s", overload={"factor": 2}, marker=marker, dwell="3 s"
    )
    assert cycles.rise_s == pytest.approx([1.9, 0.9, 1 / 14])
    assert cycles.fall_s == pytest.approx([0.9, 1.9, 1 / 14])
    assert cycles.dwell_s.tolist() == [3, 3, 3]


TRAPEZOID = {
    "type": "constant",
    "max_force": "10 kN",
    "ratio": 0.1,
    "waveform": "triangle",
    "rise_time": "9 s",
    "fall_time": "1 s",
    "dwell": "60 s",
    "valley_dwell": "5 s",
    "until": {"cycles": 100},
}


def test_a_trapezoid_has_its_four_times_in_the_cycles_and_in_the_forecast():
    test = bend_test(TRAPEZOID)
    cycles = test.programmes()[0].cycles(Progress(), 3).first(1)
    times = (*cycles.fall_s, cycles.valley_dwell_s, *cycles.rise_s, *cycles.dwell_s)
    assert (times, cycles.is_straight) == ((1, 5, 9, 60), True)
    assert forecast(test).seconds == pytest.approx(100 * 75)


def test_a_ramp_is_straight_only_if_it_is_asked_to_be():
    ramp = {"type": "ramp", "force": "8 kN", "time": "30 s"}
    programmes = bend_test(ramp, {**ramp, "waveform": "triangle"}).programmes()
    assert [each.cycles(Progress(), 1).is_straight for each in programmes] == [False, True]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"frequency": "1 Hz"}, "frequency .* either"),
        ({"fall_time": None}, "fall_time: missing"),
        ({"fall_time": None, "rise_time": None}, "frequency: missing"),
        ({"waveform": "trapezoid"}, "sine, triangle"),
    ],
)
def test_a_cycle_is_timed_in_just_one_way(keys, words):
    with pytest.raises(InputError, match=words):
        bend_test({key: value for key, value in (TRAPEZOID | keys).items() if value})
