"""Takai's propeller bronze, in kgf/mm². The growth law and the notched strip are stand-ins."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binomtest, norm

from analysis.life.basquin import fit_basquin
from analysis.life.defects import Defects
from analysis.life.monte_carlo import (
    CrackedPart,
    FailureProbability,
    LifeTable,
    ScatteredParis,
    failure_probability,
)
from analysis.life.psn import TwoRegions, WeibullPsn, allowable_amplitude, lognormal_life
from analysis.life.stress_strain import StressStrain
from analysis.life.surface_crack import DEEPEST, SURFACE, Plate, grow, surface_k
from analysis.life.weakest_link import YieldCorrection, hole_kt, notch_factor
from tests.analysis.life import printed
from tests.analysis.life.papers import RIVETED

AXIAL = WeibullPsn(0.383, 1.12, 2.28e11, 1, 5.95)
BENDING = WeibullPsn(0.381, 1.12, 1.80e16, 1, 8.20)
YIELDING = YieldCorrection(StressStrain(12_400, (0.002 / 1.37e-7) ** (1 / 2.64), 2.64), 16)
PER_ROOT_MM = math.sqrt(1000)
BLADE = Plate(280, 910)
DEFECTS = Defects(0.10, 1.17, 1.60, 30)
LAW = ScatteredParis(10**-12.548 / (1 - 0.4), 4, 0.064, k_unit=1 / PER_ROOT_MM)
PART = CrackedPart(BLADE, LAW, 3, 0.15, 1, 0.7 * 910)


def test_psn_lives():
    lives = [AXIAL.life(3, survival) for survival in (0.5, 0.9, 0.99)]
    assert lives == pytest.approx([8.9158e8, 4.3479e8, 3.4322e8], rel=1e-4)
    assert lives[0] == pytest.approx(8.93e8, rel=0.003)
    assert AXIAL.hazard(lives[1], 3) == pytest.approx(-math.log(0.9))


def test_lognormal_loads_shorten_life():
    ratios = [lognormal_life(AXIAL, 3, sd) / AXIAL.life(3) for sd in (0.05, 0.10, 0.15)]
    assert ratios == pytest.approx([0.956712, 0.837769, 0.671475], abs=1e-6)
    assert ratios == pytest.approx([0.96, 0.84, 0.67], abs=0.005)


def test_allowable_amplitudes():
    for sd, survival, cycles, expected in printed.TAKAI_ALLOWABLE:
        assert allowable_amplitude(AXIAL, cycles, sd, survival) == pytest.approx(expected, abs=0.04)
    found = [allowable_amplitude(AXIAL, 1e9, sd, 0.9) for sd in (0, 0.15)]
    assert found == pytest.approx([2.608, 2.439], abs=0.001)


def test_a_fitted_line_serves_as_a_psn_curve():
    fit = fit_basquin(RIVETED)
    assert fit.hazard(float(fit.life(8, 0.9)), 8) == pytest.approx(-math.log(0.9))
    expected = fit.life(8, 0.9) * math.exp(-((fit.slope * 0.2) ** 2) / 2)
    assert lognormal_life(fit, 8, 0.2, 0.9) == pytest.approx(expected)


def test_notch_factors():
    assert [hole_kt(x) for x in (0.011, 0.039, 0.067)] == pytest.approx(
        [3.0004, 3.0054, 3.0159], abs=2e-4
    )
    assert YIELDING(np.array([10.0, 17, 24, 40])) == pytest.approx(
        [10, 16, 19.611, 28.369], abs=0.002
    )
    switching = TwoRegions(BENDING, WeibullPsn(0.0463, 2.85, 1.35e16, 1, 8.20), 18)
    for curve, cycles, correction, expected, within in (
        (BENDING, 2e7, None, [1.0375, 1.2482, 1.4048], 0.003),
        (BENDING, 1e8, None, [1.0375, 1.2482, 1.4048], 0.003),
        (BENDING, 1e8, YIELDING, [1.0067, 1.0734, 1.1968], 0.003),
        (switching, 1e8, YIELDING, [1.48, 1.57, 1.59], 0.01),
    ):
        found = [notch_factor(curve, cycles, hole, 90, 1000, correction) for hole in (1, 3.5, 6)]
        assert found == pytest.approx(expected, abs=within)


@pytest.mark.parametrize(
    ("a", "c", "half_width", "angles", "expected"),
    [
        (2, 4, 50, (DEEPEST, SURFACE), [2.30700, 1.81727, 1.72489, 1.67370]),
        (2, 4, 50, (math.pi / 4,), [2.07131, 1.63747]),
        (5, 25, 100, (DEEPEST, SURFACE), [5.75377, 3.05563, 2.57483, 2.50256]),
        (8, 8, 40, (DEEPEST, SURFACE), [3.66759, 4.85589, -0.33448, 3.10777]),
        (4, 2, 50, (DEEPEST, SURFACE), [1.49728, 2.38852, 0.50522, 2.11253]),
    ],
)
def test_newman_and_raju(a, c, half_width, angles, expected):
    found = [
        surface_k(Plate(10, half_width), a, c, angle, *load) * PER_ROOT_MM
        for load in ((1, 0), (0, 1))
        for angle in angles
    ]
    assert found == pytest.approx(expected, abs=2e-5)


def test_two_point_growth_in_the_blade():
    path = grow(BLADE, 2, 2, 3, tension=0, bending=4.5, final_c=0.85 * 910)
    assert np.interp([100, 455, 637], path.c, path.a) == pytest.approx(
        [76.27, 173.35, 195.34], rel=0.002
    )
    assert np.interp(637, path.c, path.cycles) / PER_ROOT_MM**3 == pytest.approx(
        0.0115558, rel=0.002
    )
    c = np.array([0.7, 0.85]) * 910
    at_surface = surface_k(BLADE, np.interp(c, path.c, path.a), c, SURFACE, 0, 4.5) * PER_ROOT_MM
    assert at_surface == pytest.approx([106.0, 136.2], rel=0.002)
    assert at_surface == pytest.approx([110, 140], rel=0.05)


def test_in_tension_the_crack_breaks_through():
    path = grow(BLADE, 2, 20, 3, tension=1, bending=0, final_c=637)
    assert path.a[-1] == pytest.approx(280, rel=1e-4)
    assert path.c[-1] < 0.4 * 910


def test_the_largest_defect():
    found = DEFECTS.largest(0.5), DEFECTS.mean_largest, DEFECTS.largest(0.99)
    assert found == pytest.approx((2.7857, 2.8501, 4.3921), abs=0.001)
    sparse = replace(DEFECTS, count=0.5, count_sd=1).draw(np.random.default_rng(0), 10_000)
    assert np.mean(sparse == 0) == pytest.approx(0.5, abs=0.02)


def chance(lives):
    """Of failure within 5e7 cycles, for these lives at the median coefficient."""
    return norm.sf(np.log10(lives / 5e7) / 0.064)


def test_cracks_of_a_given_length():
    lives = PART.unit_growth(np.array([25.0, 30, 40, 50]), 4).cycles[-1] / PART.speed()
    assert lives[2] == pytest.approx(6.779e7, rel=0.002)
    assert chance(lives) == pytest.approx([8.5e-6, 3.1e-4, 0.0194, 0.149], rel=0.05)
    low, high = failure_probability(LifeTable(PART, 40.0), 5e7, 250_000).interval(0.999)
    assert low < 0.0194 < high


def test_random_defects():
    table = LifeTable(PART, DEFECTS)
    exceeded = np.geomspace(1e-14, 1 - 1e-9, 4000)
    lives = table.lives(DEFECTS.largest(1 - exceeded), np.zeros(4000))
    exact = [np.trapezoid(chance(lives * (3 / median) ** 4), exceeded) for median in (3, 4.5, 5.5)]
    assert exact[0] < 1e-20
    assert exact[1:] == pytest.approx([1.5e-4, 0.449], rel=0.05)
    table = table.loaded(5.5, 0.15)
    alone = failure_probability(table, 5e7, 250_000, seed=4)
    assert alone.probability == pytest.approx(0.449, abs=0.005)
    with ThreadPoolExecutor(2) as pool:
        assert failure_probability(table, 5e7, 250_000, 4, pool) == alone
    assert failure_probability(table, 5e7, 250_000, seed=5) != alone


def test_the_table_equals_direct_growth_when_m_varies():
    part = replace(PART, plate=Plate(10, 40), final_c=20, law=replace(LAW, m_per_log10_c=-2))
    length, deviation = np.array([0.3, 2.2, 7.0, 45]), np.array([-3.1, 0.4, 2.7, 0])
    direct = part.unit_growth(length, part.law.exponent(deviation)).cycles[-1]
    tabled = LifeTable(part, DEFECTS).lives(length, deviation)
    assert tabled == pytest.approx(direct / part.speed(deviation), rel=0.002)


def test_binomial_bounds():
    assert FailureProbability(0, 10_000).upper_bound() == pytest.approx(3.0e-4, rel=0.002)
    for failures in (0, 3, 10_000):
        expected = tuple(binomtest(failures, 10_000).proportion_ci())
        assert FailureProbability(failures, 10_000).interval() == pytest.approx(expected)
