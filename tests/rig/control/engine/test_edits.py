"""A test that is changed under way, by an edited file."""

import numpy as np
import pytest

import rig
from rig.control.engine.edited_test import as_message
from rig.operations.replay.replaying import replay_run
from rig.operations.watching.confirmation import review_changes
from rig.plan.testfile.reading import parse_test
from tests.kit.cases import HIDDEN_LAW, constant
from tests.kit.truth import read_truth
from tests.rig.control.engine.driving import Background
from tests.rig.operations.replay.runs import assert_same, operated, quick_test

FIRST = constant("30 kN", cycles=40)


def typical(*steps, **options):
    return quick_test(*steps, condition="typical", growth=HIDDEN_LAW, **options)


def test_a_change_at_a_hold_then_a_kill_a_resume_and_an_extension(tmp_path):
    path, truth = tmp_path / "run.rig", tmp_path / "truth.csv"
    tests = [
        typical(FIRST, constant("50 kN", cycles=3000)),
        typical(FIRST, constant("70 kN", 0.2, cycles=3000)),
        typical(FIRST, constant("60 kN", 0.2, cycles=3000)),
        typical(FIRST, constant("60 kN", 0.2, cycles=3000), constant("80 kN", cycles=900)),
    ]
    go_on = {"command": "continue", "test": as_message(tests[1]), "confirmed": True}
    acts = (900, {"command": "hold"}), (900, go_on), (2000, {"command": "kill"})
    assert operated(*acts, truth=truth).start(tests[0], path).status == "interrupted"
    assert rig.resume(path, test=tests[2], truth=truth).status == "finished"
    run = rig.resume(path, test=tests[3], truth=truth)

    assert np.bincount(run.cycles["step"])[1:].tolist() == [40, 3000, 900]
    assert [test.source for _, test in run.tests()] == [test.source for test in tests]
    changed_at = [cycle for cycle, _ in run.tests()]
    cycles, seen = run.cycles.read(), read_truth(truth)
    own = np.flatnonzero(cycles["step"] > 0)
    files = np.searchsorted(changed_at, own, side="right") - 1
    asked = [
        tests[i].steps[n - 1].max_force for i, n in zip(files, cycles["step"][own], strict=True)
    ]
    assert cycles["target_max_N"][own].tolist() == asked
    assert (np.diff(seen["time_s"]) > 0).all()
    for peak in (70e3, 80e3):
        times = cycles["time_s"][cycles["target_max_N"] == peak]
        first = (seen["time_s"] > times[0] - 0.05) & (seen["time_s"] < times[100])
        assert seen["max_N"][first].max() < 1.01 * peak
    assert_same(run, replay_run(run, tmp_path / "replay.rig"))


@pytest.fixture
def finished(cli, tmp_path):
    def edit(*steps):
        (tmp_path / "e.toml").write_text(quick_test(*steps).source)
        return cli("resume", "t.rig", "--test", "e.toml", "--json")

    rig.run(quick_test(FIRST, constant("20 kN", cycles=30)), tmp_path / "t.rig")
    return edit


def test_what_was_applied_cannot_change_and_higher_forces_must_be_confirmed(
    finished, cli, tmp_path
):
    before, last = (tmp_path / "t.rig").read_bytes(), constant("20 kN", cycles=30)
    for steps, words in (
        ((constant("31 kN", cycles=40), last, last), "Step 1 is done"),
        ((FIRST, last), "add nothing"),
        ((FIRST, last, constant("20 kN", crack_length="15.0001 mm")), "long already"),
        ((FIRST, last, constant("25 kN", cycles=5)), "not confirmed"),
    ):
        refused = finished(*steps)
        assert (refused.status, words in refused.json["error"]) == (2, True), refused.json
    assert "step[3] is added" in refused.err
    assert (tmp_path / "t.rig").read_bytes() == before
    assert cli("resume", "t.rig", "--test", "e.toml", "--yes", "--json").json["step"] == 3


def test_a_finished_runs_last_step_is_given_a_later_end(finished, tmp_path):
    resumed = finished(FIRST, constant("20 kN", cycles=50))
    assert resumed.json["changes"] == [{"key": "step[2].until.cycles", "was": 30, "now": 50}]
    run = rig.resume(tmp_path / "t.rig", until={"cycles": 55})
    assert np.bincount(run.cycles["step"])[1:].tolist() == [40, 55]
    assert_same(run, replay_run(run, tmp_path / "replay.rig"))
    other = parse_test(run.tests()[0][1].source.replace('"10 mm"', '"10.5 mm"'))
    replay = replay_run(run, tmp_path / "other.rig", test=other)
    assert (replay.test.dcpd.probe_spacing, len(replay.cycles)) == (10.5, len(run.cycles))


def test_a_live_run_takes_a_new_load_file_but_no_new_limits(cli, tmp_path):
    (tmp_path / "loads.csv").write_text("load\n0.1\n1\n0.3\n0.7\n")
    load = {"type": "file", "path": str(tmp_path / "loads.csv"), "scale": "50 kN"}
    added = {"type": "spectrum", "frequency": "7 Hz", "load": load, "until": {"blocks": 5}}
    edited, path = quick_test(constant("30 kN", cycles=1), added), tmp_path / "t.rig"
    (tmp_path / "e.toml").write_text(edited.source)
    with Background(quick_test(constant("30 kN", cycles=10**6)), path, 300) as background:
        background.wait_for(lambda summary: summary["step"] == 1)
        assert background.live.hold()["activity"] == "holding"
        assert review_changes(path, {"test": edited}).raises_force
        with pytest.raises(rig.InputError, match="not confirmed"):
            background.live.go_on(test=edited)
        wider = quick_test(FIRST, tables={"limits": {"max_force": "150 kN"}})
        with pytest.raises(rig.InputError, match="limits"):
            background.live.go_on(test=wider, confirmed=True)
        assert (
            len(cli("continue", "t.rig", "--test", "e.toml", "--yes", "--json").json["changes"])
            == 2
        )
        background.wait_for(lambda summary: summary["status"] == "finished")
    (tmp_path / "loads.csv").unlink()
    run = rig.open_run(path)
    assert run.cycles["target_max_N"][run.cycles["step"] == 2].tolist() == [50e3, 35e3] * 5
    assert_same(run, replay_run(run, tmp_path / "replay.rig"))
