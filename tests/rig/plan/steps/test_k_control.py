import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rig.plan.steps.governor import forget_longest
from tests.kit.k_cases import k_per_newton, k_step, k_test
from tests.rig.plan.steps.playing import begun, peak_after_reading, read

TO_30 = {"crack_length": "30 mm"}
WEIBULL = {
    "type": "weibull",
    "shape": 2,
    "once_per_block_range": "10 N",
    "clip": "9 N",
    "base_force": "1 N",
    "block": 200,
}


def programme_of(*args, until=TO_30, **keys):
    return k_test(k_step(*args, until=until, **keys)).programmes()[0]


def k_at(programme, length):
    progress = begun()
    read(progress, length)
    cycles = programme.cycles(progress, 1)
    return k_per_newton("ct", length) * np.array([cycles.valley[0], cycles.peak[0]])


def test_the_gradient_gives_its_check_value():
    k_min, k_max = k_at(programme_of(10, gradient="-0.08 /mm"), 20)
    assert k_max - k_min == pytest.approx(6.7032, abs=5e-5)
    assert k_min / k_max == pytest.approx(0.1)


def test_below_a_ratio_of_zero_delta_k_is_k_max():
    assert k_at(programme_of(10, ratio=-0.5), 18) == pytest.approx([-5, 10])


def test_at_a_constant_k_max_the_valley_rises():
    programme = programme_of(10, ratio=None, max_k="20 MPa*m^0.5", gradient="-0.08 /mm")
    assert k_at(programme, 20) == pytest.approx([20 - 6.7032, 20], abs=5e-5)


def test_stepped_shedding_keeps_each_force_for_its_length_and_never_goes_back():
    programme, progress = programme_of(10, gradient="-0.08 /mm", step_length="0.5 mm"), begun()
    peaks = [peak_after_reading(programme, progress, a) for a in (15, 15.49, 15.501, 15.499, 15.99)]
    first = 10 / 0.9 / k_per_newton("ct", 15)
    second = 10 / 0.9 * np.exp(-0.04) / k_per_newton("ct", 15.5)
    assert peaks == pytest.approx([first, first, second, second, second])


def test_a_precrack_sheds_over_two_thirds_and_ends_at_its_k_max():
    step = k_step(kind="precrack", max_k="10 MPa*m^0.5", until={"growth": "3 mm"})
    del step["delta_k"]
    programme = k_test(step).programmes()[0]
    k_max = [k_at(programme, a)[1] for a in (15, 16, 17, 18)]
    assert k_max == pytest.approx([14, 140**0.5, 10, 10])


def test_a_spectrum_keeps_its_proportions_and_its_largest_peak_has_the_k():
    step = k_step(ratio=None, max_k="30 MPa*m^0.5", load=WEIBULL, until=TO_30)
    del step["delta_k"]
    programme, progress = k_test(step).programmes()[0], begun()
    read(progress, 25)
    cycles, block = programme.cycles(progress, 200), programme.spectrum.first_block
    assert cycles.peak.max() * k_per_newton("ct", 25) == pytest.approx(30)
    assert cycles.peak / cycles.valley == pytest.approx(block.peak)


@pytest.mark.parametrize("at_a_time", [1, 7, 100])
def test_a_rise_counts_from_the_last_peak_however_the_cycles_were_handed_out(at_a_time):
    programme, progress = programme_of(10, gradient="-0.08 /mm"), begun()
    read(progress, 15)
    progress.rate = 0.005
    while progress.cycles < 70:
        last = programme.cycles(progress, at_a_time).peak[min(at_a_time, 70) - 1]
        progress.cycles += min(at_a_time, 70)
    progress.cycles_at_reading = progress.cycles
    assert peak_after_reading(programme, progress, 15) == pytest.approx(1.01 * last, rel=1e-3)


def test_a_crack_that_is_believed_2_mm_short_does_not_raise_the_force():
    programme, progress = programme_of(gradient="-0.08 /mm"), begun()
    before = peak_after_reading(programme, progress, 20)
    after = [peak_after_reading(programme, progress, 18) for _ in range(100)]
    assert max(after) < 1.005 * before


