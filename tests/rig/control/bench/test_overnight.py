import json
import sys
from types import SimpleNamespace

import pytest

from analysis.errors import InputError
from rig.control.bench import overnight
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
    daq, summary = SimpleNamespace(set_line=lines.__setitem__), {"status": status}
    overnight.Announcer(daq, [sys.executable, "-c", SAVE, told.name], tmp_path)(summary)
    assert lines == ({"alarm": True} if alarms else {})
    if notifies:
        wait_for(lambda: told.exists() and told.read_text(), 20)
        assert json.loads(told.read_text()) == summary
    assert told.exists() == notifies


def test_a_program_that_is_missing_is_refused_beforehand(tmp_path):
    with pytest.raises(InputError, match="No shell is used"):
        overnight.Announcer(None, ["no-such-program --to me"], tmp_path)


def test_a_program_that_fails_is_reported(tmp_path, monkeypatch):
    monkeypatch.setattr(overnight, "_NOTIFY_WATCHED_S", 30)
    announce = overnight.Announcer(None, [sys.executable, "-c", "raise SystemExit(4)"], tmp_path)
    with pytest.raises(OSError, match="status 4"):
        announce({"status": "finished"})


def test_the_request_to_stay_awake_ends_with_the_run(tmp_path, monkeypatch):
    ended = tmp_path / "ended"
    monkeypatch.setattr(overnight, "sys", SimpleNamespace(platform="linux"))
    monkeypatch.setitem(overnight._INHIBITORS, "linux", [sys.executable, "-c", SAVE, str(ended)])
    with overnight.keeping_awake():
        assert not ended.exists()
    assert ended.exists()


def test_windows_is_asked_to_stay_awake(monkeypatch):
    states = []
    kernel = SimpleNamespace(SetThreadExecutionState=lambda state: states.append(state.value))
    monkeypatch.setattr(overnight, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr("ctypes.windll", SimpleNamespace(kernel32=kernel), raising=False)
    with overnight.keeping_awake():
        assert states == [0x80000001]
    assert states == [0x80000001, 0x80000000]
