import contextlib
import os
import sqlite3
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from analysis.errors import InputError
from rig.core.lock import ProcessLock
from rig.plan.catalogue import example_text
from rig.record.run import open_run
from rig.record.writer import RecordWriter
from tests.rig.record.examples import INFO, cycles, write_record


@pytest.fixture
def path(tmp_path):
    peaks = np.random.default_rng(3).random(10_000)
    return write_record(tmp_path / "run.rig", {"cycles": cycles(10_000, peak=peaks)})


def change(path, sql):
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute(sql)


def files(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.mark.parametrize(
    "span", [(0, 0), (4095, 4097), (4096, 8192), (-3, None), (9, 2), (1, 10**9)]
)
def test_rows_are_counted_as_in_a_slice(path, span):
    table = open_run(path).cycles
    expected = (np.arange(1, 10_001) / 7)[slice(*span)]
    assert_array_equal(table.read(*span)["time_s"], expected)
    parts = [chunk["time_s"] for chunk in table.chunks(["time_s"], *span)]
    assert_array_equal(np.concatenate([[], *parts]), expected)


def test_a_run_without_readings_has_an_empty_crack_table(path):
    run = open_run(path)
    assert len(run.crack) == len(run.crack["crack_length_mm"]) == 0
    assert list(dict(run.events)) == ["cycle", "time_s", "kind", "message"]
    with pytest.raises(KeyError, match="max_N"):
        run.cycles["peak"]
    with pytest.raises(InputError, match="Choose from cycles, crack, events"):
        run.table("planned")


def test_one_overload_shows_at_every_zoom(tmp_path):
    rows = cycles(600_000, valley=5, peak=50)
    rows["max_N"][345_678], rows["min_N"][599_999] = 90, -7
    rows["max_N"][:5000] = np.nan
    run = open_run(write_record(tmp_path / "run.rig", {"cycles": rows}))
    for start, stop in [(0, 600_000), (10_001, 590_000), (300_000, 400_000), (345_678, 345_679)]:
        view = run.overview(start, stop, spans=100)
        assert len(view.high) <= 100
        assert view.start[0] <= start
        assert view.stop[-1] == stop
        assert_array_equal(view.start[1:], view.stop[:-1])
        spans = [rows[first:last] for first, last in zip(view.start, view.stop, strict=True)]
        assert_array_equal(view.high, [np.fmax.reduce(span["max_N"]) for span in spans])
        assert_array_equal(view.low, [span["min_N"].min() for span in spans])
        assert np.count_nonzero(view.high == 90) == 1
    assert len(run.overview(5, 5).high) == 0


def overwrite(path, place, data):
    with path.open("r+b") as file:
        file.seek(place)
        file.write(data)


HARM = {
    "empty": (lambda path: path.write_bytes(b""), "not a run record"),
    "text": (lambda path: path.write_text("name = 'a test'\n" * 99), "not a run record"),
    "foreign": (lambda path: change(path, "PRAGMA application_id = 7"), "not a run record"),
    "newer": (lambda path: change(path, "PRAGMA user_version = 2"), "newer fatigue-rig"),
    "halved": (lambda path: os.truncate(path, path.stat().st_size // 2), "cut short"),
    "last byte": (lambda path: os.truncate(path, path.stat().st_size - 1), "cut short"),
    "schema": (lambda path: overwrite(path, 100, b"\xff" * 500), "damaged"),
    "data": (lambda path: overwrite(path, path.stat().st_size // 2, bytes(9000)), "damaged"),
    "checksum": (lambda path: change(path, "UPDATE chunk SET data = substr(data, 2)"), "damaged"),
    "value": (lambda path: change(path, "UPDATE value SET json = '{'"), "damaged"),
    "lost chunk": (lambda path: change(path, "DELETE FROM chunk WHERE first_row = 0"), "damaged"),
}


@pytest.mark.parametrize("kind", HARM)
def test_a_bad_file_is_explained_and_left_as_it_is(path, kind):
    harm, explanation = HARM[kind]
    harm(path)
    before = files(path.parent)
    with pytest.raises(InputError, match=explanation):
        open_run(path).cycles.read()
    with pytest.raises(InputError, match=explanation):
        RecordWriter.reopen(path, threaded=False)
    assert files(path.parent) == before


def test_damage_anywhere_gives_the_true_rows_or_a_message(path):
    whole, truth = path.read_bytes(), open_run(path).cycles.read()
    random, refused = np.random.default_rng(4), 0
    for place in [*range(0, 40_000, 331), *random.integers(0, len(whole), 60)]:
        path.write_bytes(whole)
        overwrite(path, place, random.bytes(24))
        try:
            rows = open_run(path).cycles.read()
        except InputError:
            refused += 1
        else:
            assert all(np.array_equal(rows[name], truth[name]) for name in truth), place
    assert refused > 30


def test_a_missing_file_is_not_created(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        open_run(tmp_path / "run.rig")
    with pytest.raises(InputError, match="does not exist"):
        RecordWriter.reopen(tmp_path / "run.rig", threaded=False)
    with pytest.raises(InputError, match="is a folder"):
        open_run(tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("journal", ["DELETE", "WAL"])
def test_reading_writes_nothing_so_a_read_only_folder_will_do(path, journal):
    change(path, f"PRAGMA journal_mode = {journal}")
    before = files(path.parent)
    path.chmod(0o444)
    path.parent.chmod(0o555)
    try:
        assert len(open_run(path).cycles["max_N"]) == 10_000
    finally:
        path.parent.chmod(0o755)
    assert files(path.parent) == before


def test_another_run_under_the_same_name_is_not_mixed_in(path):
    run = open_run(path)
    path.unlink()
    write_record(path, {"cycles": cycles(10_000)}, started="2026-02-01T00:00:00")
    with pytest.raises(InputError, match="replaced"):
        run.cycles["max_N"]


def test_a_new_record_reads_as_idle(tmp_path):
    writer = RecordWriter.create(tmp_path / "run.rig", INFO, threaded=False)
    assert open_run(tmp_path / "run.rig").status == "idle"
    writer.close()


def test_the_test_is_read_as_last_amended(tmp_path):
    text = example_text("demo")
    path = write_record(tmp_path / "run.rig", test=text)
    assert open_run(path).test.steps[0].frequency == 7
    writer = RecordWriter.reopen(path, threaded=False)
    writer.put("test", text.replace("7 Hz", "5 Hz"))
    writer.close()
    assert (open_run(path).test.steps[0].frequency, open_run(path).info["test"]) == (5, text)


def test_the_status_needs_no_numpy(path):
    script = (
        "import sys; from rig.cli.app import run_command;"
        "sys.exit(run_command(['status', sys.argv[1]]) or 'numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script, path], check=False).returncode == 0


def test_a_lock_has_one_holder_and_leaves_no_file(tmp_path):
    first, second = ProcessLock(tmp_path / "bench #1"), ProcessLock(tmp_path / "bench #1")
    assert not second.is_held()
    assert first.acquire()
    assert second.is_held()
    assert not second.acquire()
    second.release()
    assert second.is_held()
    first.release()
    assert second.acquire()
    second.release()
    assert not list(tmp_path.iterdir())
