import json
import math
import sys
from types import SimpleNamespace

import pytest

from analysis.errors import InputError
from rig.control.bench import overnight
from rig.core.notifier import Notifier, find_program
from rig.plan.testfile.reading import parse_test
from tests.kit.cases import constant
from tests.kit.served import wait_for
from tests.rig.control.bench.benches import smooth_text

SAVE = "import sys, pathlib; pathlib.Path(sys.argv[1]).write_text(sys.stdin.read())"


def test_a_run_that_would_fill_the_disk_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda folder: SimpleNamespace(free=200e6))
    overnight.require_room(parse_test(smooth_text(constant(cycles=10**5))), tmp_path / "a.rig")
    with pytest.raises(InputError, match="has 200 MB free"):
        overnight.require_room(parse_test(smooth_text(constant(cycles=10**7))), tmp_path / "a.rig")


@pytest.mark.parametrize(
    ("status", "alarms", "notifies"),
    [("tripped", True, True), ("finished", False, True), ("stopped", False, False)],
)
def test_who_is_told_of_what(tmp_path, status, alarms, notifies):
    lines, told = {}, tmp_path / "told $HOME; x"
    daq = SimpleNamespace(set_line=lines.__setitem__)
    notifier = Notifier([sys.executable, "-c", SAVE, told.name], str(tmp_path), ["finish", "trip"])
    overnight.Announcer(daq, notifier)({"status": status, "force_max_N": math.nan})
    assert lines == ({"alarm": True} if alarms else {})
    if notifies:
        wait_for(lambda: told.exists() and told.read_text(), 20)
        assert json.loads(told.read_text()) == {"status": status, "force_max_N": None}
    assert told.exists() == notifies


def test_a_program_that_never_reads_a_long_summary_is_not_waited_for(tmp_path, monkeypatch):
    monkeypatch.setattr("rig.core.notifier._WATCHED_S", 0.1)
    wait = "import os, time\nwhile not os.path.exists('go'): time.sleep(0.05)\nos.remove('go')"
    Notifier([sys.executable, "-c", wait], str(tmp_path), ["trip"])("trip", {"name": "x" * 10**6})
    (tmp_path / "go").touch()
    wait_for(lambda: not (tmp_path / "go").exists(), 30)


def test_a_program_that_is_missing_is_refused_beforehand(tmp_path):
    with pytest.raises(InputError, match="No shell is used"):
        find_program(["no-such-program --to me"], tmp_path)


def test_a_script_that_the_system_cannot_start_is_refused_beforehand(tmp_path):
    (tmp_path / "notify.py").write_text("print()")
    with pytest.raises(InputError, match="no program"):
        find_program(["notify.py"], tmp_path)


def test_a_program_that_fails_is_reported(tmp_path, monkeypatch):
    monkeypatch.setattr("rig.core.notifier._WATCHED_S", 30)
    notifier = Notifier([sys.executable, "-c", "raise SystemExit(4)"], str(tmp_path), ["finish"])
    with pytest.raises(OSError, match="status 4"):
        notifier("finish", {"status": "finished"})


@pytest.mark.parametrize(("switch", "count"), [("FAKE_SUCCESS", 0), ("FORCE_FAILURE", 1)])
def test_a_refusal_to_stay_awake_is_reported(monkeypatch, switch, count):
    monkeypatch.setenv("WAKEPY_FAKE_SUCCESS", "1")
    monkeypatch.setenv(f"WAKEPY_{switch}", "1")
    with overnight.keeping_awake() as warnings:
        assert len(warnings) == count
