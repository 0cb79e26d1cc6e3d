import contextlib
import re
import sqlite3
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from analysis.errors import InputError
from rig.record.layout import CYCLE_COLUMNS
from rig.record.run import open_run
from rig.record.store import Store
from rig.record.writer import RecordWriter
from tests.rig.record.examples import FINISHED, INFO, cycles, write_record

ROOT = Path(__file__).parents[3]
RUNNING = {"status": "running"}
both_ways = pytest.mark.parametrize("threaded", [False, True])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.rig"


def wait_until(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def query(path, sql):
    with contextlib.closing(sqlite3.connect(path)) as database:
        return database.execute(sql).fetchall()


@both_ways
@pytest.mark.parametrize("name", ["run.rig", "a b?mode=ro#1 100%25 µ.rig"])
def test_everything_comes_back_bit_for_bit_from_a_single_file(tmp_path, threaded, name):
    if sys.platform == "win32":
        name = name.replace("?", "")
    random = np.random.default_rng(1)
    rows = np.frombuffer(random.bytes(9000 * CYCLE_COLUMNS.itemsize), CYCLE_COLUMNS)
    writer = RecordWriter.create(tmp_path / name, INFO, threaded)
    for part in np.split(rows, np.sort(random.integers(0, len(rows), 40))):
        writer.append("cycles", part)
        writer.commit()
    writer.event(np.int64(3), 0.5, "note", "'); DROP TABLE event; -- µ \udcff")
    writer.put("progress", {"place": np.int64(4), "state": np.arange(2.0)})
    writer.attach("block", b"old")
    writer.attach("block", b"new")
    writer.attach("block", b"new")
    assert writer.close()

    run = open_run(tmp_path / name)
    for column in CYCLE_COLUMNS.names:
        assert run.cycles[column].tobytes() == rows[column].tobytes()
    assert_array_equal(run.cycles["cycle"], np.arange(1, 9001))
    assert list(run.events["message"]) == ["'); DROP TABLE event; -- µ \\udcff"]
    assert (run.info, run.value("progress")) == (INFO, {"place": 4, "state": [0, 1]})
    assert (run.attachment("block"), run.attachment("other")) == (b"new", None)
    assert [file.name for file in tmp_path.iterdir()] == [name]
    assert query(tmp_path / name, "SELECT count(*) FROM attachment") == [(2,)]


def test_the_documented_recipe_reads_a_column(path):
    page = (ROOT / "docs" / "record-format.md").read_text("utf-8")
    (recipe,) = [code for code in re.findall("```python(.*?)```", page, re.S) if "zlib" in code]
    exec(recipe, names := {})
    write_record(path, {"cycles": cycles(5000)})
    assert_array_equal(names["read_column"](path, "cycles", "max_N"), np.arange(1, 5001))
    assert query(path, "PRAGMA application_id") == [(0x46524947,)]
    assert query(path, "PRAGMA user_version") == [(1,)]


def test_a_buffer_may_be_used_again_after_it_is_appended(path):
    writer = RecordWriter.create(path, INFO, threaded=False)
    rows = cycles(3)
    writer.append("cycles", rows)
    rows["max_N"] = 9
    writer.append("cycles", rows[::2])
    writer.close()
    assert list(open_run(path).cycles["max_N"]) == [1, 2, 3, 9, 9]


def test_a_stream_keeps_its_columns(path):
    writer = RecordWriter.create(path, INFO, threaded=False)
    writer.append("loops", np.array([(1, 2.5)], np.dtype([("a", "u1"), ("b", ">f8")], align=True)))
    with pytest.raises(ValueError, match="has the columns"):
        writer.append("loops", cycles(1))
    with pytest.raises(ValueError, match="one number each"):
        writer.append("things", np.zeros(1, [("a", "O")]))
    writer.close()
    assert list(open_run(path).table("loops")["b"]) == [2.5]


def test_a_trickle_of_commits_leaves_few_chunks(path):
    writer = RecordWriter.create(path, INFO, threaded=False)
    writer.append("cycles", cycles(4000))
    for first in range(4000, 4300):
        writer.append("cycles", cycles(1, first))
        writer.commit()
    sizes = "SELECT row_count FROM chunk WHERE name = 'max_N' ORDER BY first_row"
    assert query(path, sizes) == [(4096,), (128,), (64,), (8,), (4,)]
    writer.close()
    assert query(path, sizes) == [(4096,), (204,)]
    assert_array_equal(open_run(path).cycles["max_N"], np.arange(1, 4301))


def test_an_existing_file_is_never_overwritten(path):
    path.write_text("dear")
    with pytest.raises(InputError, match="exists already"):
        RecordWriter.create(path, INFO, threaded=False)
    assert [file.read_text() for file in path.parent.iterdir()] == ["dear"]


def test_a_record_that_fails_to_start_or_is_discarded_leaves_nothing(path):
    with pytest.raises(InputError, match="does not exist"):
        RecordWriter.create(path.parent / "no" / "run.rig", INFO, threaded=False)
    with pytest.raises(TypeError):
        RecordWriter.create(path, {"name": object()}, threaded=False)
    RecordWriter.create(path, INFO, threaded=True).discard()
    assert not list(path.parent.iterdir())


def test_a_reopened_record_is_never_discarded(path):
    write_record(path, {"cycles": cycles(5)})
    RecordWriter.reopen(path, threaded=False).discard()
    assert len(open_run(path).cycles) == 5


def test_a_reader_sees_whole_commits_and_keeps_its_moment(path):
    writer = RecordWriter.create(path, INFO, threaded=False)
    writer.put("summary", RUNNING)
    writer.append("cycles", cycles(10))
    writer.set_planned(cycles(4, 10))
    writer.commit()
    writer.append("cycles", cycles(5000, 10))
    writer.event(11, 1.0, "note", "later")
    early = open_run(path)
    with pytest.raises(InputError, match="still going"):
        RecordWriter.reopen(path, threaded=False)
    writer.put("summary", FINISHED)
    writer.close()
    assert (early.status, early.live, early.summary["cycles"]) == ("running", True, 10)
    assert_array_equal(early.cycles["max_N"], np.arange(1, 11))
    assert len(early.events["kind"]) == 0
    assert (open_run(path).status, len(open_run(path).cycles)) == ("finished", 5010)


def test_an_empty_log_that_a_reader_made_during_the_folding_is_cleared_away(path, monkeypatch):
    fold = Store.fold

    def fold_beside_a_reader(store):
        fold(store)
        for ending in ("-wal", "-shm"):
            path.with_name(path.name + ending).touch()

    monkeypatch.setattr(Store, "fold", fold_beside_a_reader)
    writer = RecordWriter.create(path, INFO, threaded=False)
    writer.append("cycles", cycles(50, 0))
    assert writer.close()
    assert list(path.parent.iterdir()) == [path]
    assert len(open_run(path).cycles) == 50


def test_readers_of_a_busy_run_never_see_half_a_commit_nor_leave_side_files(path):
    writer = RecordWriter.create(path, INFO, threaded=True)
    seen, done = [], threading.Event()

    def watch():
        while not done.is_set():
            try:
                run = open_run(path)
                whole = np.array_equal(run.cycles["max_N"], 1 + np.arange(50 * len(run.events)))
            except InputError as error:
                whole = error
            seen.append(whole)

    watcher = threading.Thread(target=watch)
    watcher.start()
    for number in range(100):
        writer.append("cycles", cycles(50, 50 * number))
        writer.event(0, 0.0, "note", "")
        writer.commit()
        time.sleep(0.003)
    closed = writer.close()
    done.set()
    watcher.join()
    assert closed
    assert set(seen) == {True}
    assert list(path.parent.iterdir()) == [path]


KILLED_RUN = """
import sys
from rig.record.writer import RecordWriter
from tests.rig.record.examples import INFO, cycles
writer = RecordWriter.create(sys.argv[1], INFO, threaded=False)
writer.put("summary", {"status": "running", "cycles": 8})
writer.put("progress", {"place": 14})
writer.append("cycles", cycles(8))
writer.set_planned(cycles(6, 8))
writer.append("cycles", cycles(2, 8))
writer.commit()
writer.append("cycles", cycles(1, 10))
print("ready", flush=True)
sys.stdin.read()
"""


def test_a_killed_run_reads_as_interrupted_and_goes_on_after_its_planned_cycles(path):
    command = [sys.executable, "-c", KILLED_RUN, str(path)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, cwd=ROOT) as rig:
        assert rig.stdout.readline().strip() == b"ready"
        alive = open_run(path)
        rig.kill()
    dead = open_run(path)
    assert (alive.status, alive.summary["cycles"]) == ("running", 10)
    assert (dead.status, dead.summary["cycles"]) == ("interrupted", 14)
    assert list(open_run(path).cycles["confirmed"]) == [1] * 10 + [0] * 4

    writer = RecordWriter.reopen(path, threaded=False)
    assert (writer.cycles, writer.unconfirmed) == (14, 4)
    writer.append("cycles", cycles(2, 14))
    assert writer.close()
    run = open_run(path)
    assert_array_equal(run.cycles["target_max_N"], np.arange(1, 17))
    assert_array_equal(run.cycles["max_N"], [*range(1, 11), *[np.nan] * 4, 15, 16])
    assert_array_equal(dead.cycles.read(9)["target_max_N"], [10, 11, 12, 13, 14])
    assert run.value("progress") == {"place": 14}
    assert list(path.parent.iterdir()) == [path]


@both_ways
def test_a_full_disk_loses_nothing_once_there_is_room(path, threaded):
    writer = RecordWriter.create(path, INFO, threaded)
    writer._store.database.execute("PRAGMA max_page_count = 1")
    peaks = np.random.default_rng(2).random(6000)
    writer.append("cycles", cycles(5000, peak=peaks[:5000]))
    writer.event(1, 0.0, "note", "once")
    ticket = writer.commit()
    wait_until(lambda: writer.failure)
    assert "full" in writer.failure
    assert writer.durable < ticket
    assert len(open_run(path).cycles) == 0

    writer._store.database.execute("PRAGMA max_page_count = 100000")
    writer.append("cycles", cycles(1000, peak=peaks[5000:]))
    ticket = writer.commit()
    wait_until(lambda: writer.durable == ticket)
    assert writer.failure is None
    assert writer.close()
    assert_array_equal(open_run(path).cycles["target_max_N"], peaks)
    assert len(open_run(path).events) == 1


def test_closing_on_a_full_disk_says_so_and_keeps_the_rest(path):
    writer = RecordWriter.create(path, INFO, threaded=False)
    writer.append("cycles", cycles(3))
    writer.commit()
    writer._store.database.execute("PRAGMA max_page_count = 1")
    writer.append("cycles", cycles(5000, peak=np.random.default_rng(2).random(5000)))
    assert not writer.close(timeout=0)
    assert (open_run(path).status, len(open_run(path).cycles)) == ("interrupted", 3)


def test_a_stalled_disk_blocks_no_commit(path, monkeypatch):
    disk_is_back, write = threading.Event(), Store.write
    monkeypatch.setattr(Store, "write", lambda *args: disk_is_back.wait(20) and write(*args))
    writer = RecordWriter.create(path, INFO, threaded=True)
    for first in range(5):
        writer.append("cycles", cycles(1, first))
        writer.commit()
    assert writer.durable == 0
    assert not writer.close(timeout=0)
    disk_is_back.set()
    assert writer.close()
    assert list(open_run(path).cycles["max_N"]) == [1, 2, 3, 4, 5]
