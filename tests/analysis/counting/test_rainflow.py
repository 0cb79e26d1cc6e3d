from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
import rainflow as reference
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.counting.counted import Counted
from analysis.counting.rainflow import RainflowCounter, rainflow
from analysis.counting.turning_points import turning_points
from analysis.errors import InputError

STANDARD = [-2, 1, -3, 5, -1, 3, -4, 4, -2]
# Few levels, so that flat stretches and equal ranges are common.
signals = st.lists(st.integers(-4, 4), max_size=60)
patient = settings(deadline=None, max_examples=200)


def rows(counted):
    return list(zip(counted.range, counted.mean, counted.count, strict=True))


def totals(counted):
    total = Counter()
    for size, mean, count in rows(counted):
        total[size, mean] += count
    return total


def test_the_example_of_the_standard():
    assert sorted(rows(rainflow(STANDARD))) == [
        (3, -0.5, 0.5),
        (4, -1, 0.5),
        (4, 1, 1),
        (6, 1, 0.5),
        (8, 0, 0.5),
        (8, 1, 0.5),
        (9, 0.5, 0.5),
    ]
    block = rainflow(STANDARD, "repeat")
    assert (sorted(block.range), list(block.count)) == ([3, 4, 7, 9], [1, 1, 1, 1])


@pytest.mark.parametrize("seed", range(12))
def test_it_equals_the_rainflow_package(seed):
    noise = np.random.default_rng(seed).normal(size=10_000)
    signal = (noise, noise.cumsum(), np.round(2 * noise))[seed % 3]
    assert rows(rainflow(signal)) == [each[:3] for each in reference.extract_cycles(signal)]


@patient
@given(signals, st.lists(st.integers(0, 60)), st.sampled_from(["half", "repeat"]))
def test_splitting_anywhere_changes_nothing(signal, cuts, residue):
    counter, pieces = RainflowCounter(residue), []
    for start, stop in pairwise([0, *sorted(cuts), 60]):
        pieces.append(counter.feed(signal[start:stop]))
        counter.residue()
    assert rows(Counted.joined([*pieces, counter.residue()])) == rows(rainflow(signal, residue))


@patient
@given(signals)
def test_a_repeating_block_gives_what_one_more_repetition_adds(signal):
    two, three = (totals(rainflow(signal * times)) for times in (2, 3))
    block = rainflow(signal, "repeat")
    assert totals(block) == three - two
    assert (block.count == 1).all()


@patient
@given(signals, st.integers(1, 40))
def test_no_count_is_lost(signal, bins):
    counted = rainflow(signal)
    assert counted.cycles == max(len(turning_points(signal)) - 1, 0) / 2
    assert counted.matrix(bins).cycles.sum() == counted.cycles
    assert counted.exceedances().cycles.max(initial=0) == counted.cycles


def test_matrix_exceedances_and_damage_by_hand():
    counted = rainflow(STANDARD)
    matrix = counted.matrix(2)
    assert (list(matrix.range_edges), list(matrix.mean_edges)) == ([0, 4.5, 9], [-1, 0, 1])
    assert matrix.cycles.tolist() == [[1, 1], [0, 2]]
    assert [list(each) for each in counted.exceedances()] == [
        [9, 8, 6, 4, 3],
        [0.5, 1.5, 2, 3.5, 4],
    ]
    cubes = 0.5 * 27 + 1.5 * 64 + 0.5 * 216 + 512 + 0.5 * 729
    assert counted.damage(3) == cubes
    assert counted.damage(3, sn_range=10, sn_cycles=2e6) == pytest.approx(cubes / 1000 / 2e6)
    assert counted.equivalent_range(3) == pytest.approx((cubes / 4) ** (1 / 3))


def test_turning_points_keep_the_ends_and_merge_flat_stretches():
    assert turning_points([1, 1, 2, 3, 3, 0, 0, 0, 4, 4]).tolist() == [0, 3, 5, 8]
    assert turning_points([2, 2]).tolist() == [0]
    assert turning_points([]).tolist() == []
    assert rows(rainflow([1, 3])) == [(2, 2, 0.5)]


def test_unsigned_and_strided_arrays():
    signal = np.array([[0, 9], [200, 9], [50, 9]], np.uint8)[:, 0]
    assert rainflow(signal).range.tolist() == [200, 150]


@pytest.mark.parametrize(
    ("signal", "message"),
    [
        ([1, np.nan, 2], "nan at index 1"),
        ([1, 2, -np.inf], "-inf at index 2"),
        ([1e308, -1e308], "Scale it down"),
        ([[1, 2], [3, 4]], "shape"),
        (["1", "2"], "cannot be read"),
        ([1j, 2], "cannot be read"),
        (np.ma.array([1, 2, 3], mask=[0, 1, 0]), "masked"),
    ],
)
def test_a_bad_signal_is_refused(signal, message):
    with pytest.raises(InputError, match=message):
        rainflow(signal)
