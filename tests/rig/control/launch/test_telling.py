"""Someone is told: by `rig status` and `rig list`, by the bench's program, and by a page."""

import contextlib
import json
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import psutil
import pytest

import rig
from rig.control.engine.messaging import serving
from rig.control.engine.status import Status
from rig.control.launch.launching import Launch
from rig.control.launch.standing import standing
from rig.control.launch.status_page import write_status
from rig.control.launch.vitals import Vitals
from rig.control.launch.watcher import Watcher
from rig.core.trips import Trip
from rig.core.units import CHOSEN, US
from rig.plan.testfile.reading import parse_test
from tests.kit.cases import constant
from tests.kit.served import telling, told, wait_for
from tests.rig.control.bench.benches import served, smooth_text
from tests.rig.record.examples import FINISHED, write_record

LONG = smooth_text(constant(cycles=10**6))
RUNNING = {"status": "running", "reason": None, "message": "Running.", "cycles": 7}


@pytest.mark.realtime
def test_a_freeze_and_then_a_crash_are_seen_and_told(cli, tmp_path):
    with served(tmp_path, LONG) as bench:
        telling(bench)
        bench.start()
        bench.wait_until(lambda: bench.look("streaming") and bench.look("force") > 100)
        engine = psutil.Process(bench.engine.pid)
        (watcher,) = engine.children()
        engine.suspend()
        assert cli("status", bench.out, "--json").json["status"] == "unresponsive"
        assert cli("list", tmp_path, "--json").json["runs"][0]["status"] == "unresponsive"
        wait_for(lambda: told(bench))
        bench.kill()
        watcher.wait(60)
        wait_for(lambda: len(told(bench)) == 2)
    assert [each["status"] for each in told(bench)] == ["unresponsive", "interrupted"]
    assert all(each["message"].startswith("The frame may still be loaded") for each in told(bench))
    (page,) = tmp_path.glob("run-*.json")
    assert json.loads(page.read_text())["status"] == "interrupted"


def test_each_hold_that_nobody_asked_for_is_told_once(tmp_path):
    calls = []
    watcher = Watcher(tmp_path / "a.rig", lambda *call: calls.append(call), None)
    for reason in (None, "operator", None, "disk", "disk", None, "pause", "pause"):
        status = {"status": "holding" if reason else "running", "reason": reason}
        watcher._heard = (time.monotonic() + 60, status)
        watcher._look()
    wait_for(lambda: len(calls) >= 2)
    assert sorted((why, said["reason"]) for why, said in calls) == [
        ("hold", "disk"),
        ("hold", "pause"),
    ]


def test_a_run_that_ends_in_order_is_no_crash_and_leaves_its_last_page(tmp_path):
    write_record(tmp_path / "a.rig", summary=FINISHED)
    calls, gone = [], threading.Event()
    gone.set()
    Watcher(tmp_path / "a.rig", lambda *call: calls.append(call), tmp_path).watch(gone, [b""])
    page = json.loads(next(tmp_path.glob("a-*.json")).read_text())
    assert (calls, page["status"], page["final"]) == ([], "finished", True)


@pytest.mark.parametrize(
    ("farewell", "status", "occasions"),
    [(b'{"status": "stopped"}', "stopped", []), (b'{"status": "st', "interrupted", ["crash"])],
)
def test_with_its_record_gone_a_run_is_judged_by_its_farewell(
    tmp_path, farewell, status, occasions
):
    calls, gone = [], threading.Event()
    gone.set()
    Watcher(tmp_path / "a.rig", lambda why, _: calls.append(why), tmp_path).watch(gone, [farewell])
    page = json.loads(next(tmp_path.glob("a-*.json")).read_text())
    assert (page["status"], calls) == (status, occasions)


def test_the_page_follows_the_chosen_units_and_its_json_does_not(tmp_path, monkeypatch):
    monkeypatch.setattr(CHOSEN, "shown", US)
    summary = RUNNING | {"message": "It saw 44.48 kN.", "crack_length_mm": 25.4}
    write_status(tmp_path, tmp_path / "a.rig", summary, is_final=False)
    page = next(tmp_path.glob("*.html")).read_text(encoding="utf-8")
    assert "It saw 10.00 kip." in page
    assert " mm" not in page
    assert json.loads(next(tmp_path.glob("*.json")).read_text()).items() >= summary.items()


