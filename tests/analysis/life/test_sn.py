import math

import numpy as np
import pytest
from scipy import optimize, stats

from analysis.errors import InputError
from analysis.life.basquin import fatigue_limit_level, fit_basquin
from analysis.life.distributions import (
    fit_lognormal,
    fit_weibull,
    fit_weibull3,
    median_ranks,
    plotting_positions,
)
from analysis.life.lives import Lives, NotDetermined
from tests.analysis.life.papers import BONDED, LEVELS, NOTCHED, RIVETED


def with_runout(lives, stress, cycles):
    return Lives.of([*lives.stress, stress], [*lives.cycles, cycles], [*lives.runout, True])


@pytest.mark.parametrize(
    ("lives", "c", "alpha", "tolerance"),
    [
        (RIVETED, 536.47, 3.3497, 1e-4),
        (Lives.of(BONDED.stress, BONDED.cycles), 73.339, 6.4611, 1e-4),
        (BONDED.where(~BONDED.runout), 79.504, 6.2398, 1e-4),
        (BONDED, 64.08, 6.868, 1e-3),
    ],
)
def test_the_panels_lines(lives, c, alpha, tolerance):
    fit = fit_basquin(lives)
    assert (10 ** (fit.intercept / fit.slope), fit.slope) == pytest.approx(
        (c, alpha), rel=tolerance
    )


def test_the_panels_lines_are_near_the_printed_ones():
    for lives, c, alpha, within in (
        (RIVETED, 537, 3.35, 0.005),
        (Lives.of(BONDED.stress, BONDED.cycles), 74.2, 6.44, 0.03),
    ):
        fit = fit_basquin(lives)
        assert 10 ** (fit.intercept / fit.slope) == pytest.approx(c, abs=1)
        assert fit.slope == pytest.approx(alpha, abs=within)
    assert fit_basquin(BONDED).log10_sd == pytest.approx(0.2017, rel=1e-3)


def test_heavy_censoring_agrees_with_a_plain_search():
    stress = np.repeat([200.0, 240, 280], 8)
    y = 20 - 6 * np.log10(stress) + np.random.default_rng(3).normal(0, 0.4, 24)
    stopped, y = y > 5.6, np.minimum(y, 5.6)

    def cost(p):
        law = stats.norm(p[0] - p[1] * np.log10(stress / 240), abs(p[2]))
        return -np.where(stopped, law.logsf(y), law.logpdf(y)).sum()

    found = optimize.minimize(cost, [5, 5, 0.5]).x
    fit = fit_basquin(Lives.of(stress, 10**y, stopped))
    assert stopped.sum() > 10
    assert (fit.slope, fit.log10_sd) == pytest.approx(found[1:], rel=1e-4)


def test_without_runouts_the_bounds_are_students():
    x, y = np.log10(RIVETED.stress), np.log10(RIVETED.cycles)
    line, t, fit = stats.linregress(x, y), stats.t.ppf(0.975, 13), fit_basquin(RIVETED)
    either = np.array([-t, t])
    assert fit.bounds()["slope"] == pytest.approx(-line.slope + either * line.stderr)
    assert fit.bounds()["intercept"] == pytest.approx(
        line.intercept + either * line.intercept_stderr
    )
    sd, centre = (y - line.intercept - line.slope * x).std(ddof=2), 10 ** x.mean(keepdims=True)
    band = np.log10(fit.median_band(centre)).ravel()
    assert band == pytest.approx(y.mean() + either * sd / math.sqrt(15))
    factor = stats.nct.ppf(0.95, 13, stats.norm.ppf(0.9) * math.sqrt(15)) / math.sqrt(15)
    assert np.log10(fit.assured_life(centre, 0.9)) == pytest.approx(y.mean() - factor * sd)


def test_the_bounds_hold_the_true_slope_with_runouts():
    random, stress, held = np.random.default_rng(1), np.repeat([160.0, 200, 250, 310], 3), 0
    for _ in range(600):
        cycles = 1e5 * (200 / stress) ** 5 * 10 ** random.normal(0, 0.2, 12)
        fit = fit_basquin(Lives.of(stress, np.minimum(cycles, 3e5), cycles > 3e5))
        low, high = fit.bounds()["slope"]
        held += low < 5 < high
    assert 0.92 <= held / 600 <= 0.98


