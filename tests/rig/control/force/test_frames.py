"""The force that the specimen really sees, on frames that misbehave."""

import numpy as np
import pytest
import tomlkit

import rig
from rig.plan.testfile.reading import parse_test
from tests.kit.cases import HIDDEN_LAW, constant
from tests.kit.frames import CAPACITY, frame_test, installed, load_step, true_samples
from tests.kit.k_cases import k_test
from tests.kit.plants import PublishedPlant, flow_plant
from tests.kit.truth import force_accuracy, run_with_truth, time_added, worst_overshoot
from tests.rig.control.engine.driving import messages


def finished(test, folder):
    run, truth = run_with_truth(test, folder)
    assert run.status == "finished", run.message
    assert worst_overshoot(run, truth, CAPACITY[test.simulation.frame]) <= 1
    return run, truth


@pytest.mark.parametrize("until", [{"crack_length": "27 mm"}, {"cycles": 35_000}])
def test_the_last_cycle_of_a_softened_specimen_is_like_the_others(until, tmp_path):
    test = k_test(constant("16 kN", 0.1, "25 Hz", **until), condition="new")
    run, truth = run_with_truth(test, tmp_path)
    assert "No cycle is slowed any more." in messages(run, "frequency")
    last = np.flatnonzero(run.cycles["step"])[-1]
    assert truth["max_N"][last] == pytest.approx(16_000, rel=0.005)


@pytest.mark.parametrize(
    ("condition", "frame", "load", "share", "least"),
    [
        ("typical", "200kN", "concave", 0.01, 0.99),
        ("typical", "50kN", "service", 0.01, 0.99),
        ("new", "50kN", "constant", 0.01, 0.99),
        ("worn", "200kN", "linear", 0.02, 0.95),
        ("worn", "50kN", "convex", 0.02, 0.95),
    ],
)
def test_peaks_are_met_and_the_run_says_how_well(condition, frame, load, share, least, tmp_path):
    test = frame_test(load_step(load, frame, 1500), frame=frame, condition=condition)
    run, truth = finished(test, tmp_path)
    accuracy = force_accuracy(run, truth, share=share, after=500)
    assert accuracy.within >= least
    assert abs(accuracy.equivalent_range) <= 0.005
    assert time_added(run) <= 0.1
    assert ("dither" in messages(run, "force-check")[0]) == (condition == "worn")
    whole = force_accuracy(run, truth, exponent=2.8)
    assert run.summary["within_tolerance"] == pytest.approx(whole.within, abs=0.04)
    assert run.summary["damage_ratio"] == pytest.approx(
        (1 + whole.equivalent_range) ** 2.8, abs=0.01
    )


def test_a_repeated_block_is_learnt_point_by_point(tmp_path):
    run, truth = finished(frame_test(load_step("linear", "200kN", 2500, block=500)), tmp_path)
    assert force_accuracy(run, truth, share=0.005, after=1000).within >= 0.995


@pytest.mark.parametrize("kind", ["worn", "lively", "short of flow", "published"])
def test_other_peoples_frames_are_learnt_with_valleys_at_zero(kind, tmp_path):
    with installed(PublishedPlant if kind == "published" else lambda: flow_plant(kind)) as model:
        test = frame_test(load_step("linear", "200kN", 1000, seated=False), **model)
        run, truth = finished(test, tmp_path)
    assert force_accuracy(run, truth, share=0.02, after=500).within >= 0.95
    if kind == "short of flow":
        assert messages(run, "frequency")


def test_a_bench_model_comes_from_an_installed_package(tmp_path, monkeypatch):
    (tmp_path / "my_bench.py").write_text(
        "from scipy import signal\n"
        "class Bench:\n"
        "    state, pieces = [0.0], []\n"
        "    def follow(self, command, dt, compliance):\n"
        "        self.pieces.append(command.max())\n"
        "        k = dt / 0.012\n"
        "        force, self.state = signal.lfilter([k], [1, k - 1], command, zi=self.state)\n"
        "        return force\n"
    )
    info = tmp_path / "my_bench-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: my-bench\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[fatigue_rig.bench_models]\nmine = my_bench:Bench\n")
    monkeypatch.syspath_prepend(tmp_path)
    finished(frame_test(constant("60 kN", cycles=200), model="mine"), tmp_path)
    # A lag of 12 ms passes 0.888 of a swing at 7 Hz.
    assert max(__import__("my_bench").Bench.pieces) == pytest.approx(33e3 + 27e3 / 0.888, rel=0.01)
    with pytest.raises(rig.InputError, match="mine"):
        rig.run(frame_test(constant(cycles=1), model="yours"), tmp_path / "other.rig")


