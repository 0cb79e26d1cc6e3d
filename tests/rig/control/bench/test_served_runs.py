"""Whole runs over real links, in real time, judged by the served simulator's truth."""

import json
import subprocess
import sys

import numpy as np
import pytest

import rig
from tests.kit.cases import constant
from tests.kit.served import quick_text, unaccounted, wait_for
from tests.kit.truth import read_truth
from tests.rig.control.bench.benches import LEAD_S, edit, rises_of, served, smooth_text

pytestmark = pytest.mark.realtime


def whole(run):
    return run.cycles.read(0, len(run.cycles))


def never_asked(prompt):
    raise AssertionError(prompt)


@pytest.mark.realtime(long=True)
def test_a_cracked_specimen_is_run_against_the_command_that_serves_it(cli, tmp_path):
    (tmp_path / "t.toml").write_text(quick_text(constant(cycles=20)))
    arguments = f"sim serve t.toml --bench-out b.toml --truth t.csv --lead {LEAD_S}".split()
    with subprocess.Popen([sys.executable, "-m", "rig", *arguments]) as server:
        try:
            wait_for(lambda: (tmp_path / "b.toml").exists() or server.poll() is not None)
            summary = cli("run", "t.toml", "--bench", "b.toml", "--out", "a.rig", "--yes", "--json")
        finally:
            server.terminate()
    assert (summary.json["status"], summary.json["mode"]) == ("finished", "served")
    truth = read_truth(tmp_path / "t.csv")
    peaks = truth["max_N"][truth["max_N"] - truth["min_N"] > 500]
    assert unaccounted(whole(rig.open_run("a.rig")), peaks) is None
    assert peaks[-20:] == pytest.approx(60e3, rel=0.005)
    assert summary.json["crack_length_mm"] == pytest.approx(truth["crack_length_mm"][-1], abs=0.05)


@pytest.mark.realtime(long=True)
def test_a_kill_at_a_peak_loses_no_cycle_and_repeats_none(tmp_path):
    with served(tmp_path, smooth_text(constant(cycles=60))) as bench:
        bench.start()
        bench.wait_for_step()
        bench.wait_until(lambda: bench.look("force") > 55e3, every=0.001)
        bench.kill()
        wait_for(lambda: not bench.look("interlock_closed") and abs(bench.look("force")) < 1, 10)
        killed, before = rig.open_run(bench.out), bench.truth()["max_N"]
        assert killed.status == "interrupted"
        rows = len(killed.cycles)
        assert unaccounted(whole(killed), before) is None
        run = rig.resume(bench.out, bench=bench.bench, operator=never_asked)
        after = bench.truth()["max_N"][len(before) :]
    assert run.status == "finished"
    assert unaccounted(run.cycles.read(rows, len(run.cycles)), after) is None
    assert np.count_nonzero(run.cycles["step"] == 1) == 60


def test_a_trip_raises_the_alarm_and_tells_the_program(cli, tmp_path):
    fault = {"type": "emergency-stop", "at_cycle": 1}
    save = "import sys; open('told.json', 'w').write(sys.stdin.read())"
    with served(tmp_path, smooth_text(faults=[fault])) as bench:
        edit(bench.bench, lambda data: data.update(notify=[sys.executable, "-c", save]))
        options = ("--bench", bench.bench, "--out", bench.out, "--traffic", "t.jsonl", "--yes")
        assert cli("run", bench.test, *options).status == 3
        run = rig.open_run(bench.out)
        assert bench.served.device.levels == {"port0/line0": False, "port0/line3": True}
    assert (run.status, run.summary["reason"]) == ("tripped", "emergency-stop")
    told = tmp_path / "told.json"
    wait_for(lambda: told.exists() and told.read_text(), 20)
    assert json.loads(told.read_text(), parse_constant=pytest.fail)["reason"] == "emergency-stop"
    calls = map(json.loads, (tmp_path / "t.jsonl").read_text().splitlines())
    lines = [each["arguments"] for each in calls if each["call"] == "set_line"]
    assert lines == [["interlock", True], ["alarm", False], ["interlock", False], ["alarm", True]]


@pytest.mark.realtime(long=True)
def test_an_instron_plays_counted_blocks_and_every_cycle_is_measured(tmp_path):
    text = smooth_text(constant(cycles=20), fixture="push")
    with served(tmp_path, text, frame="instron") as bench:
        run = rig.run(rig.load_test(bench.test), bench.out, bench=bench.bench)
        truth, complaints = bench.truth(), bench.served.controller.complaints
    assert (run.status, complaints) == ("finished", [])
    assert np.count_nonzero(run.cycles["step"] == 1) == 20
    assert run.cycles["confirmed"].all()
    counted = rises_of(run.cycles["min_N"], run.cycles["max_N"])
    assert counted == pytest.approx(rises_of(truth["min_N"], truth["max_N"]), abs=100)
    assert truth["max_N"].max() == pytest.approx(60e3, abs=60)
