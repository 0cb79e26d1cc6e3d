"""Loads that pass through zero, where the force waits for the fixture's play."""

import numpy as np
import pytest

import rig
from tests.kit.cases import constant
from tests.kit.reversed_loads import smooth_test
from tests.kit.truth import force_accuracy, run_with_truth


def spectrum(peak, frequency, cycles):
    shares = np.clip(np.random.default_rng(1).weibull(2, 1000) / 2, 0.05, 1)
    values = np.outer(shares, [-1, 1]).ravel().round(4).tolist()
    load = {"type": "sequence", "values": values, "scale": peak}
    return {"type": "spectrum", "frequency": frequency, "load": load, "until": {"cycles": cycles}}


def fault(name, at_cycle=145):
    return [{"type": name, "at_cycle": at_cycle}]


@pytest.mark.parametrize(
    "step",
    [
        constant("20 kN", -1, "1 Hz", cycles=60),
        constant("20 kN", -1, "10 Hz", cycles=1000),
        constant("50 kN", -0.1, "1 Hz", cycles=60) | {"waveform": "triangle"},
        spectrum("20 kN", "6 Hz", 600),
    ],
)
def test_the_play_of_a_worn_fixture_is_no_fault(step, tmp_path):
    run = rig.run(smooth_test(step, diameter=25, condition="worn"), tmp_path / "run.rig")
    assert run.status == "finished", run.message


@pytest.mark.parametrize("condition", ["new", "worn"])
@pytest.mark.parametrize("frequency", [1, 2, 5])
def test_a_reversed_load_keeps_its_frequency(frequency, condition, tmp_path):
    test = smooth_test(constant("50 kN", -1, f"{frequency} Hz", cycles=600), condition=condition)
    run, truth = run_with_truth(test, tmp_path)
    periods = np.diff(run.cycles["time_s"][run.cycles["step"] > 0])
    assert periods[300:].mean() == pytest.approx(1 / frequency, rel=0.005)
    accuracy = force_accuracy(run, truth, after=300)
    assert accuracy.within > 0.99
    assert accuracy.overshoot < 0.01


@pytest.mark.parametrize("condition", ["typical", "worn"])
@pytest.mark.parametrize(
    "step",
    [
        constant("50 kN", -1, "1 Hz", cycles=600),
        constant("50 kN", -1, "15 Hz", cycles=1500),
        spectrum("50 kN", "6 Hz", 1500),
    ],
)
def test_a_monitor_that_sinks_trips_and_is_not_made_up_for(step, condition, tmp_path):
    test = smooth_test(step, condition=condition, faults=fault("force-signal-low", 300))
    run, truth = run_with_truth(test, tmp_path)
    assert (run.status, run.reason) == ("tripped", "force-signal-low")
    assert truth["max_N"].max() < 1.01 * 50e3


@pytest.mark.parametrize("name", ["force-signal-lost", "specimen-breaks"])
@pytest.mark.parametrize("frequency", ["1 Hz", "15 Hz"])
def test_play_hides_neither_a_break_nor_a_lost_signal(name, frequency, tmp_path):
    step = constant("20 kN", -1, frequency, cycles=300)
    run = rig.run(smooth_test(step, condition="worn", faults=fault(name)), tmp_path / "run.rig")
    assert (run.status, run.reason) == ("tripped", name)
    assert len(run.cycles) <= 146


def test_a_very_loose_fixture_is_not_called_a_broken_specimen(tmp_path):
    step = constant("20 kN", -1, "5 Hz", cycles=100)
    test = smooth_test(step, condition="worn", hydraulic_factors={"play": 10})
    run = rig.run(test, tmp_path / "run.rig")
    assert run.reason in ("force-signal-lost", "force-signal-low")
    assert "play" in run.message


@pytest.mark.parametrize("frequency", ["1.6 Hz", "2.2 Hz"])
def test_a_triangle_ends_with_no_kick_above_its_peak(frequency, tmp_path):
    step = constant("6 kN", -1, frequency, cycles=300) | {"waveform": "triangle"}
    test = smooth_test(step, "50kN", 18, condition="typical")
    run, truth = run_with_truth(test, tmp_path)
    last = np.flatnonzero(run.cycles["step"])[-1]
    assert truth["max_N"][last] == pytest.approx(6000, rel=0.02)