@pytest.mark.parametrize("condition", ["ideal", "typical"])
@pytest.mark.parametrize(
    "first",
    [
        constant("50 N", 0.1, "5 Hz", cycles=20),
        constant("500 N", 0.1, "5 Hz", cycles=20),
        {"type": "ramp", "force": "200 N", "time": "2 s"},
    ],
)
def test_a_tiny_first_step_does_not_size_the_tuning_of_a_large_one(first, condition, tmp_path):
    document = {
        "specimen": {"type": "smooth", "diameter": "20 mm"},
        "material": {"yield_strength": "800 MPa", "modulus": "206 GPa"},
        "limits": {"max_force": "125 kN", "min_force": "-15 kN"},
        "step": [first, constant("100 kN", cycles=50)],
        "simulation": {"condition": condition},
    }
    finished(parse_test(tomlkit.dumps(document)), tmp_path)


@pytest.mark.parametrize("condition", ["typical", "worn"])
def test_small_slow_and_steady_steps_after_a_large_one(condition, tmp_path):
    steps = (
        constant("98 kN", cycles=300),
        constant("10 kN", 0.5, "0.35 Hz", cycles=5),
        {"type": "dwell", "force": "0 kN", "time": "120 s"},
        {"type": "ramp", "force": "20 kN", "time": "3 s"},
        constant("50 kN", 0.9, cycles=20),
    )
    run, truth = run_with_truth(frame_test(*steps, condition=condition), tmp_path)
    assert run.status == "finished", run.message
    for step, peak in ((2, 10e3), (4, 20e3), (5, 50e3)):
        assert truth["max_N"][run.cycles["step"] == step].max() <= 1.01 * peak


@pytest.mark.parametrize("condition", ["typical", "worn"])
def test_an_overload_never_seen_before_errs_low(condition, tmp_path):
    step = {**constant("54 kN", cycles=420), "overload": {"factor": 1.8, "after": 400}}
    _, truth = finished(frame_test(step, condition=condition), tmp_path)
    assert 0.97 <= truth["max_N"].max() / (1.8 * 54e3) <= 1.01


def test_constant_amplitude_keeps_its_pace_and_its_peaks_as_the_crack_grows(tmp_path):
    step = constant("98 kN", 0.05, crack_length="36 mm")
    run, truth = finished(frame_test(step, growth=HIDDEN_LAW), tmp_path)
    assert time_added(run) <= 0.01
    assert force_accuracy(run, truth, after=500).within >= 0.99


def test_a_small_load_is_not_slowed_for_want_of_flow(tmp_path):
    run, _ = finished(frame_test(constant("20 kN", cycles=500)), tmp_path)
    assert time_added(run) <= 0.03


def test_poor_peaks_are_warned_of(tmp_path):
    test = frame_test(constant("3 kN", 0.1, "20 Hz", cycles=1600), frame="50kN", condition="worn")
    run, truth = run_with_truth(test, tmp_path)
    assert (run.status, force_accuracy(run, truth).within < 0.95) == ("finished", True)
    assert any("within tolerance" in text for text in messages(run, "warning"))


def test_a_monitor_that_sinks_slowly_is_never_made_up_for(tmp_path, monkeypatch):
    from sim.monitor import ForceMonitor

    show = ForceMonitor.show

    def sinking(self, force, time, dt):
        return show(self, force, time, dt) * (1 - max(time - 300, 0) / 10_000)

    monkeypatch.setattr(ForceMonitor, "show", sinking)
    run, truth = run_with_truth(frame_test(constant("90 kN", cycles=10_000)), tmp_path)
    assert run.reason == "force-signal-low"
    assert truth["max_N"].max() <= 1.01 * 90e3


def test_a_trapezoid_keeps_its_times_and_its_force_rates(tmp_path):
    step = {"type": "constant", "max_force": "90 kN", "ratio": 0.1, "until": {"cycles": 3}}
    step |= {"waveform": "triangle", "rise_time": "9 s", "fall_time": "1 s", "dwell": "60 s"}
    with true_samples() as samples:
        finished(frame_test({**step, "valley_dwell": "5 s"}), tmp_path)
    times, force = np.hstack(samples)
    # Each ramp is timed by a straight line through its middle 80 %.
    low, high = (np.flatnonzero(np.diff(force > 9e3 + share * 81e3)) for share in (0.1, 0.9))
    rising = high[force[high + 200] > force[high]][-2]
    falling = high[high > rising + 1000][0]
    ramps = [(low[low < rising][-1], rising, 9.0), (falling, low[low > falling][0], 1.0)]
    for first, last, seconds in ramps:
        assert (times[last] - times[first]) / 0.8 == pytest.approx(seconds, rel=0.01)
        twentieths = slice(first, last, int(50 * seconds))
        rates = np.diff(force[twentieths]) / np.diff(times[twentieths])
        assert abs(rates) == pytest.approx(81e3 / seconds, rel=0.05)
    assert times[falling] - times[rising] - 0.1 * (9 + 1) == pytest.approx(60, rel=0.01)
    next_rise = low[low > ramps[1][1] + 1000][0]
    assert times[next_rise] - times[ramps[1][1]] - 0.1 * (9 + 1) == pytest.approx(5, rel=0.01)
