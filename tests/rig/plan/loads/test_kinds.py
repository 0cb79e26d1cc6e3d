import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import rig
from analysis.counting.rainflow import rainflow
from rig.plan.catalogue import ideal_example_text
from rig.plan.testfile.editing import with_step_changed
from rig.plan.testfile.reading import parse_test
from tests.kit.cases import bend_test
from tests.kit.truth import force_accuracy, run_with_truth


def step_with(load, **until):
    return {"type": "spectrum", "frequency": "7 Hz", "until": until or {"blocks": 1}, "load": load}


def drawn(**load):
    return bend_test(step_with(load)).programmes()[0].spectrum


def level(peak, **keys):
    valley = {} if "min_force" in keys else {"ratio": 0}
    return {"max_force": f"{peak} kN", **valley, **keys}


LEVELS = [level(20, cycles=2), level(30, cycles=1), level(10, cycles=3)]
BAND = [{"frequency": "2 Hz", "density": 1}, {"frequency": "10 Hz", "density": 1}]
GAUSSIAN = {"type": "gaussian", "psd": BAND, "rms": "10 kN", "mean_force": "50 kN", "crest": 5.5}


@pytest.mark.parametrize(
    ("order", "peaks"),
    [
        ("listed", [20, 20, 30, 10, 10, 10]),
        ("lo-hi", [10, 10, 10, 20, 20, 30]),
        ("hi-lo", [30, 20, 20, 10, 10, 10]),
        ("lo-hi-lo", [10, 10, 20, 30, 20, 10]),
    ],
)
def test_the_orders_of_a_block_programme(order, peaks):
    assert (drawn(type="blocks", levels=LEVELS, order=order).block(3).peak / 1000).tolist() == peaks


@pytest.mark.parametrize(("order", "arrangements"), [("shuffled", 6), ("random", 60)])
def test_new_blocks_take_every_order_and_keep_their_counts(order, arrangements):
    spectrum = drawn(type="blocks", levels=LEVELS, order=order, repeat=False)
    blocks = {tuple(spectrum.block(number).peak / 1000) for number in range(600)}
    assert len(blocks) == arrangements
    assert all(Counter(block) == {10: 3, 20: 2, 30: 1} for block in blocks)


def flights(*levels, **keys):
    return {"type": "flights", "segment": [{"levels": list(levels)}], **keys}


def test_a_flight_goes_from_low_to_high_and_to_the_ground_once():
    rare, usual = level(70, min_force="30 kN", per_flight=0.3), level(60, min_force="40 kN")
    block = drawn(**flights(rare, {**usual, "per_flight": 2}, ground_force="5 kN")).first_block
    each_flight = np.split(block.peak / 1000, np.flatnonzero(block.valley == 5000)[1:])
    assert [each.tolist() for each in each_flight] == [
        [60, 60] + [70] * count for count in (0, 0, 0, 1, 0, 0, 1, 0, 0, 1)
    ]
    ranges = Counter(rainflow(block.points, "repeat").range / 1000)
    assert (ranges[65], ranges[55]) == (3, 7)


def test_flights_that_do_not_come_out_even_draw_a_warning():
    test = bend_test(step_with(flights(level(50, per_flight=str(Fraction(1, 3))), flights=10)))
    assert test.programmes()[0].block_length == 3
    assert "10 % less often" in test.steps[0].load.warnings()[0]


def test_lognormal_amplitudes():
    keys = {"median_amplitude": "20 kN", "log_sd": 0.15, "mean_force": "50 kN", "clip": "100 kN"}
    block = drawn(type="lognormal", block=100_000, **keys).first_block
    logarithms = np.log(block.range / 2 / 20_000)
    assert (logarithms.mean(), logarithms.std()) == pytest.approx((0, 0.15), abs=0.002)
    assert np.allclose(block.valley + block.peak, 100_000)