def test_after_an_optical_reading_the_force_climbs_by_1_percent_a_reading():
    programme, progress = programme_of(), begun()
    before = peak_after_reading(programme, progress, 20)
    forget_longest(progress)
    after = np.array([peak_after_reading(programme, progress, 18) for _ in range(30)])
    assert after[:3] / before == pytest.approx(1.01 ** np.arange(1, 4))
    assert after[-1] == pytest.approx(30 / 0.9 / k_per_newton("ct", 18))


@pytest.mark.parametrize("fresh", [True, False])
def test_a_rising_programme_waits_for_a_new_and_fresh_reading(fresh):
    programme, progress = programme_of(15, gradient="0.1 /mm"), begun(rate=1e-3)
    first = peak_after_reading(programme, progress, 16)
    progress.cycles, progress.crack_is_fresh = 500, fresh
    progress.readings += not fresh
    assert programme.cycles(progress, 500).peak.max() == first


def test_without_readings_the_force_goes_on_falling_at_the_measured_rate():
    programme, progress = programme_of(), begun(rate=1e-3)
    peak_after_reading(programme, progress, 16)
    progress.cycles, progress.crack_is_fresh = 500, False
    assert programme.cycles(progress, 1).peak[0] == pytest.approx(
        30 / 0.9 / k_per_newton("ct", 16.5)
    )


def test_a_step_that_begins_blind_does_not_raise_the_force():
    programme, progress = programme_of(), begun(readings=40, force=9000.0)
    progress.crack_is_fresh = False
    assert programme.cycles(progress, 5).peak.max() == 9000
    progress.crack_is_fresh = True
    assert peak_after_reading(programme, progress, 15) == pytest.approx(
        30 / 0.9 / k_per_newton("ct", 15)
    )


@given(st.lists(st.tuples(st.floats(0.1, 49), st.booleans(), st.floats(0, 1)), max_size=30))
def test_whatever_is_read_the_force_keeps_its_bounds(readings):
    programme, progress = WILD, begun()
    before = peak_after_reading(programme, progress, 15)
    for length, progress.crack_is_fresh, progress.rate in readings:
        read(progress, length)
        cycles = programme.cycles(progress, 20)
        progress.cycles += 20
        progress.memory = json.loads(json.dumps(progress.memory))
        assert cycles.peak.max() <= min(before * (1.01 if progress.crack_is_fresh else 1), 12_000)
        assert cycles.valley.min() >= programme.envelope.lowest
        before = cycles.peak[0]


WILD = programme_of(20, gradient="0.2 /mm", max_force="12 kN", ratio=-0.2)


def test_a_step_ends_when_its_force_can_no_longer_follow():
    programme, progress = programme_of(20, gradient="0.2 /mm", max_force="12 kN"), begun()
    for length in np.arange(15, 17, 0.01):
        peak = peak_after_reading(programme, progress, length)
        if programme.finished(progress):
            break
    assert (programme.finished(progress), peak) == ("max_force", 12_000)
    wanted = 20 / 0.9 * np.exp(0.2 * (length - 15)) / k_per_newton("ct", length)
    assert wanted == pytest.approx(12_120, rel=2e-3)


def test_a_falling_valley_ends_the_step_at_the_lower_limit():
    step = k_step(gradient="-0.08 /mm", until={"cycles": 10**6})
    limits = {"limits": {"min_force": "1 kN", "rest_force": "1 kN"}}
    programme, progress = k_test(step, tables=limits).programmes()[0], begun()
    assert programme.finished(progress) is None
    read(progress, 20)
    assert programme.cycles(progress, 1).valley[0] == 1000
    assert programme.finished(progress) == "min_force"


def test_a_crack_that_has_stopped_ends_a_threshold_step():
    programme, progress = programme_of(10, kind="threshold", until=None), begun(cycles=1000)
    read(progress, 15.07)
    assert programme.finished(progress) is None
    for cycles, reason in ((500_900, None), (501_100, "rate")):
        progress.cycles = cycles
        read(progress, 15.08)
        assert programme.finished(progress) == reason
