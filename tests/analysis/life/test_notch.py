"""In ksi, with stand-in curves for 2024-T3 that are fitted to the review's worked example."""

import math
from dataclasses import replace

import numpy as np
import pytest

from analysis.counting.rainflow import rainflow
from analysis.life.damage import PowerCurve
from analysis.life.levels import Levels, as_history
from analysis.life.notch_life import notch_life
from analysis.life.notch_root import Notch, hardrath_ohman, neuber, smith
from analysis.life.stress_strain import StressStrain, cyclic_tendency

CURVE = StressStrain(10_000, 53.4, 36)
NOTCH = Notch(2, CURVE, CURVE, 32)
LINE = PowerCurve(30, 5, 1e5)
DECAY = 3e-4
BASE, OVER, UNDER = (0, 15, 20_000), (0, 40, 1), (-30, 0, 1)
HIGH, LOW = (0, 20, 5000), (0, 6, 100_000)


def levels(*rows):
    return Levels(*np.array(rows, float).reshape(-1, 3).T)


def life(repeated, first=(), decay=DECAY, **options):
    return notch_life(NOTCH, LINE, decay, levels(*repeated), levels(*first), **options)


@pytest.mark.parametrize(
    ("method", "path", "expected"),
    [
        (neuber, [30, 0, -30, 0], [52.97, -7.03, -53.97, 6.03]),
        (neuber, [40, 0, -40, 0], [55.08, -24.92, -56.35, 23.65]),
        (neuber, [30, 0] * 4, [52.97, -7.03] * 4),
        (smith, [30, 0], [53.4, -6.6]),
        (hardrath_ohman, [30, 0, -30, 0, 30], [53.07, -6.93, -53.07, 6.93, 53.07]),
        (hardrath_ohman, [50, 0], [57.67, -41.13]),
    ],
)
def test_root_stresses(method, path, expected):
    assert method(NOTCH, path) == pytest.approx(expected, abs=0.01)


def test_the_printed_example():
    root = neuber(NOTCH, [30, 0, -30, 0])
    assert root == pytest.approx([53, -7, -54, 6], abs=0.5)
    assert root[1] - 60 == pytest.approx(-67, abs=0.5)
    assert -root[2] * CURVE.strain(root[2]) == pytest.approx(0.45, abs=0.005)


@pytest.mark.parametrize("method", [smith, hardrath_ohman, neuber])
def test_an_elastic_root_and_points_between_the_turns(method):
    assert method(NOTCH, [15, 0]) == pytest.approx([30, 0], abs=0.001)
    fine = method(NOTCH, [0, 28, 35, 35, 40, 10, -35, -40, 0])
    assert fine[[4, 7, 8]] == pytest.approx(method(NOTCH, [40, -40, 0]))


def test_a_closed_loop_is_forgotten():
    assert hardrath_ohman(NOTCH, [40, -35, 30, 10, 45])[-1] == pytest.approx(
        hardrath_ohman(NOTCH, [45])[0]
    )
    assert hardrath_ohman(NOTCH, [40, 0, 20, -35])[-1] == pytest.approx(
        hardrath_ohman(NOTCH, [40, -35])[-1]
    )


def test_the_compression_and_cyclic_curves():
    softer = replace(NOTCH, compression=StressStrain(10_000, 44, 15))
    assert neuber(softer, [30, -30])[1] == pytest.approx(-46.7, abs=0.05)
    assert StressStrain.from_hardening(10_000, 95, 0.065).stress(0.012) == pytest.approx(
        67.5, abs=0.05
    )
    assert [cyclic_tendency(ratio, 1) for ratio in (1.1, 1.3, 1.5)] == ["softens", None, "hardens"]


@pytest.mark.parametrize(
    ("repeated", "first", "expected"),
    [
        ([BASE], [], 1.000),
        ([BASE], [OVER], 1.839),
        ([OVER, BASE], [], 11.77),
        ([OVER, UNDER, BASE], [], 0.664),
        ([UNDER, OVER, BASE], [], 11.09),
        ([HIGH], [OVER], 2.247),
        ([LOW, HIGH], [OVER], 1.618),
        ([HIGH], [], 1.000),
        ([LOW, HIGH], [], 1.000),
        ([HIGH], [OVER, (-27, 0, 1)], 1.048),
        ([LOW, HIGH], [OVER, (-27, 0, 1)], 1.032),
        *(
            ([(0, 0.4 * peak, 20_000), (0, 0.7 * peak, 400), (0, peak, 1)], [], expected)
            for peak, expected in ((20, 1.000), (30, 1.664), (40, 5.338))
        ),
    ],
)
def test_sequence_effects(repeated, first, expected):
    assert life(repeated, first).miner_sum == pytest.approx(expected, rel=0.002)


