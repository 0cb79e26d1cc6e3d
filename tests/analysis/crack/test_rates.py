import numpy as np
import pytest
from numpy.testing import assert_allclose

from analysis.crack.rates import (
    group_means,
    group_starts,
    polynomial_rates,
    secant_rates,
    sound_spacing,
)
from analysis.errors import InputError

# The first points of Virkler, Hillberry and Goel's first specimen (1979).
CYCLES = np.array([0, 5529, 10408, 15408, 20095, 24532, 28443])
LENGTHS = np.linspace(9.0, 10.2, 7)


def test_secant_rates():
    rates = secant_rates(CYCLES, LENGTHS)
    assert len(rates.rate) == 6
    assert (rates.length[0], rates.rate[0]) == pytest.approx((9.1, 3.6173e-5), rel=1e-5)


def test_polynomial_rates():
    rates = polynomial_rates(CYCLES, LENGTHS)
    assert list(rates.cycle) == [15408]
    assert (rates.length[0], rates.rate[0]) == pytest.approx((9.59905, 4.25162e-5), rel=2e-6)


def test_a_parabola_is_exact_however_late_and_uneven_its_points():
    since = np.cumsum(np.random.default_rng(1).uniform(10, 900, 30))
    rates = polynomial_rates(2e7 + since, 10 + 1e-4 * since + 1e-8 * since**2)
    assert_allclose(rates.rate, 1e-4 + 2e-8 * since[3:-3], rtol=1e-8)


def test_rates_that_are_not_positive_are_kept_and_counted():
    rates = secant_rates([0, 10, 20, 30], [1, 2, 2, 1.5])
    assert list(rates.rate) == [0.1, 0, -0.05]


@pytest.mark.parametrize(
    ("cycles", "lengths", "message"),
    [
        ([1], [1], "needs 2 points"),
        ([1, 2], [1], "same rows"),
        ([1, 5, 5], [1, 2, 3], "Point 3 is at cycle 5"),
        ([1, 2, 3], [1, np.nan, 3], "Point 2 lacks"),
    ],
)
def test_bad_points_are_named(cycles, lengths, message):
    with pytest.raises(InputError, match=message):
        secant_rates(cycles, lengths)


def test_grouping_finds_a_rate_that_is_buried_in_noise():
    cycles = np.arange(0, 300_000, 14.0)
    lengths = 15 + 1e-5 * cycles + np.random.default_rng(2).normal(0, 0.01, len(cycles))
    assert np.count_nonzero(secant_rates(cycles, lengths).rate <= 0) > 9000
    starts = group_starts(cycles, lengths, sound_spacing(0.01))
    rates = secant_rates(group_means(cycles, starts), group_means(lengths, starts))
    assert len(starts) == 12
    assert_allclose(rates.rate, 1e-5, rtol=0.01)


def test_readings_of_one_cycle_stay_together():
    assert list(group_starts(np.array([0, 5, 5, 5, 9]), np.arange(5.0), 1.0)) == [0, 1]
    assert list(group_starts(np.arange(3), np.array([1, 1.2, 1.4]), 0.25)) == [0]
    assert sound_spacing(0.05) == 0.5