def test_gaussian_peaks_have_the_moments_of_rices_distribution():
    block = drawn(**GAUSSIAN, block=50_000).first_block
    m0, m2, m4 = ((10 ** (k + 1) - 2 ** (k + 1)) / (k + 1) for k in (0, 2, 4))
    irregularity = m2 / math.sqrt(m0 * m4)
    assert len(block) == pytest.approx(50_000, rel=0.01)
    for heights in ((block.peak - 50_000) / 10_000, (50_000 - block.valley) / 10_000):
        assert heights.mean() == pytest.approx(irregularity * math.sqrt(math.pi / 2), rel=0.005)
        assert np.mean(heights**2) == pytest.approx(1 + irregularity**2, rel=0.01)


def test_no_gaussian_block_passes_the_crest_limit_and_all_join():
    spectrum = drawn(**{**GAUSSIAN, "crest": 2}, block=300, repeat=False)
    blocks = [spectrum.block(number) for number in range(20)]
    points = np.concatenate([block.points for block in blocks])
    assert (points.min(), points.max()) == (30_000, 70_000)
    assert spectrum.extremes().points.tolist() == [30_000, 70_000]
    assert (np.diff(points)[0::2] > 0).all()
    assert (np.diff(points)[1::2] < 0).all()
    assert len({block.peak[5] for block in blocks}) > 10


@pytest.mark.parametrize(
    ("load", "words"),
    [
        ({"type": "blocks", "levels": [*LEVELS, level(200, cycles=1)]}, r"levels\[4\].max_force"),
        ({"type": "blocks", "levels": [level(9, min_force="9 kN", cycles=1)]}, "above the valley"),
        ({"type": "blocks", "levels": [{"max_force": "9 kN", "cycles": 1}]}, "min_force or ratio"),
        ({"type": "blocks", "levels": [level(9, cycles=10**12)]}, "5,000,000 is the most"),
        ({"type": "blocks", "levels": LEVELS, "repeat": False}, "blocks = 1"),
        ({"type": "blocks", "levels": LEVELS, "clip_above": "-1 kN"}, "clip_above.*no cycle"),
        ({"type": "blocks", "levels": LEVELS, "omit_below": "31 kN"}, "omit_below.*no cycle"),
        (flights(level(9, per_flight=0.01), flights=10), "never occurs"),
        (flights(level(9, per_flight=0.3333333)), "flights = 10000"),
        (flights(level(9, per_flight="1/0")), "a fraction"),
        (flights(level(9, per_flight=1), ground_force="1 kN"), "above a valley"),
        (flights(level(9, per_flight=1), ground_force="-20 kN"), "ground_force.*min_force"),
        ({**GAUSSIAN, "block": 100, "psd": BAND[::-1]}, "Point 2 of the PSD"),
        ({**GAUSSIAN, "block": 100, "crest": 7, "repeat": False}, "crest.*120 kN"),
        ({**GAUSSIAN, "block": 10**6, "repeat": False}, "too long to draw anew"),
        ({"type": "sequence", "values": [0, 1, 0, 3], "scale": "50 kN"}, "value 4: the peak"),
        ({"type": "sequence", "values": [1, 1], "scale": "50 kN"}, "never changes"),
    ],
)
def test_refusals(load, words):
    with pytest.raises(rig.InputError, match=words):
        drawn(**load)


@pytest.mark.parametrize("kind", ["sequence", "blocks", "flights", "lognormal", "gaussian"])
def test_each_example_is_applied_to_the_force_accuracy(kind, tmp_path):
    test = with_step_changed(
        parse_test(ideal_example_text(f"load-{kind}")), 1, {"until": {"cycles": 2000}}
    )
    run, truth = run_with_truth(test, tmp_path)
    accuracy = force_accuracy(run, truth)
    assert (run.status, accuracy.within >= 0.99) == ("finished", True)
    assert abs(accuracy.equivalent_range) < 0.005
    assert accuracy.overshoot < 0.01