def preload_leaving(residual):
    """A range of 30 that leaves this residual stress at zero load."""
    root = 53.4 * (1 if residual < 0 else -1)
    perfectly_plastic = StressStrain(10_000, abs(root), 1e6)
    peak = (root - residual) / 2
    ends = sorted([peak, peak - math.copysign(30, peak)])
    return Notch(2, perfectly_plastic, perfectly_plastic, 32), levels((*ends, 1))


def test_the_exponent_with_a_residual_stress():
    for residual, exponent, cycles in ((-20, 7.0480, 1.3233e7), (10, 4.1075, 1.7238e6)):
        notch, preload = preload_leaving(residual)
        found = notch_life(notch, LINE, 0, levels(BASE), preload).cycles
        assert found == pytest.approx(cycles, rel=1e-4)
        assert math.log2(found / 1e5) == pytest.approx(exponent, abs=1e-4)
    assert life([BASE]).cycles == pytest.approx(3.2e6)


def test_the_decay_of_a_residual_stress():
    notch, preload = preload_leaving(-20)
    cycles, _, residual = notch_life(notch, LINE, DECAY, levels(BASE), preload).trace.T
    assert np.interp(1e6, cycles, residual) == pytest.approx(-12.063, abs=0.02)


def test_cycle_by_cycle_equals_level_by_level():
    whole = life([(0, 25, 50)], [OVER], decay=0.01)
    single = notch_life(NOTCH, LINE, 0.01, levels((0, 25, 1)), levels(OVER))
    residual, damage, cycles = neuber(NOTCH, [40, 0])[1] - neuber(NOTCH, [25, 0])[1], 0, 0
    while damage < 1 - (40 / 30) ** 5 / 1e5:
        damage += (25 / 40) ** (5 * (1 - residual / 106.8) ** 2) / (1e5 * (30 / 40) ** 5)
        residual *= math.exp(-0.01 * 50**2 / 534_000)
        cycles += 1
    assert whole.cycles == pytest.approx(cycles, rel=1e-3)
    assert single.cycles == pytest.approx(whole.cycles, rel=1e-4)


def test_a_history_does_not_go_back_to_a_valley_that_it_has_left():
    valley, peak = np.array([-30.0] + [0] * 20_000), np.array([40.0] + [15] * 20_000)
    history = notch_life(
        NOTCH, LINE, DECAY, as_history(Levels(), Levels.of_cycles(valley, peak))[1]
    )
    assert history.miner_sum > 5
    assert life([(-30, 40, 1), BASE]).miner_sum < 1


def test_a_historys_cycles_are_its_rainflow_cycles():
    random = np.random.default_rng(2)
    runs = random.integers(1, 5, 300)
    valley, peak = (
        np.repeat(random.integers(*ends, 300), runs) * 1.0 for ends in ((-9, 3), (0, 12))
    )
    _, counted = as_history(Levels(), Levels.of_cycles(valley, peak))
    expected = rainflow(np.column_stack([valley, peak]).ravel(), "repeat").damage(5, 30, 1e5)
    assert counted.damage(LINE).sum() == pytest.approx(expected)
    assert counted.cycles == len(peak)


def test_gust_loads_take_the_residual_from_the_mean():
    found = life([(5, 15, 20_000)], [(-20, 40, 1)], decay=0, by_mean=True)
    residual = neuber(NOTCH, [-20, 40, -20, 15, 5])[-2:].mean() - 20
    cycles = 1e5 * (30 / 60) ** 5 * 6 ** (5 * (1 - residual / 106.8) ** 2)
    assert found.cycles == pytest.approx(cycles, rel=1e-3)


def test_very_long_and_endless_lives_come_promptly():
    assert life([(0, 0.3, 1)]).cycles == pytest.approx(1e15, rel=1e-6)
    assert life([(5, 5, 1)]).cycles == math.inf


def test_failure_within_the_first_levels():
    found = life([BASE], [(0, 30, 1e6)])
    assert (found.cycles, found.miner_cycles, found.damage_after_first) == pytest.approx(
        (1e5, 1e5, 1)
    )
