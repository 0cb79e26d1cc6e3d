"""The crack length under a signal that follows the load, the temperature and the faces."""

import math
import re
from pathlib import Path

import numpy as np
import pytest

import rig
from rig.plan.testfile.reading import parse_test
from rig.record.uncertainty import budget
from tests.kit.dcpd_runs import (
    FORCE_NOISE_AND_EDDIES,
    FULL_FORCE,
    TOUCHING,
    StrainedSignal,
    bend_test,
    constant,
    lengths_of,
    loads,
    weibull,
)
from tests.kit.frames import installed
from tests.kit.k_cases import delta_k_errors, k_step, k_test
from tests.kit.truth import crack_errors, read_truth, run_with_truth
from tests.rig.control.engine.driving import messages

LOADS = loads(9000)


@pytest.mark.parametrize(("load", "power"), [("linear", 1), ("three levels", 2), ("shedding", 2)])
def test_a_dependence_on_force_is_taken_out(load, power, tmp_path):
    def factor(time, force):
        return 1 + 0.005 * (force / FULL_FORCE) ** power

    test = bend_test(LOADS[load], **FORCE_NOISE_AND_EDDIES | {"force_dependence": 0}, seed=11)
    assert lengths_of(test, tmp_path, factor).rms < 0.01


def test_a_bench_model_s_own_dependence_on_force_is_seen_and_taken_out(tmp_path):
    with installed(StrainedSignal) as keys:
        run, truth = run_with_truth(bend_test([constant(100, 0.1, 300)], **keys), tmp_path)
    sweep = run.crack.read(0, 5)
    slope = np.polyfit(sweep["force_N"], sweep["voltage_uV"] / sweep["reference_uV"], 1)[0]
    assert slope * FULL_FORCE == pytest.approx(0.005, abs=0.0005)
    assert abs(crack_errors(run, truth)[0]).max() < 0.01


@pytest.mark.parametrize("seed", [5, 10, 12, 13])
def test_a_spike_as_the_load_changes_leaves_no_lasting_error(seed, tmp_path):
    keys = FORCE_NOISE_AND_EDDIES | {"spike_share": 0.012, "force_dependence": 0.003}
    steps = loads(1200)[["linear", "constant"][seed % 2]]
    assert lengths_of(bend_test(steps, **keys, seed=seed), tmp_path).rms < 0.01


@pytest.mark.parametrize("load", ["concave", "constant"])
def test_faces_that_touch_a_little_are_taken_out_with_no_waiting(load, tmp_path):
    found = lengths_of(bend_test(LOADS[load], **TOUCHING, seed=11), tmp_path)
    crack = found.run.crack
    assert found.rms < 0.02
    assert not crack["below_gate"][crack["baseline"] == 0].any()
    assert "faces touch" in messages(found.run, "closure")[0]


def test_a_clean_signal_is_left_alone(tmp_path):
    run = lengths_of(bend_test(LOADS["three levels"]), tmp_path).run
    assert not run.crack["load_effect_1"].any()
    assert [each["seconds"] for each in run.event_details() if "seconds" in each] == [0.2]


# Where 6 exp(-t / eddy time), averaged over a conversion of 0.42 s, is 0.05 %.
@pytest.mark.parametrize(("eddy_time", "needed"), [("92 ms", 0.72), ("350 ms", 3.09)])
def test_slow_eddy_currents_are_waited_for(eddy_time, needed, tmp_path):
    test = bend_test([constant(60, 0.1, 500)], eddy_size=3, eddy_time=eddy_time)
    found = lengths_of(test, tmp_path)
    (seconds,) = [each["seconds"] for each in found.run.event_details() if "seconds" in each]
    assert needed < seconds < 1.8 * needed
    assert not found.run.crack["fault"].any()
    assert np.nanmean(found.run.crack["sigma_mm"]) < 0.003


@pytest.mark.parametrize(
    ("name", "cycles"),
    [
        ("baseline", 2000),
        ("last_reading", 2000),
        ("creep", 9000),
        ("creep_finished", 3000),
        ("no_gate", 700),
        ("overload", 2200),
    ],
)
def test_deep_closure_gives_right_lengths_to_the_end(name, cycles, tmp_path):
    text = (Path(__file__).with_name("closure") / f"{name}.toml").read_text(encoding="utf-8")
    found = lengths_of(parse_test(re.sub(r"cycles = \d+", f"cycles = {cycles}", text)), tmp_path)
    if name == "creep":  # The valleys do sink below the opening force.
        cycles, opening = found.run.cycles, found.run.test.simulation.closure.opening_force
        valleys = cycles["target_min_N"][cycles["step"] == 1]
        assert valleys[-1] < opening < valleys[0]
    assert found.run.status == "finished"
    assert abs(found.errors).max() < 0.02
    assert found.times[-1] == found.run.crack["time_s"][-1]


