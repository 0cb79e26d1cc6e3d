from collections import Counter

import numpy as np
import pytest
import rainflow as independent
from hypothesis import given, settings
from hypothesis import strategies as st

from rig.plan.loads.history import FixedHistory, as_cycles, without_small_cycles
from rig.plan.loads.removed import removed_by_editing
from rig.plan.loads.spectrum import HistorySpectrum


def pairs(block):
    return list(zip(block.valley.tolist(), block.peak.tolist(), strict=True))


def repeated_ranges(points):
    """Another library's count, from the highest point round to it again."""
    counts = Counter()
    if len(points):
        top = int(np.argmax(points))
        for size, count in independent.count_cycles([*points[top:], *points[: top + 1]]):
            counts[size] += count
    return {size: count for size, count in counts.items() if size}


@pytest.mark.parametrize(
    ("forces", "cycles"),
    [
        ([0, 5, 1, 4], [(0, 5), (1, 4)]),
        ([0, 2, 5, 5, 3, 1, 1, 4], [(0, 5), (1, 4)]),
        ([0, 5, 1, 4, 0], [(0, 5), (1, 4)]),
        ([0, 5, 1, 4, 2], [(0, 5), (1, 4)]),
        ([2, 5, 1, 4, 0], [(2, 5), (1, 4), (0, 2)]),
        ([9, 1, 4, 0], [(0, 9), (1, 4)]),
        ([9, 1, 4], [(4, 9), (1, 4)]),
        ([3, 1, 4], [(1, 4)]),
        ([5, 0], [(0, 5)]),
        ([3, 3], []),
    ],
)
def test_a_cycle_is_a_valley_and_the_peak_after_it(forces, cycles):
    assert pairs(as_cycles(np.array(forces, float))) == cycles


@settings(deadline=None, max_examples=200)
@given(st.lists(st.integers(-9, 9), min_size=2, max_size=30), st.integers(0, 12))
def test_pairing_loses_no_cycle_and_omission_only_the_small_ones(values, least):
    forces = np.array(values, float)
    expected = {size: n for size, n in repeated_ranges(forces).items() if size >= least}
    block = as_cycles(without_small_cycles(forces, least))
    assert repeated_ranges(block.points) == expected
    assert (block.peak > block.valley).all()


def test_a_small_wiggle_goes_and_the_large_cycle_that_it_split_stays_whole():
    spectrum = HistorySpectrum(FixedHistory(np.array([0, 5, 4, 10, 2, 8.0])), omit_below=6)
    assert pairs(spectrum.first_block) == [(0, 10), (2, 8)]
    assert spectrum.first_block.omitted_cycles == 1


def test_clipping_flattens_what_lies_wholly_beyond_it():
    history = FixedHistory(np.array([-5, 10, 9, 12, 1, 4.0]))
    block = HistorySpectrum(history, clip_below=0, clip_above=8).first_block
    assert (pairs(block), block.clipped_cycles) == ([(0, 8), (1, 4)], 2)


def test_what_each_edit_removes():
    history = FixedHistory(np.array([0, 10, 0, 4, 0, 1, 0, 1.0]))
    editing = removed_by_editing(HistorySpectrum(history, clip_above=5, omit_below=2), 3)
    whole = 1000 + 64 + 1 + 1
    assert editing.omission == pytest.approx((2, 2 / whole))
    assert editing.clipping == pytest.approx((1, (1000 - 125) / whole))
