import numpy as np
import pytest
from scipy import stats

from analysis.crack.fits import fit_paris, fit_threshold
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


def test_bounds_are_the_textbook_ones_if_neighbours_do_not_err_alike():
    delta_k = np.geomspace(10, 40, 12)
    rate = 1e-8 * delta_k**3 * np.tile([1.1, 0.9], 6)
    fit, line = fit_paris(delta_k, rate), stats.linregress(np.log(delta_k), np.log(rate))
    margins = np.array([-1, 1]) * stats.t.ppf(0.975, 10)
    assert fit.m_bounds == pytest.approx(line.slope + margins * line.stderr)
    assert fit.c_bounds == pytest.approx(np.exp(line.intercept + margins * line.intercept_stderr))


def test_bounds_still_hold_the_truth_if_they_do():
    random, delta_k, inside = np.random.default_rng(3), np.geomspace(10, 40, 100), 0
    for _ in range(300):
        errors = np.convolve(random.normal(0, 0.05, 105), np.ones(6), "valid")
        low, high = fit_paris(delta_k, 1e-8 * delta_k**3 * np.exp(errors)).m_bounds
        inside += low <= 3 <= high
    assert 0.93 * 300 <= inside < 300


def test_constant_delta_k_has_no_slope():
    with pytest.raises(InputError, match="stays within"):
        fit_paris(np.array([20, 20.1, 19.9, 20.2]), np.array([1, 2, 3, 4]) * 1e-5)
