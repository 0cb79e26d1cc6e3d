"""Crack length by the clip gauge alone, and by optical readings alone."""

import numpy as np
import pytest

import rig
from rig.control.crack.loop_fit import LoopFitter
from rig.control.engine.amendments import Amendment
from rig.control.engine.requests import Requests
from rig.record.uncertainty import budget
from tests.kit.cases import constant
from tests.kit.clip_gauge_runs import after_a_fault, programme_errors, without_dcpd
from tests.kit.k_cases import k_step
from tests.kit.meddling import meddling
from tests.kit.truth import crack_errors, read_truth, run_with_truth

FAST_LAW = {"law": "paris", "c": 2e-8, "m": 2.9}


def replays_alike(run, folder):
    replay = rig.replay_run(run, folder / "replay.rig")
    return len(replay.crack) == len(run.crack) and not replay.summary["differences"]


@pytest.mark.parametrize("frequency", [5, 10, 20, 30])
def test_lag_noise_and_hum_in_the_force_leave_the_compliance_right(frequency):
    times, noise = np.arange(20_000) / 5000, np.random.default_rng(0).normal(0, 20, 20_000)

    def force(at):
        return 1100 - 900 * np.cos(2 * np.pi * frequency * at)

    noise += 10 * np.sin(2 * np.pi * 50 * times)
    seen, fitter = force(times - 0.001) + noise, LoopFitter()
    fitter.find_hum(noise[:1500], 5000)
    fit, _ = fitter.fit(seen, 2e-5 * force(times) + 0.3, np.array([1100, 1910]), 5000, frequency)
    assert abs(fit.compliance - 2e-5) < max(3 * fit.error, 2e-8)
    assert fit.error < 2e-7
    assert fit.zero == pytest.approx(0.3, abs=1e-3)


def test_the_clip_gauge_steers_k_control_through_changes_of_frequency(tmp_path):
    test = without_dcpd(
        k_step(35, frequency=25, gradient="-0.08 /mm", until={"growth": "1.5 mm"}),
        k_step(32, frequency=10, gradient="0.15 /mm", until={"growth": "3.5 mm"}),
        condition="typical",
        growth=FAST_LAW,
    )
    run, truth = run_with_truth(test, tmp_path)
    assert run.status == "finished"
    assert abs(crack_errors(run, truth)[0]).max() < 0.06
    assert not run.crack["doubtful"].any()
    for number in 1, 2:
        assert np.mean(abs(programme_errors(run, truth, number)) < 0.02) > 0.99
    assert rig.reduce_run(run).paris.m == pytest.approx(2.9, abs=0.1)
    assert dict(budget(run))["Calibration"] == pytest.approx(0.05, abs=0.002)
    assert replays_alike(run, tmp_path)


@pytest.mark.parametrize(
    ("fault", "seed"),
    [("clip-gauge-slipped", 0), ("clip-gauge-slipped", 1), ("clip-gauge-lost", 0)],
)
def test_a_gauge_that_slips_or_falls_off_raises_no_force_and_is_named(fault, seed, tmp_path):
    run, rise = after_a_fault(fault, 0.15, tmp_path, seed, at_cycle=300)
    assert (run.status, run.reason) == ("tripped", fault)
    assert rise < 0.02
    assert np.isnan(run.crack["crack_length_mm"][run.crack["cycle"] > 340]).all()


def test_a_gauge_that_was_seated_again_goes_on_and_can_be_tied(tmp_path):
    faults = [{"type": "clip-gauge-lost", "at_cycle": 200}]
    test = without_dcpd(k_step(30, until={"cycles": 1300}), faults=faults)
    assert rig.run(test, tmp_path / "run.rig").reason == "clip-gauge-lost"
    run = rig.resume(tmp_path / "run.rig", crack_length="15.3 15.5 mm")
    lengths = run.crack["crack_length_mm"]
    resumed = lengths[np.flatnonzero(run.crack["fault"])[-1] + 1 :]
    assert run.status == "finished"
    assert resumed[0] == pytest.approx(15.4, abs=1e-4)
    assert resumed[-1] == pytest.approx(
        15.4 + 9e-9 * 30**2.9 * np.ptp(run.crack["cycle"][-len(resumed) :]), abs=0.04
    )
    assert replays_alike(run, tmp_path)


def test_a_gauge_at_the_end_of_its_range_is_not_believed(tmp_path):
    step = constant("20 kN", 0.1, "10 Hz", crack_length="20 mm")
    run = rig.run(
        without_dcpd(step, tables={"material": {"modulus": "15 GPa"}}), tmp_path / "run.rig"
    )
    assert (run.reason, "end of its range" in run.message) == ("clip-gauge-lost", True)


def test_slow_cycles_are_read_one_by_one(tmp_path):
    step = constant("20 kN", 0.1, "0.5 Hz", cycles=3) | {"dwell": "250 s"}
    run, truth = run_with_truth(without_dcpd(step), tmp_path)
    errors, _ = crack_errors(run, truth)
    assert (run.status, len(errors) >= 2) == ("finished", True)
    assert abs(errors).max() < 0.02


def test_optical_readings_of_both_faces_give_the_growth_rate(tmp_path):
    steps = [constant("20 kN", 0.1, "20 Hz", cycles=800)] * 4
    test = without_dcpd(*steps, clip_gauge=None, growth=FAST_LAW)

    def begin(session):
        world, read = session.bench.frame.daq.world, set()

        def act():
            checkpoint, controls = session.checkpoint, session.controls
            if checkpoint.progress.cycles > 400 and checkpoint.step not in read:
                read.add(checkpoint.step)
                controls.hold_requested = True
            elif session.status.state == "holding" and controls.go_on is None:
                faces = f"{world.crack_length - 0.1:.2f} {world.crack_length + 0.1:.2f} mm"
                Requests(session)({"command": "optical", "crack_length": faces, "client": "a"})
                controls.go_on = Amendment(session.test)

        return act

    run = meddling(begin, truth=tmp_path / "truth.csv").start(test, tmp_path / "run.rig")
    errors, _ = crack_errors(run, read_truth(tmp_path / "truth.csv"))
    assert (run.status, len(errors)) == ("finished", 5)
    assert abs(errors).max() < 0.006
    assert dict(budget(run))["Difference between the faces"] == pytest.approx(0.2 / 12**0.5)
    assert rig.reduce_run(run).paris.m == pytest.approx(2.9, abs=0.5)
    assert replays_alike(run, tmp_path)
