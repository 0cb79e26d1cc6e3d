import numpy as np
import pytest
from scipy.integrate import quad

from analysis.weibull import ClippedWeibull, equivalent_range
from rig.plan.forecast.life import forecast
from tests.rig.plan.forecast.cases import (
    K_UNIT,
    TONF,
    bar,
    block_ranges,
    constant,
    k_per_newton,
    paris,
    spectrum,
    summed,
)

C_15 = 3.08e-10 / K_UNIT**2.8
EQUATION_15 = paris(C_15)
EQUATION_14 = paris(3.8e-10 / K_UNIT**2.8, threshold=28 * K_UNIT)
TO_36 = 'crack_length = "36 mm"'
# The HT80 spectra, with their lives by equivalent K (eq. 15) and cycle by cycle (eq. 14).
LIVES = [
    ((2, 10, 10), 407383, 364461),
    ((1, 20, 10), 469492, 410722),
    ((0.5, 50, 10), 842612, 721645),
    ((2, 7.15, 7.15), 1042188, 1066958),
    ((1, 13.2, 10), 1399265, 1347267),
    ((0.5, 36, 10), 1558781, 1370633),
    ((1, 10, 10), 3019899, 3314186),
]


@pytest.mark.parametrize(("load", "equivalent_life", "block_life"), LIVES)
def test_lives_of_the_seven_tests(load, equivalent_life, block_life):
    expected = forecast(bar(EQUATION_14, spectrum(TO_36, *load)))
    assert expected.cycles == pytest.approx(block_life, rel=1e-3)
    assert expected.seconds == pytest.approx(expected.cycles / 7)
    assert (expected.crack_length, expected.steps[0].reason) == (36, "crack_length")

    force = ClippedWeibull(load[0], load[1], 49152, load[2]).equivalent_range(2.8)
    steady = forecast(bar(EQUATION_15, constant(TO_36, f"{force} tonf")))
    assert steady.cycles == pytest.approx(equivalent_life, rel=1e-3)


@pytest.mark.parametrize(("load", "tonf"), [(0, 3.2834), (2, 2.5284), (6, 1.6002)])
def test_a_block_acts_as_its_equivalent_range(load, tonf):
    test = bar(EQUATION_15, spectrum(TO_36, *LIVES[load][0]))
    assert equivalent_range(np.array(block_ranges(test)), 2.8) / TONF == pytest.approx(
        tonf, abs=1e-4
    )
    steady = bar(EQUATION_15, constant(TO_36, f"{tonf} tonf"))
    assert forecast(test).cycles == pytest.approx(forecast(steady).cycles, rel=2e-3)


@pytest.mark.parametrize("cycles", [1, 100, 20000, 60000])
def test_growth_in_part_of_a_block_follows_the_order_of_its_cycles(cycles):
    test = bar(paris(1e-7), spectrum(f"cycles = {cycles}", 0.5, 50))
    grown = summed(block_ranges(test), 1e-7)[cycles] - 15
    assert forecast(test).crack_length - 15 == pytest.approx(grown, rel=2e-3)


@pytest.mark.parametrize(("c", "margin"), [(1e-20, 1), (1e-8, 1e-2), (1e-8, 1e-4)])
def test_very_long_lives_and_starts_just_above_the_threshold(c, margin):
    threshold = k_per_newton(15) * 1e4 * (1 - margin)
    life, _ = quad(lambda a: 1 / ((k_per_newton(a) * 1e4) ** 3 - threshold**3), 15, 36, limit=200)
    test = bar(paris(c, 3, threshold), constant(TO_36, "10 kN"))
    assert forecast(test).cycles == pytest.approx(life / c, rel=1e-3)


