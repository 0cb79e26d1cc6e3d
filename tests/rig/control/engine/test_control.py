import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import rig
from rig.core.states import LIVE, NEXT_STATES, State, can_resume, changed
from tests.kit.cases import bend_test, bend_text, constant, spectrum
from tests.kit.truth import crack_errors, force_accuracy, read_truth
from tests.rig.control.engine.driving import Background, messages, run_interfering


def stop(launch, world):
    launch.controls.stop()


def step_targets(run):
    return run.cycles["target_max_N"][run.cycles["step"] > 0]


def test_every_live_state_can_stop_or_trip_and_nothing_restarts_by_itself():
    for state in State:
        ends = {State.STOPPED, State.TRIPPED}
        assert (ends <= NEXT_STATES[state]) == (state in LIVE)
        assert can_resume(state) == (state not in LIVE | {State.FINISHED})
    with pytest.raises(RuntimeError):
        changed(State.TRIPPED, State.RUNNING)


@pytest.mark.parametrize("frequency", ["7 Hz", "0.05 Hz"])
@pytest.mark.parametrize("moment", [103.0, 110.04, 117.09])
def test_unloading_begins_within_half_a_second_of_stop(frequency, moment, tmp_path):
    test = bend_test(constant("90 kN", frequency=frequency, cycles=5000))
    run, world = run_interfering(test, tmp_path, (moment, stop))
    truth = read_truth(tmp_path / "truth.csv")
    assert (run.status, run.reason) == ("stopped", "operator")
    assert run.events["time_s"][list(run.events["kind"]).index("unloading")] < moment + 0.5
    assert truth["max_N"].max() < 90.1e3
    assert abs(world.force) < 10


@pytest.mark.parametrize("moment", [1.0, 10.0, 40.0, 130.0])
def test_a_resumed_run_goes_on_at_its_place_in_the_block(moment, tmp_path):
    test = bend_test(spectrum(cycles=1000))
    run_interfering(test, tmp_path, (moment, stop))
    run = rig.resume(tmp_path / "run.rig", truth=tmp_path / "truth.csv")
    truth = read_truth(tmp_path / "truth.csv")
    assert run.status == "finished"
    assert np.array_equal(step_targets(run), test.programmes()[0].spectrum.first_block.peak[:1000])
    assert len(messages(run, "baseline")) == 1
    assert (np.diff(run.cycles["time_s"]) > 0).all()
    assert force_accuracy(run, truth).within >= 0.99
    assert abs(crack_errors(run, truth)[0]).max() < 0.02


def test_a_tripped_run_resumes_with_its_changes_logged(cli, tmp_path):
    fault = {"type": "hydraulics-lost", "at_cycle": 200}
    (tmp_path / "t.toml").write_text(bend_text(constant(cycles=1000), faults=[fault]))
    tripped = cli("run", "t.toml", "--out", "t.rig", "--json")
    assert (tripped.status, tripped.json["reason"]) == (3, "hydraulics-lost")
    before = (tmp_path / "t.rig").read_bytes()
    for bad in (("--frequency", "5"), ("--until", "cycle=5"), ("--crack-length", "70 mm")):
        assert cli("resume", "t.rig", *bad).status == 2
    assert (tmp_path / "t.rig").read_bytes() == before

    changes = ("--until", "cycles=400", "--frequency", "5 Hz", "--crack-length", "15,5 mm")
    resumed = cli("resume", "t.rig", *changes, "--json")
    run = rig.open_run("t.rig")
    assert (resumed.status, len(step_targets(run))) == (0, 400)
    assert "largest force seen was 60.0" in resumed.err
    assert np.diff(run.cycles["time_s"][run.cycles["step"] == 1][-50:]) == pytest.approx(
        0.2, abs=0.002
    )
    assert resumed.json["crack_length_mm"] == pytest.approx(15.5, abs=0.05)
    assert len(messages(run, "change")) == 2
    assert cli("resume", "t.rig").status == 2


def test_a_crack_that_reads_otherwise_stops_every_resume_until_it_is_tied(tmp_path):
    def stop_and_grow(launch, world):
        launch.controls.stop()
        snapshot = world.snapshot
        world.snapshot = lambda: {**snapshot(), "crack_length": 16.0}

    run_interfering(bend_test(constant(cycles=600)), tmp_path, (110, stop_and_grow))
    for _ in range(2):
        assert rig.resume(tmp_path / "run.rig").reason == "crack-changed"
    assert rig.resume(tmp_path / "run.rig", crack_length="16 mm").status == "finished"


