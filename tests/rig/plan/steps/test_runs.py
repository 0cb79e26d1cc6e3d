"""Each kind of step through the engine, held against what the simulated specimen saw."""

import numpy as np
import pytest

import rig
from tests.kit.cases import constant
from tests.kit.k_cases import delta_k_errors, k_step, k_test, true_k
from tests.kit.truth import crack_errors, read_truth, run_with_truth

JOHNSON = {"calibration": "johnson", "probe_spacing": "6 mm"}


@pytest.mark.parametrize("specimen", ["ct", "mt", "bend4"])
def test_true_delta_k_follows_the_programme(specimen, tmp_path):
    step = k_step(40, gradient="-0.08 /mm", until={"delta_k": "37 MPa*m^0.5"})
    run, truth = run_with_truth(k_test(step, specimen=specimen), tmp_path)
    assert (run.status, run.summary["reason"]) == ("finished", "delta_k")
    assert np.mean(abs(delta_k_errors(specimen, run, truth, 40, -0.08)) <= 0.01) >= 0.99
    assert truth["crack_length_mm"][-1] == pytest.approx(15 + np.log(40 / 37) / 0.08, abs=0.06)
    assert run.summary["delta_k_MPa_sqrt_m"] == pytest.approx(37, rel=0.01)


def test_a_crack_that_reads_short_trips_with_no_rise_of_force_and_resumes(tmp_path):
    step = k_step(40, gradient="-0.08 /mm", until={"growth": "1.5 mm"})
    test = k_test(step, faults=[{"type": "crack-reads-short", "at_cycle": 1500}])
    run, truth = run_with_truth(test, tmp_path)
    assert (run.status, run.summary["reason"]) == ("tripped", "crack-reads-short")
    assert truth["max_N"][1500:].max() <= 1.02 * truth["max_N"][1499]
    length = f"{truth['crack_length_mm'][-1]:.3f} mm"
    run = rig.resume(tmp_path / "run.rig", crack_length=length, truth=tmp_path / "run.csv")
    assert run.summary["reason"] == "growth"
    errors = delta_k_errors("ct", run, read_truth(tmp_path / "run.csv"), 40, -0.08)
    assert np.mean(abs(errors) <= 0.01) >= 0.99


def test_an_overload_under_k_control_is_applied_once(tmp_path):
    step = k_step(27, overload={"factor": 1.8, "after": 300}, until={"cycles": 600})
    _, _, k_max = true_k("ct", *run_with_truth(k_test(step), tmp_path))
    assert k_max[300] == pytest.approx(54, rel=0.01)
    assert np.delete(k_max, 300) == pytest.approx(30, rel=0.01)


@pytest.mark.parametrize(
    "specimen",
    [
        {"type": "eset"},
        {"type": "bend3"},
        {"type": "sent-pinned", "thickness": "8 mm", "net_thickness": "7 mm"},
        {"type": "sent-clamped", "thickness": "5 mm"},
        {"k_solution": {"lengths": ["10 mm", "20 mm", "30 mm"], "factors": [4, 7, 14]}},
    ],
)
def test_the_other_specimens_run_and_are_read_rightly(specimen, tmp_path):
    tables = {"specimen": specimen, "dcpd": JOHNSON}
    run, truth = run_with_truth(k_test(k_step(until={"cycles": 1500}), tables=tables), tmp_path)
    assert truth["crack_length_mm"][-1] - 15 == pytest.approx(1500 * 9e-9 * 30**2.9, rel=0.02)
    assert abs(crack_errors(run, truth)[0]).max() < 0.05


def test_ramps_and_dwells_take_their_time_and_reach_their_force(tmp_path):
    def static(kind, force, seconds):
        return {"type": kind, "force": f"{force} kN", "time": f"{seconds} s"}

    steps = [static("ramp", 12, 20), static("dwell", 14, 30), static("ramp", 2, 40)]
    run, truth = run_with_truth(k_test(*steps, constant("10 kN", cycles=5)), tmp_path)
    rows = np.flatnonzero(run.cycles["step"] > 0)[:4]
    assert run.status == "finished"
    assert run.cycles["step"][rows].tolist() == [1, 2, 3, 4]
    assert truth["max_N"][rows] == pytest.approx([12_000, 14_000, 2000, 10_000], abs=60)
    assert np.diff(run.cycles["time_s"][rows]) == pytest.approx([1, 70, 0.6], abs=1)


def test_a_group_runs_its_steps_in_turn_with_a_pause_between(tmp_path):
    turn = [k_step(40, until={"growth": "0.2 mm"}), {"type": "pause"}]
    run, truth = run_with_truth(k_test({"type": "group", "repeat": 3, "step": turn}), tmp_path)
    assert run.status == "finished"
    assert np.unique(run.cycles["step"]).tolist() == [0, 1, 3, 5]
    assert truth["crack_length_mm"][-1] == pytest.approx(15.65, abs=0.08)
