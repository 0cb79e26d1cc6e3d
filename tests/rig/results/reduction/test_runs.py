import numpy as np
import pytest
from numpy.testing import assert_allclose

import rig
from rig.results.reduction.reducing import reduce_run
from rig.results.reduction.result import Settings
from tests.kit.cases import bend_test, constant
from tests.rig.record.examples import cycles
from tests.rig.results.reduction.plate import (
    CONSTANT,
    SPECTRUM,
    C,
    M,
    grown,
    k_per_force,
    plate_run,
)

DELTA_K, RATE = "delta_k_MPa_sqrt_m", "rate_mm_per_cycle"


def test_a_hidden_law_is_found_from_a_simulated_run(tmp_path):
    hidden = {"law": "paris", "c": 6e-8, "m": 3.1}
    test = bend_test(constant(crack_length="24 mm"), growth=hidden)
    fit = reduce_run(rig.run(test, out=tmp_path / "run.rig")).paris
    assert fit.m == pytest.approx(3.1, abs=0.05)
    assert fit.rate(fit.centre) == pytest.approx(6e-8 * fit.centre**3.1, rel=0.03)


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
    wrong = {"law": "paris", "c": 1e-8, "m": 2.8}
    run = plate_run(tmp_path, rows, grown(rows), (CONSTANT, SPECTRUM), growth=wrong)
    for method in ("secant", "polynomial"):
        points = reduce_run(run, Settings(method, exponent=M)).points
        assert set(points["step"]) == {1, 2}
        assert list(points["spectrum"]) == list(points["step"] == 2)
        assert_allclose(points[RATE], C * points[DELTA_K] ** M, rtol=0.01)
    assert reduce_run(run).exponent == pytest.approx(M, abs=0.02)
    rms = reduce_run(run, Settings(exponent=2)).points[-10:]
    expected = np.sqrt(np.mean((0.95 * (2e3 + ranges) - 2e3) ** 2))
    assert_allclose(rms[DELTA_K], expected * k_per_force(rms["crack_length_mm"]), rtol=0.06)


@pytest.mark.parametrize(
    "cause", ["step", "tuning", "unconfirmed", "gap", "hold", "overload", "shed", "level"]
)
def test_no_rate_spans_a_break(tmp_path, cause):
    rows, steps, events = cycles(20_000, peak=30e3), (CONSTANT, CONSTANT), []
    match cause:
        case "step":
            rows["step"][10_000:] = 2
        case "tuning":
            rows["step"][10_000:10_030] = 0
        case "unconfirmed":
            rows["confirmed"][10_000] = 0
        case "gap":
            rows["time_s"][10_000:] += 3600
        case "hold":
            events = [(10_000, 10_000 / 7, "holding", "Held.")]
        case "overload":
            rows["target_max_N"][10_000] *= 1.5
        case "shed":
            stepped = {"delta_k": "10 MPa*m^0.5", "ratio": 0.1, "step_length": "1 mm"}
            steps = ({"type": "k-control", **stepped},)
            rows["target_max_N"][10_000:] *= 0.99
        case "level":
            steps = (SPECTRUM,)
            rows["target_max_N"][10_000:] *= 0.8
    number = np.arange(20_000)
    lengths = 10 + 1e-4 * number + 0.2 * (number >= 10_000)
    rates = reduce_run(plate_run(tmp_path, rows, lengths, steps, events)).points[RATE]
    assert len(rates) == 6
    assert_allclose(rates, 1e-4, rtol=0.01)


def test_periodic_overloads_give_rates_only_as_a_spectrum(tmp_path):
    rows = cycles(20_000, peak=np.tile([30e3] * 99 + [60e3], 200))
    step = CONSTANT | {"overload": {"factor": 2, "every": 100}}
    run = plate_run(tmp_path, rows, grown(rows), [step])
    apart = reduce_run(run)
    assert not len(apart.points)
    assert "--span-overloads" in apart.warnings[0]
    points = reduce_run(run, Settings(span_overloads=True, exponent=M)).points
    assert len(points) >= 3
    assert_allclose(points[RATE], C * points[DELTA_K] ** M, rtol=0.01)


def test_a_small_ligament_and_a_falling_length_are_marked_and_not_fitted(tmp_path):
    number = np.arange(30_000)
    lengths = 30 + 4e-4 * number - 1.5 * (number > 5000)
    run = plate_run(tmp_path, cycles(30_000, peak=48e3), lengths, yield_strength="400 MPa")
    reduction = reduce_run(run)
    # W − 2a ≥ 1.25 P / (B σys) = 30 mm holds up to a = 35 mm.
    points, counts = reduction.points, reduction.counts
    assert list(points["ligament_valid"]) == list(points["crack_length_mm"] <= 35)
    assert 0 < counts["invalid_count"] < len(points)
    assert counts["non_positive_count"] == 1
    assert reduction.paris.count == len(points) - counts["invalid_count"] - 1


def test_too_little_growth_is_refused_and_a_files_options_too(cli, tmp_path):
    plate_run(tmp_path, cycles(1000, peak=30e3), 10 + 1e-4 * np.arange(1000))
    for more, words in (((), "too few points"), (("--width", "9 mm"), "--width is for files")):
        refused = cli("reduce", "run.rig", *more, "--json")
        assert (refused.status, refused.json["ok"]) == (2, False)
        assert words in refused.json["error"]
