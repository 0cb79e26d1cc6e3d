from dataclasses import astuple

import numpy as np
import pytest
from scipy.stats import norm

from analysis.life.distributions import median_ranks, statistics
from analysis.life.lives import Lives, NotDetermined
from analysis.life.scatter import LevelScatter, analyse_scatter, crack_damage_ratio, ideal_sample
from analysis.life.weibull_curve import WeibullCurve, curve_with, fit_weibull_curve
from tests.analysis.life import printed
from tests.analysis.life.papers import LEVELS, NOTCHED

STRESS = np.array(list(LEVELS))
MEDIANS = np.array([statistics(level).median for level in LEVELS.values()])
REFERENCE = {
    stress: LevelScatter(LEVELS[stress], WeibullCurve(se, b, log10_a, c), misfit)
    for stress, se, b, misfit, log10_a, c in printed.TR412_CURVES
}
REFERENCE_LIVES = [20_650, 48_361, 120_374, 347_285, 780_374, 1_899_611, 3_443_666]


@pytest.fixture(scope="module")
def scatter():
    return analyse_scatter(NOTCHED)


@pytest.fixture(params=["fitted", "reference"])
def levels(request, scatter):
    return (
        {each.stress: each for each in scatter.levels} if request.param == "fitted" else REFERENCE
    )


def numbers(row):
    return np.array([5.1005 if cell == 5.1035 else cell for cell in row], float)


@pytest.mark.parametrize("row", printed.TR412_STATISTICS)
def test_statistics_at_each_level(row):
    found = astuple(statistics(LEVELS[row[0]]))
    assert found[:3] == pytest.approx(numbers(row[1:4]), abs=100, nan_ok=True)
    assert found[3:] == pytest.approx(numbers(row[4:]), abs=1e-4, nan_ok=True)


def test_statistics_to_the_cycle():
    assert astuple(statistics(LEVELS[10]))[:3] == pytest.approx((806_800, 791_893, 123_035), abs=1)


def test_no_median_if_a_middle_rank_is_a_runout():
    assert np.isnan(statistics(Lives.of(1, [1, 2, 3, 3], [False, False, True, True])).median)


def test_the_printed_parameters_give_the_printed_misfit():
    for stress, se, b, misfit, log10_a, c in printed.TR412_CURVES:
        near = np.abs(np.arange(9) - list(LEVELS).index(stress)) <= 2
        curve = curve_with(se, b, STRESS[near], MEDIANS[near])
        assert curve.misfit(STRESS[near], MEDIANS[near]) == pytest.approx(misfit, rel=0.005)
        assert (curve.log10_a, curve.c) == pytest.approx((log10_a, c), rel=1e-6)


def test_free_fits_are_as_good_as_the_papers(scatter):
    for level, life in zip(scatter.levels[::-1], REFERENCE_LIVES, strict=True):
        assert level.misfit <= 1.005 * REFERENCE[level.stress].misfit
        assert level.curve.life(level.stress) == pytest.approx(life, rel=1e-3)


def test_one_curve_through_all_levels():
    curve = fit_weibull_curve(STRESS, MEDIANS)
    assert curve.misfit(STRESS, MEDIANS) == pytest.approx(0.01727, rel=0.005)
    assert np.abs(curve.life(STRESS) / MEDIANS - 1).max() == pytest.approx(0.22, abs=0.01)


def test_the_curves_range():
    curve = REFERENCE[21].curve
    assert curve.life(10.0) == np.inf
    assert np.isnan(curve.life(500.0))
    assert np.isnan(REFERENCE[10].curve.stress(60_000.0))


def test_equivalent_stress(levels):
    for stress, mean, sd, cov in printed.TR412_EQUIVALENT_STRESS:
        level = levels[stress]
        assert level.mean == pytest.approx(mean, abs=0.01)
        assert level.sd == pytest.approx(sd, abs=0.001)
        assert level.sd / level.mean == pytest.approx(cov, abs=0.0002)
    assert levels[12].mean == pytest.approx(12.204, abs=0.001)
    assert levels[12].sd == pytest.approx(0.2908, abs=0.0002)


def test_the_one_scatter_parameter_in_any_unit(scatter):
    assert scatter.sd == pytest.approx(0.316, abs=0.001)
    in_pascals = Lives.of(NOTCHED.stress * 9.80665e6, NOTCHED.cycles, NOTCHED.runout)
    assert analyse_scatter(in_pascals).sd / 9.80665e6 == pytest.approx(scatter.sd, rel=1e-6)


def test_the_ideal_sample():
    quantiles = norm.ppf(median_ranks(30))
    assert (quantiles[0], quantiles @ quantiles) == pytest.approx((-1.998338, 26.879835), abs=1e-5)
    assert ideal_sample(0, 1, 30) / quantiles == pytest.approx(1.038689, abs=1e-5)
    assert ideal_sample(7, 0.316, 30)[0] == pytest.approx(6.3441, abs=1e-4)


def test_model_lives(levels):
    for stress, *row in printed.TR412_MODEL_LIVES:
        found = astuple(levels[stress].model(0.316))
        assert found[:3] == pytest.approx(numbers(row[:3]), abs=100, rel=1e-3, nan_ok=True)
        assert found[3:] == pytest.approx(numbers(row[3:]), abs=2e-4, nan_ok=True)
    assert np.isinf(levels[7].model_lives(0.316)).sum() == 1


def test_the_models_failure_probability_rises_with_life():
    level = REFERENCE[12]
    lives = level.curve.life(np.array([12.316, 12, 11.684]))
    assert level.failed_by(lives, 0.316) == pytest.approx(norm.cdf([-1, 0, 1]))


def test_magnification(levels):
    order = [levels[stress] for stress in (21, 18, 15, 12, 10, 8, 7)]
    measured = [level.magnification for level in order]
    assert measured == pytest.approx([5.73, 5.56, 4.58, 4.42, 4.27, 5.01, 6.12], abs=0.02)
    model = [level.model_magnification(0.316) for level in order[:-1]]
    assert model == pytest.approx([5.7, 5.5, 4.8, 4.5, 4.6, 4.0], abs=0.07)


def test_too_few_levels():
    with pytest.raises(NotDetermined, match="there are 3"):
        analyse_scatter(NOTCHED.where(NOTCHED.stress > 17))


def test_crack_damage_ratio():
    assert crack_damage_ratio(10, 5, 25) == 0.25
