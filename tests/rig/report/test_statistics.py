import numpy as np
import pytest
from numpy.testing import assert_allclose

from analysis.crack.specimens import make_geometry
from rig.record.run import open_run
from rig.report.forces import tally_forces
from rig.report.growth import load_readings, measure_growth
from tests.rig.record.examples import cycles, readings, write_record

C, M = 5e-8, 3.0
PLATE = make_geometry("mt", 100, 5)


def k_per_force(a):
    """Feddersen's secant formula for that plate."""
    return np.sqrt(np.pi * a / 1000 / np.cos(np.pi * a / 100)) / (100 * 5)


def grown(rows):
    """The crack after each cycle, summed one by one from the measured forces."""
    a, lengths = 10.0, []
    for valley, peak in zip(rows["min_N"].tolist(), rows["max_N"].tolist(), strict=True):
        a += C * (k_per_force(a) * (peak - max(valley, 0))) ** M
        lengths.append(a)
    return np.array(lengths)


def growth_of(path, rows, lengths=None, yield_strength=1000):
    at = np.arange(14, len(rows), 14)
    lengths = grown(rows) if lengths is None else lengths
    noisy = lengths[at - 1] + np.random.default_rng(5).normal(0, 0.002, len(at))
    run = open_run(write_record(path / "run.rig", {"cycles": rows, "crack": readings(at, noisy)}))
    return measure_growth(run, load_readings(run), PLATE, yield_strength, M)


def test_rates_lie_on_the_true_law_whatever_the_load(tmp_path):
    ranges = np.minimum(np.random.default_rng(1).exponential(15e3, 60_000), 90e3)
    rows = np.concatenate(
        [
            cycles(30, step=0, peak=9e3),
            cycles(20_000, 30, step=1, valley=-10e3, peak=40e3),
            cycles(60_000, 20_030, step=2, valley=2e3, peak=2e3 + ranges),
        ]
    )
    # The rates must follow the force that was measured, not the one that was asked for.
    rows["max_N"] *= 0.95
    points = growth_of(tmp_path, rows).points
    assert set(points["step"]) == {1, 2}
    assert len(points) > 15
    assert_allclose(points["rate_mm_per_cycle"], C * points["delta_k_MPa_sqrt_m"] ** M, rtol=0.01)


@pytest.mark.parametrize("cause", ["step", "tuning", "unconfirmed", "pause"])
def test_no_rate_spans_a_break(tmp_path, cause):
    rows = cycles(20_000, peak=30e3)
    match cause:
        case "step":
            rows["step"][10_000:] = 2
        case "tuning":
            rows["step"][10_000:10_030] = 0
        case "unconfirmed":
            rows["confirmed"][10_000] = 0
        case "pause":
            rows["time_s"][10_000:] += 3600
    number = np.arange(20_000)
    lengths = 10 + 1e-4 * number + 0.2 * (number >= 10_000)
    rates = growth_of(tmp_path, rows, lengths).points["rate_mm_per_cycle"]
    assert len(rates) >= 4
    assert_allclose(rates, 1e-4, rtol=0.01)


def test_a_small_ligament_and_a_falling_length_are_marked(tmp_path):
    number = np.arange(30_000)
    lengths = 30 + 4e-4 * number - 1.5 * (number > 5000)
    growth = growth_of(tmp_path, cycles(30_000, peak=48e3), lengths, yield_strength=400)
    # W − 2a ≥ 1.25 P / (B σys) = 30 mm holds up to a = 35 mm.
    points = growth.points
    assert list(points["ligament_valid"]) == list(points["crack_length_mm"] <= 35)
    assert 0 < growth.small_ligament_count < len(points)
    assert growth.non_positive_count == 1


def test_force_statistics_count_only_the_tests_measured_cycles(tmp_path):
    rows = np.concatenate(
        [cycles(5, step=0, peak=9e5), cycles(70_002, peak=np.tile([1e3, 1e5], 35_001))]
    )
    rows["confirmed"][-2:] = 0
    # For these, the tolerance is 0.2 % of 100 kN on the small cycles and 1 % on the large.
    rows["max_N"][5:9] += [199, -999, 201, -1001]
    run = open_run(write_record(tmp_path / "run.rig", {"cycles": rows}))
    forces = tally_forces(run, exponent=2)
    (step,) = forces.steps
    assert (forces.engine_cycles, forces.unmeasured_cycles, step.cycles) == (5, 2, 70_000)
    assert (step.peaks.within, step.valleys.within, step.peaks.worst) == (69_998, 70_000, -1001)
    assert step.peaks.rms == pytest.approx(np.linalg.norm([199, 999, 201, 1001]) / 70_000**0.5)
    assert step.asked.equivalent_range == pytest.approx(np.sqrt((1e6 + 1e10) / 2), rel=1e-12)
    measured = rows["max_N"][5:-2].astype(float)
    assert step.applied.equivalent_range == pytest.approx(np.sqrt(np.mean(measured**2)), rel=1e-12)
    counts, levels = step.asked.exceedance()
    assert (counts[0], counts[np.searchsorted(levels, 5e4)], levels[-1]) == (70_000, 35_000, 1e5)
