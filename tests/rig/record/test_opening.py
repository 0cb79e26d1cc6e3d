"""A writer that dies as it opens its record, and records on a network drive."""

import contextlib
import shutil
import sqlite3
import sys
from pathlib import Path, PurePosixPath, PureWindowsPath
from types import SimpleNamespace

import pytest

import rig
from rig.core.drives import recording_warnings, sqlite_uri
from rig.record.store import Store
from rig.record.writer import RecordWriter
from tests.rig.record.examples import FINISHED, cycles, write_record


def test_a_death_before_any_statement_of_reopening_leaves_a_record_to_resume(tmp_path, monkeypatch):
    path, copies, opening = tmp_path / "a.rig", [], Store.__init__
    write_record(path, {"cycles": cycles(12)}, summary=FINISHED | {"status": "stopped"})

    def copy(statement):
        copies.append(tmp_path / f"{len(copies)}.rig")
        for ending in ("", "-wal", "-journal"):
            with contextlib.suppress(FileNotFoundError):
                shutil.copy(f"{path}{ending}", f"{copies[-1]}{ending}")

    def traced(store, *arguments, **options):
        opening(store, *arguments, **options)
        store.database.set_trace_callback(lambda sql: sql.startswith("SELECT") or copy(sql))

    with monkeypatch.context() as patch:
        patch.setattr(Store, "__init__", traced)
        writer = RecordWriter.reopen(path, threaded=False)
        copy("")
        writer.close()
    assert len(copies) > 10
    for each in copies:
        assert rig.open_run(each).status == "stopped", each
        resumed = RecordWriter.reopen(each, threaded=False)
        assert (resumed.cycles, resumed.close()) == (12, True)


def test_a_server_s_name_is_no_authority_for_sqlite(tmp_path):
    assert sqlite_uri(PureWindowsPath(r"\\lab\runs\a b.rig")) == "file:////lab/runs/a%20b.rig"
    assert sqlite_uri(PureWindowsPath(r"C:\a.rig")) == "file:///C:/a.rig"
    assert sqlite_uri(PurePosixPath("/a#1.rig")) == "file:///a%231.rig"


@pytest.mark.skipif(sys.platform == "win32", reason="It needs //folder to be a local path")
def test_sqlite_opens_such_an_address(tmp_path):
    write_record(tmp_path / "a.rig")
    shared = PureWindowsPath(f"/{tmp_path}/a.rig")
    with contextlib.closing(sqlite3.connect(f"{sqlite_uri(shared)}?mode=ro", uri=True)) as opened:
        assert opened.execute("SELECT count(*) FROM info").fetchone() == (1,)


def test_recording_on_a_network_drive_is_warned_of_and_on_windows_refused(tmp_path, monkeypatch):
    (tmp_path / "share").mkdir()
    mount = SimpleNamespace(mountpoint=str(tmp_path / "share"), fstype="nfs4")
    monkeypatch.setattr("psutil.disk_partitions", lambda all: [mount])
    assert recording_warnings(tmp_path / "a.rig") == []
    assert "network drive" in recording_warnings(tmp_path / "share" / "a.rig")[0]
    monkeypatch.setattr("rig.core.drives.sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(Path, "resolve", lambda path: PureWindowsPath(r"\\lab\runs\a.rig"))
    with pytest.raises(rig.InputError, match="this computer's own disk"):
        recording_warnings(Path("Z:/a.rig"))