def test_the_page_keeps_text_as_text_and_needs_nothing_else(tmp_path):
    summary = RUNNING | {"name": "</h1><script>$x\x00", "channels": {"oven": float("nan")}}
    write_status(tmp_path, tmp_path / "a.rig", summary, is_final=False)
    page = next(tmp_path.glob("*.html")).read_text(encoding="utf-8")
    assert "&lt;/h1&gt;&lt;script&gt;$x\ufffd" in page
    assert "SIMULATED" in page
    assert "src=" not in page
    assert "NaN" not in next(tmp_path.glob("*.json")).read_text()


def test_status_asks_the_engine_when_the_record_cannot_be_written(tmp_path):
    write_record(path := tmp_path / "a.rig", summary=RUNNING)
    reply = RUNNING | {"record_failure": "Cannot write to a.rig: disk is full", "prompt": None}
    with serving(path, lambda request: reply):
        assert standing(path)["reason"] == "disk"
        assert "disk is full" in standing(path)["message"]
        reply |= {"status": "holding", "reason": "disk"}
        assert standing(path).keys() == rig.open_run(path).summary.keys()
        assert standing(path)["status"] == "holding"


def test_an_engine_that_answers_but_does_nothing_is_not_running():
    now = [0.0]
    session = SimpleNamespace(
        journal=SimpleNamespace(committed_at=0.0),
        clock=SimpleNamespace(is_virtual=False, wall=lambda: now[0]),
        guard=SimpleNamespace(tripped=True, is_interlock_open=True),
        status=Status(),
    )
    vitals = Vitals(session, lambda request: RUNNING)
    now[0] = 1.9
    assert vitals({})["trouble"] is None
    now[0] = 2.1
    assert vitals({})["trouble"]["status"] == "unresponsive"
    session.journal.committed_at = 2.1
    assert vitals({})["trouble"] is None
    session.status.trip = Trip("daq-lost", "It is gone.")
    assert tuple(vitals({})["trouble"].values()) == ("tripped", "daq-lost", "It is gone.")


@contextlib.contextmanager
def live_run(path):
    launch = Launch(speed=5.0)
    with ThreadPoolExecutor(1) as pool:
        ended = pool.submit(launch.start, parse_test(LONG), path)
        try:
            wait_for(lambda: ended.done() or launch.controls.summary.get("cycles", 0) > 5)
            yield launch
        finally:
            launch.controls.stop()
    launch.ended = ended.result()


def test_a_folder_is_listed_with_live_runs_first(cli, tmp_path):
    write_record(tmp_path / "a.rig", summary=FINISHED)
    (tmp_path / "broken.rig").write_text("no record")
    (tmp_path / "notes.txt").write_text("no record")
    with live_run(tmp_path / "z.rig"):
        listed = cli("list", ".", "--json").json
        assert "Smooth bar" in cli("list").out
        with pytest.raises(rig.InputError, match="note 10,000 characters"):
            rig.LiveRun("z.rig").note("x" * 5_000_000)
    assert [(run["path"], run["status"]) for run in listed["runs"]] == [
        ("z.rig", "running"),
        ("a.rig", "finished"),
    ]
    assert ["broken.rig" in each for each in listed["warnings"]] == [True]
    assert cli("list", "a.rig").status == 2


@pytest.mark.skipif(sys.platform == "win32", reason="Windows refuses to rename an open file")
def test_a_live_record_that_is_renamed_is_stopped_and_resumed_with_nothing_lost(cli, tmp_path):
    with live_run(tmp_path / "a.rig") as launch:
        (tmp_path / "a.rig").rename(tmp_path / "b.rig")
        assert cli("status", "b.rig", "--json").json["status"] == "running"
        assert cli("resume", "b.rig").status == 2
        assert cli("stop", "b.rig", "--json").json["status"] == "stopped"
    assert [each.name for each in tmp_path.iterdir()] == ["b.rig"]
    assert launch.ended.summary["cycles"] == launch.controls.summary["cycles"]
    assert rig.resume("b.rig", until={"cycles": 200}).status == "finished"