def test_hold_continue_note_and_stop_from_the_command_line(cli, tmp_path):
    test = bend_test(spectrum(cycles=10**6), tables={"limits": {"rest_force": "1 kN"}})
    with Background(test, tmp_path / "t.rig", speed=200) as background:
        background.wait_for(lambda summary: summary["cycles"] > 100)
        assert cli("continue", "t.rig").status == 2
        assert cli("resume", "t.rig").status == 2
        held = cli("hold", "t.rig", "--json")
        assert (held.status, held.json["status"]) == (0, "holding")
        time.sleep(0.5)
        status = background.live.status(waveform_seconds=0.2)
        assert status["cycles"] == held.json["cycles"]
        assert np.mean(status["waveform"]["force_N"]) == pytest.approx(1e3, abs=20)
        assert cli("note", "t.rig", "<b>oil</b> topped up").status == 0
        assert cli("continue", "t.rig", "--frequency", "90 Hz").status == 2
        assert cli("continue", "t.rig", "--frequency", "9 Hz").status == 0
        background.wait_for(lambda summary: summary["cycles"] > held.json["cycles"] + 100)
        stopped = cli("stop", "t.rig", "--json")
        assert (stopped.status, stopped.json["status"]) == (0, "stopped")
    targets = step_targets(background.run)
    assert np.array_equal(targets, test.programmes()[0].spectrum.first_block.peak[: len(targets)])
    assert messages(background.run, "note") == ["<b>oil</b> topped up"]
    assert "resume" in cli("stop", "t.rig").err


def test_only_whoever_took_the_reading_continues_from_a_pause(tmp_path):
    test = bend_test(constant(cycles=20), {"type": "pause"}, constant(cycles=20))
    with Background(test, tmp_path / "t.rig", speed=500) as background:
        background.wait_for(lambda summary: summary["reason"] == "pause")
        reader, other = background.live, rig.LiveRun(tmp_path / "t.rig")
        with pytest.raises(rig.InputError, match="optical"):
            reader.go_on()
        reader.optical("15.1 mm")
        with pytest.raises(rig.InputError, match="optical"):
            other.go_on()
        reader.go_on()
        background.wait_for(lambda summary: summary["status"] == "finished")
    assert messages(background.run, "optical") == ["15.1000 mm"]


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"])
def test_a_signal_leaves_a_record_that_resumes(name, tmp_path):
    (tmp_path / "t.toml").write_text(bend_text(spectrum(cycles=10**6)))
    command = [sys.executable, "-m", "rig", "run", "t.toml", "--out", "t.rig", "--speed", "300"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.DEVNULL) as process:
        deadline, path = time.monotonic() + 120, tmp_path / "t.rig"
        while not path.exists() or rig.open_run(path).summary["cycles"] < 100:
            if time.monotonic() > deadline or process.poll() is not None:
                process.kill()
                pytest.fail("the run did not start")
            time.sleep(0.05)
        process.send_signal(getattr(signal, name))
    run = rig.open_run(path)
    if name == "SIGKILL":
        assert run.status == "interrupted"
        assert 0 < np.count_nonzero(run.cycles["confirmed"] == 0) <= 14
    else:
        assert (process.returncode, run.status) == (130, "stopped")
        assert messages(run, "current")
    total = len(step_targets(run)) + 50
    resumed = rig.resume(path, until={"cycles": total})
    block = resumed.test.programmes()[0].spectrum.first_block
    assert np.array_equal(step_targets(resumed), block.peak[:total])


def test_a_run_is_never_overwritten_and_bad_options_write_nothing(cli, tmp_path):
    (tmp_path / "t.toml").write_text(bend_text(constant(cycles=10)))
    assert cli("run", "t.toml", "--out", "t.rig").status == 0
    before = (tmp_path / "t.rig").read_bytes()
    for options in (
        ("--out", "t.rig", "--truth", "new.csv"),
        ("--out", "t.toml"),
        ("--out", "new.rig", "--truth", "t.rig"),
        ("--out", "new.rig", "--truth", "t.toml"),
        ("--out", "new.rig", "--truth", "new.rig"),
        ("--out", "new.rig", "--speed", "nan"),
        ("--out", "new.rig", "--speed", "0"),
        ("--out", "nowhere/new.rig"),
    ):
        outcome = cli("run", "t.toml", *options, "--json")
        assert (outcome.status, outcome.json["ok"]) == (2, False), options
    assert sorted(path.name for path in tmp_path.iterdir()) == ["t.rig", "t.toml"]
    assert (tmp_path / "t.rig").read_bytes() == before


def test_the_demo_writes_its_run_and_report_beside_earlier_ones(cli, tmp_path):
    (tmp_path / "demo.html").write_text("mine")
    outcome = cli("demo", "--json")
    assert (outcome.status, outcome.json["status"]) == (0, "finished")
    assert (tmp_path / "demo.html").read_text() == "mine"
    assert "simulated" in (tmp_path / "demo-2.html").read_text(encoding="utf-8").lower()


def test_a_users_own_analysis_module_is_named_in_one_line(tmp_path):
    (tmp_path / "analysis.py").write_text("")
    result = subprocess.run(
        [sys.executable, "-c", "import rig"], cwd=tmp_path, capture_output=True, text=True
    )
    assert result.stderr.count("\n") == 1
    assert "analysis.py hides" in result.stderr
