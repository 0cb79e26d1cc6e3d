import numpy as np
import pytest
from scipy import stats

from analysis.crack.fits import fit_paris, fit_threshold
from analysis.crack.rate_errors import Series
from analysis.errors import InputError

RATES = np.array([1, 2, 4, 6, 9]) * 1e-7
DELTA_K = np.array([3.00, 3.10, 3.25, 3.32, 3.45])


def test_the_worked_threshold():
    found = fit_threshold(np.append(DELTA_K, [9, 2]), np.append(RATES, [1e-5, -1e-8]))
    assert (found.delta_k, found.count) == (pytest.approx(2.984, abs=5e-4), 5)


@pytest.mark.parametrize(
    ("delta_k", "rates", "words"),
    [
        (DELTA_K[1:], RATES[1:], "found: 4"),
        (DELTA_K, np.linspace(6e-7, 1e-6, 5), "cover only"),
        (DELTA_K[[2, 0, 4, 1, 3]], RATES, "do not rise"),
        (np.full(5, 3.0), RATES, "do not rise"),
    ],
)
def test_data_that_support_no_threshold(delta_k, rates, words):
    with pytest.raises(InputError, match=words):
        fit_threshold(delta_k, rates)


def test_a_bend_towards_the_threshold_is_followed():
    rates = np.geomspace(1.8e-7, 1e-6, 7)
    found = fit_threshold((8.0**3 + rates / 1e-8) ** (1 / 3), rates)
    truth = (8.0**3 + 10) ** (1 / 3)
    assert found.delta_k == pytest.approx(truth, rel=0.001)
    assert found.by_line < 0.99 * truth


def test_one_specimen_has_the_line_of_least_squares():
    delta_k = np.geomspace(10, 40, 12)
    rate = 1e-8 * delta_k**3 * np.random.default_rng(1).lognormal(0, 0.1, 12)
    fit, line = (
        fit_paris([Series.of(delta_k, rate)]),
        stats.linregress(np.log(delta_k), np.log(rate)),
    )
    assert (fit.m, fit.c) == pytest.approx((line.slope, np.exp(line.intercept)))
    assert fit.log10_c_sd is None


def test_bounds_still_hold_the_truth_if_neighbours_err_alike():
    random, delta_k, inside = np.random.default_rng(3), np.geomspace(10, 40, 100), 0
    for _ in range(100):
        errors = np.convolve(random.normal(0, 0.05, 105), np.ones(6), "valid")
        low, high = fit_paris([Series.of(delta_k, 1e-8 * delta_k**3 * np.exp(errors))]).m_bounds
        inside += low <= 3 <= high
    assert 90 <= inside < 100


def test_scatter_between_specimens_shows_in_c_and_leaves_m_alone():
    random, factors = np.random.default_rng(2), np.array([0.8, 1.0, 1.25])
    spans = (np.geomspace(first, 2 * first, 30) for first in (10, 14, 20))
    fit = fit_paris(
        [
            Series.of(k, factor * 1e-8 * k**3.1 * random.lognormal(0, 0.01, 30))
            for k, factor in zip(spans, factors, strict=True)
        ]
    )
    assert 3.07 < fit.m_bounds[0] < 3.1 < fit.m_bounds[1] < 3.13
    assert fit.log10_c_sd == pytest.approx(np.log10(1.25), rel=0.02)
    upper = stats.t.ppf(0.95, 2) * np.sqrt(4 / 3)
    assert fit.design_c / fit.c == pytest.approx(1.25**upper, rel=0.02)


def test_specimens_that_are_each_held_at_one_delta_k_give_a_slope_together():
    levels = [np.full(5, each) for each in (10.0, 20.0, 40.0)]
    assert fit_paris([Series.of(k, 1e-8 * k**3) for k in levels]).m == pytest.approx(3)


def test_constant_delta_k_has_no_slope():
    with pytest.raises(InputError, match="stays within"):
        fit_paris([Series.of(np.array([20, 20.1, 19.9, 20.2]), np.array([1, 2, 3, 4]) * 1e-5)])