def test_steps_follow_on_and_the_first_end_reached_wins():
    steps = forecast(
        bar(
            EQUATION_15,
            constant('crack_length = "16 mm", cycles = 1000000'),
            constant(f'{TO_36}, time = "5 min", cycles = 4000'),
            spectrum("blocks = 2, cycles = 100000"),
        )
    ).steps
    lengths = summed([10 * TONF], C_15)
    first = int(np.searchsorted(lengths, 16))
    assert [step.reason for step in steps] == ["crack_length", "time", "blocks"]
    assert [step.cycles for step in steps] == [pytest.approx(first, abs=1), 3000, 98304]
    assert steps[1].seconds == pytest.approx(300)
    assert steps[2].start_crack_length == pytest.approx(lengths[first + 3000], abs=2e-3)


@pytest.mark.parametrize(("ratio", "opening"), [(0.5, 5), (-1, 10)])
def test_only_the_tensile_part_of_the_range_counts(ratio, opening):
    life = len(summed([opening * TONF], C_15)) - 1
    test = bar(EQUATION_15, constant(TO_36, ratio=ratio))
    assert forecast(test).cycles == pytest.approx(life, rel=1e-3)


@pytest.mark.parametrize(("until", "reachable"), [(TO_36, False), ("fracture = true", True)])
def test_fracture_waits_for_a_peak_that_is_high_enough(until, reachable):
    test = bar(paris(3e-8), spectrum(until, 2, 10), toughness=80)
    lengths = summed(block_ranges(test), 3e-8, toughness=80)
    (step,) = forecast(test).steps
    assert (step.reason, not step.problem) == ("fracture", reachable)
    assert step.cycles == len(lengths) - 1
    assert step.end_crack_length == pytest.approx(lengths[-1], abs=0.01)


@pytest.mark.parametrize("growth", [EQUATION_15, ""])
def test_fracture_in_the_first_cycle_leaves_later_steps_unstarted(growth):
    first, second = forecast(
        bar(growth, constant("cycles = 9"), constant(TO_36), toughness=40)
    ).steps
    assert (first.reason, first.cycles, first.end_crack_length) == ("fracture", 1, 15)
    assert "fracture = true" in first.problem
    assert (second.reason, not second.problem) == ("not-started", False)


def test_a_crack_below_its_threshold_ends_only_by_count():
    never = forecast(bar(EQUATION_14, constant(TO_36, "1 tonf")))
    assert (never.cycles, never.seconds, never.steps[0].reason) == (None, None, "no-growth")
    assert "largest ΔK is 4.8 " in never.steps[0].problem
    counted = forecast(bar(EQUATION_14, constant(f"{TO_36}, cycles = 1000000000", "1 tonf")))
    assert (counted.cycles, counted.crack_length, counted.steps[0].problem) == (10**9, 15, None)


def test_one_cycle_a_block_above_the_threshold_is_enough():
    growth = paris(1e-8, threshold=0.999 * k_per_newton(15) * 10 * TONF)
    assert forecast(bar(growth, spectrum(TO_36, 2, 10))).steps[0].reason == "crack_length"


def test_without_a_law_only_counts_and_geometry_are_forecast():
    expected = forecast(bar("", constant('time = "1 h"'), spectrum(TO_36)))
    counted, grown = expected.steps
    assert (counted.cycles, counted.end_crack_length) == (36000, None)
    assert (grown.cycles, grown.problem, expected.seconds) == (None, None, None)
    assert expected.ligament_fails_at == pytest.approx(34.4, abs=0.05)
    assert forecast(bar("", constant(TO_36), toughness=100)).steps[0].problem


def test_the_ligament_rule_is_reported_only_if_it_fails_within_the_test():
    assert forecast(bar(EQUATION_15, spectrum(TO_36))).ligament_fails_at == pytest.approx(
        34.4, abs=0.05
    )
    assert forecast(bar(EQUATION_15, spectrum(TO_36, 2, 7.15, 7.15))).ligament_fails_at is None


def test_a_dwell_counts_towards_a_steps_time():
    test = bar("", constant('time = "16 s"', hertz=1) + 'dwell = "9 s"')
    assert (forecast(test).cycles, forecast(test).seconds) == (2, 20)