def test_a_runout_at_a_very_low_stress_changes_nothing():
    plain, more = fit_basquin(RIVETED), with_runout(RIVETED, 0.01, 1e7)
    fit = fit_basquin(more)
    assert (fit.slope, fit.log10_sd) == pytest.approx((plain.slope, plain.log10_sd), rel=1e-9)
    assert fit.bounds()["slope"] == pytest.approx(plain.bounds()["slope"], rel=1e-6)
    assert fatigue_limit_level(more) is None


@pytest.mark.parametrize(
    ("lives", "reason"),
    [
        (LEVELS[12], "one stress level"),
        (Lives.of([100, 100.2, 99.9], [1e5, 2e5, 3e5]), "one stress level"),
        (with_runout(LEVELS[12], 6, 1e7), "one stress level"),
        (Lives.of([100, 120], 1e7, True), "every specimen is a run-out"),
    ],
)
def test_no_slope_without_two_failed_levels(lives, reason):
    with pytest.raises(NotDetermined, match=reason):
        fit_basquin(lives)


def test_two_failures_give_a_line_but_no_scatter():
    fit = fit_basquin(Lives.of([100, 200], [8e5, 1e5]))
    assert fit.slope == pytest.approx(3)
    assert np.isnan([fit.log10_sd, *fit.bounds()["slope"]]).all()


def test_which_runouts_point_to_a_fatigue_limit():
    assert fatigue_limit_level(NOTCHED) == 6.5
    assert fatigue_limit_level(with_runout(RIVETED, 5, 1e8)) == 5
    assert fatigue_limit_level(with_runout(RIVETED, 8.85, 5e5)) is None


@pytest.mark.parametrize("wrong", [0, -1, math.nan, math.inf])
def test_impossible_lives_are_refused(wrong):
    with pytest.raises(InputError, match="life of specimen 2"):
        Lives.of([1, 2], [10, wrong])


def test_exact_median_ranks():
    expected = [0.02284003, 0.05531701, 0.08814111, 0.48351968]
    assert median_ranks(30)[[0, 1, 2, 14]] == pytest.approx(expected, abs=1e-7)
    assert median_ranks(5)[:3] == pytest.approx([0.12944944, 0.31381017, 0.5], abs=1e-7)


def test_runouts_count_in_the_ranks_but_are_not_plotted():
    assert plotting_positions(LEVELS[6.5])[1] == pytest.approx(median_ranks(21)[:18])
    _, ranks = plotting_positions(Lives.of(1, [10, 20, 30, 40], [False, True, False, False]))
    assert ranks == pytest.approx(median_ranks(4, np.array([1, 7 / 3, 11 / 3])))


def test_three_parameter_weibull():
    fit = fit_weibull3(LEVELS[7])
    found = fit.location, fit.scale, fit.shape, fit.correlation
    assert found == pytest.approx((1.63881e6, 2.28802e6, 2.0146, 0.98729), rel=1e-3)
    fit = fit_weibull3(LEVELS[10])
    assert fit.location == 0
    assert (fit.scale, fit.shape, fit.correlation) == pytest.approx(
        (8.4505e5, 7.149, 0.98105), rel=1e-3
    )


def test_censored_fits_at_one_level_agree_with_scipy():
    level = LEVELS[6.5]
    data = stats.CensoredData.right_censored(level.cycles / 1e6, level.runout)
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    assert (fit_weibull(level).shape, fit_weibull(level).scale) == pytest.approx(
        (shape, scale * 1e6), 1e-4
    )
    sd, _, median = stats.lognorm.fit(data, floc=0)
    fit = fit_lognormal(level)
    assert (10**fit.log10_mean, fit.log10_sd) == pytest.approx(
        (median * 1e6, sd / math.log(10)), 1e-4
    )