@pytest.mark.parametrize(
    "steps",
    [
        [constant(90, 0.1, 300), constant(50, 0.1, 900)],
        [constant(90, 0.1, 300), constant(27, 0.1, 900)],
    ],
)
def test_a_gate_that_the_wake_has_outgrown_ends_no_test(steps, tmp_path):
    test = bend_test(steps, {"dcpd": {"gate": 0.6}}, closure={"opening_ratio": 0.45})
    found = lengths_of(test, tmp_path)
    assert found.run.status == "finished"
    assert abs(found.errors).max() < 0.02


def test_a_small_shortening_is_marked_and_the_test_goes_on(tmp_path):
    found = lengths_of(
        bend_test([weibull(1, 6000)]), tmp_path, lambda time, _: 1 - 0.003 * (300 < time < 600)
    )
    crack = found.run.crack
    during = (crack["time_s"] > 305) & (crack["time_s"] < 400)
    assert found.run.status == "finished"
    assert crack["doubtful"][during].all()
    assert np.isnan(crack["crack_length_mm"][during]).all()
    assert not crack["fault"].any()
    assert len(messages(found.run, "warning")) == 1
    assert (abs(found.errors) < 2 * found.uncertainties).all()
    assert abs(found.errors[found.times > 610]).max() < 0.01


def test_k_control_keeps_to_the_longest_length_while_the_crack_reads_short(tmp_path):
    test = k_test(k_step(25, frequency=20, until={"growth": "2 mm"}))
    found = lengths_of(test, tmp_path, lambda time, _: 1 - 0.02 * (time > 400))
    cycles = found.run.cycles
    peaks = cycles["target_max_N"][cycles["step"] == 1]
    assert found.run.status == "finished"
    assert (peaks / np.minimum.accumulate(peaks)).max() < 1.003
    assert (
        abs(delta_k_errors("ct", found.run, read_truth(tmp_path / "truth.csv"), 25, 0)).max() < 0.01
    )
    assert (abs(found.errors) < 2 * found.uncertainties).all()
    assert "A shortening that did not come back" in dict(budget(found.run))


def test_a_slow_shortening_becomes_a_fault_at_a_millimetre(tmp_path):
    test = bend_test([constant(30, 0.1, 20000)])
    run = lengths_of(test, tmp_path, lambda time, _: 1 - 5e-5 * max(time - 200, 0)).run
    assert (run.status, run.reason) == ("tripped", "crack-reads-short")
    assert run.summary["test_seconds"] > 1100


def test_a_warm_specimen_is_in_the_uncertainty_whose_parts_can_be_stated(tmp_path):
    stated = {"first_length": "0 mm", "calibration": 0.01, "temperature": "0.7 K", "load": "0 mm"}
    test = bend_test([constant(50, 0.1, 30000)], {"dcpd": {"uncertainty": stated}}, warming="0.7 K")
    found = lengths_of(test, tmp_path)
    assert found.rms > 0.02
    assert (abs(found.errors) < 2 * found.uncertainties).mean() > 0.98

    run = rig.open_run(found.run.path)
    length, parts = run.summary["crack_length_mm"], dict(budget(run))
    signal = test.calibration().signal
    mm_per_share = 0.02 / math.log(signal(length + 0.01) / signal(length - 0.01))
    assert list(parts.values())[1:] == pytest.approx(
        [0.01 * (length - 15), 0.003 * 0.7 * mm_per_share], rel=0.02
    )
    assert math.hypot(*parts.values()) == pytest.approx(run.summary["uncertainty_mm"])


def test_a_calibration_file_gives_the_lengths_and_its_scatter(tmp_path):
    lengths = np.linspace(15.1, 25, 40)
    signals = [bend_test(LOADS["linear"]).calibration().signal(each) for each in lengths]
    (tmp_path / "own.toml").write_text(
        f'specimen_type = "bend4"\nwidth = "60 mm"\nrms = "0.04 mm"\nsignals = {signals}\n'
        f"lengths = {[f'{each} mm' for each in lengths]}\n"
    )
    keys = {"calibration": None, "calibration_file": str(tmp_path / "own.toml")}
    found = lengths_of(bend_test([constant(80, 0.1, 500)], {"dcpd": keys}), tmp_path)
    assert found.rms < 0.01
    assert dict(budget(found.run))["Calibration"] == pytest.approx(0.04)
