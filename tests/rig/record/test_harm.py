"""Every command that reads a record, on records that have come to harm."""

import contextlib
import os
import shutil
import sqlite3
import tempfile
from pathlib import Path
from random import Random

import pytest

import rig
from rig.record.store import Store
from rig.record.writer import RecordWriter
from tests.kit.cases import bend_test, constant
from tests.rig.control.engine.driving import run_interfering
from tests.rig.record.examples import INFO, cycles, write_record

READING = {
    "status": (),
    "export": ("--out", "out.csv"),
    "reduce": (),
    "report": ("--out", "out.html"),
    "replay": ("--out", "out.rig"),
}
WRITING = {"correct": ("--front", "start: 15.1 15.1 15.1 mm"), "resume": ()}
COMMANDS = READING | WRITING
NOBODY = 65534


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    """A stopped run, and the files of that run as they were while it was live."""
    folder = tmp_path_factory.mktemp("originals")
    test = bend_test(constant("90 kN", cycles=900), growth={"law": "paris", "c": 3e-8, "m": 2.9})

    def copy(launch, world):
        for ending in ("", "-wal"):
            shutil.copyfile(folder / f"run.rig{ending}", folder / f"live.rig{ending}")

    run_interfering(test, folder, (130, copy), (150, lambda launch, world: launch.controls.stop()))
    return folder


def record_files(path):
    """SQLite's readers may make and change the -shm file, which holds nothing lasting."""
    found = path.parent.glob(f"{path.name}*")
    return {each.name: each.read_bytes() for each in found if not each.name.endswith("-shm")}


def swapped(old, new):
    def swap(data):
        assert old in data
        return data.replace(old, new)

    return swap


HARM = {
    "cut short": (lambda data: data[:-5000], "cut short"),
    "newer": (lambda data: data[:60] + (2).to_bytes(4) + data[64:], "newer fatigue-rig"),
    "another force": (swapped(b"90 kN", b"98 kN"), "damaged"),
    "another place": (swapped(b'"step": 1, "seconds"', b'"step": 3, "seconds"'), "damaged"),
    "another type": (swapped(b'["max_N", "<f4"]', b'["max_N", "<i4"]'), "damaged"),
    "another name": (swapped(b'progress{"', b'prograss{"'), "damaged"),
    "another key": (swapped(b'"mode"', b'"modd"'), "damaged"),
}


@pytest.mark.parametrize("kind", HARM)
def test_every_command_explains_the_harm_and_adds_none(originals, cli, tmp_path, kind):
    (harm, words), path = HARM[kind], tmp_path / "run.rig"
    path.write_bytes(harm((originals / "run.rig").read_bytes()))
    before = record_files(path)
    for command, options in COMMANDS.items():
        outcome = cli(command, path, *options)
        assert outcome.status == 2, command
        assert words in outcome.err, command
    assert record_files(path) == before
    assert list(tmp_path.iterdir()) == [path]


def test_a_changed_event_is_noticed(originals, tmp_path):
    harm = swapped(b"Baseline taken at 15.000", b"Baseline taken at 17.000")
    (tmp_path / "run.rig").write_bytes(harm((originals / "run.rig").read_bytes()))
    with pytest.raises(rig.InputError, match="damaged"):
        rig.open_run(tmp_path / "run.rig").events.read()


def test_an_index_that_points_at_another_column_is_noticed(tmp_path):
    path = write_record(tmp_path / "run.rig", {"cycles": cycles(50)})
    data = bytearray(path.read_bytes())
    # An entry of the index ends in the number of its row.
    names = (b"cyclestarget_min_N", b"cyclestarget_max_N")
    low, high = (data.rindex(name) + len(name) for name in names)
    assert data[high] == data[low] + 1
    data[high] = data[low]
    path.write_bytes(data)
    with pytest.raises(rig.InputError, match="damaged"):
        rig.open_run(path).cycles["target_max_N"]


def contents(path):
    run = rig.open_run(path)
    tables = {name: run.table(name).read() for name in run.table_names if name != "events"}
    columns = {(name, key): tables[name][key].tobytes() for name in tables for key in tables[name]}
    events = [list(column) for column in run.events.read().values()]
    return run.info, run.summary, events, repr(run.value("progress")), columns


def test_a_flipped_bit_gives_the_truth_or_a_message(originals, tmp_path):
    whole, truth = (originals / "run.rig").read_bytes(), contents(originals / "run.rig")
    path, random, refused = tmp_path / "run.rig", Random(1), 0
    for place in random.sample([at for at, byte in enumerate(whole) if byte], 150):
        flipped = whole[place] ^ 1 << random.randrange(8)
        path.write_bytes(whole[:place] + bytes([flipped]) + whole[place + 1 :])
        try:
            assert contents(path) == truth, place
        except rig.InputError:
            refused += 1
    assert refused > 50


@contextlib.contextmanager
def as_an_ordinary_user():
    """Permissions do not bind root."""
    if not hasattr(os, "setresuid") or os.getuid():
        yield
        return
    os.setresuid(NOBODY, NOBODY, 0)
    try:
        yield
    finally:
        os.setresuid(0, 0, 0)


@pytest.mark.parametrize("folder_mode", [0o555, 0o777])
def test_a_read_only_record_is_read_and_not_written(originals, cli, monkeypatch, folder_mode):
    # Libraries are loaded, and their caches written, by the user who owns them.
    shutil.copyfile(originals / "run.rig", "own.rig")
    assert [cli(name, "own.rig", *COMMANDS[name]).status for name in WRITING] == [0, 0]
    with tempfile.TemporaryDirectory() as name, monkeypatch.context() as patch:
        archive = Path(name, "archive")
        archive.mkdir()
        path = Path(shutil.copyfile(originals / "run.rig", archive / "run.rig"))
        before = record_files(path)
        for each, mode in ((path, 0o444), (archive, folder_mode), (archive.parent, 0o777)):
            each.chmod(mode)
        patch.chdir(name)
        with as_an_ordinary_user():
            with contextlib.suppress(PermissionError), path.open("r+b"):
                pytest.skip("This user may write to a read-only file, as root may under Wine")
            done = {
                name: cli(name, path, *COMMANDS[name]) for name in ("status", "export", *WRITING)
            }
        assert [each.status for each in done.values()] == [0, 0, 2, 2]
        assert all("write" in done[name].err for name in WRITING)
        assert record_files(path) == before


def test_a_live_copy_resumes_only_with_its_log(originals, cli, tmp_path):
    path = Path(shutil.copy(originals / "live.rig", tmp_path))
    before = record_files(path)
    assert "live.rig-wal" in cli("status", path, "--json").json["message"]
    assert "live.rig-wal" in cli("resume", path, "--json").json["error"]
    assert record_files(path) == before
    shutil.copy(originals / "live.rig-wal", tmp_path)
    assert cli("resume", path, "--json").json["status"] == "finished"
    assert (rig.open_run(path).cycles["step"] == 1).sum() == 900


@pytest.fixture
def resumed(tmp_path):
    """A live record whose file alone says that it stopped after ten cycles. It has forty."""
    writer = RecordWriter.create(tmp_path / "run.rig", INFO, threaded=False)
    writer.append("cycles", cycles(10))
    writer.put("summary", {"status": "stopped"})
    writer.close()
    writer = RecordWriter.reopen(tmp_path / "run.rig", threaded=False)
    for first in range(10, 40, 5):
        writer.append("cycles", cycles(5, first))
        writer.put("summary", {"status": "running"})
        writer.commit()
    yield writer
    writer.close()


def copy_of(writer, harm):
    path = Path(shutil.copyfile(writer.path, writer.path.with_name("copy.rig")))
    if (log := harm(Path(f"{writer.path}-wal").read_bytes())) is not None:
        Path(f"{path}-wal").write_bytes(log)
    return path


def flipping(place):
    return lambda log: log[:place] + bytes([log[place] ^ 1]) + log[place + 1 :]


@pytest.mark.parametrize(
    "harm",
    [lambda log: None, lambda log: b"", lambda log: log[:9], *map(flipping, (1, 17, 41, 9000))],
)
def test_a_record_whose_log_is_lost_or_damaged_says_so_and_is_not_written_to(resumed, harm):
    path = copy_of(resumed, harm)
    before = record_files(path)
    assert "copy.rig-wal" in rig.open_run(path).message
    with pytest.raises(rig.InputError, match=r"copy\.rig-wal"):
        RecordWriter.reopen(path, threaded=False)
    assert record_files(path) == before


@pytest.mark.parametrize("harm", [lambda log: log[:-100], flipping(-100)])
def test_a_last_commit_that_was_torn_by_the_crash_is_no_damage(resumed, harm):
    writer = RecordWriter.reopen(copy_of(resumed, harm), threaded=False)
    assert writer.cycles == 35
    assert writer.close()


def test_a_full_disk_does_not_part_a_record_from_its_log(resumed, monkeypatch):
    def full(store):
        raise sqlite3.OperationalError("database or disk is full")

    crashed = copy_of(resumed, lambda log: log)
    with monkeypatch.context() as patch:
        patch.setattr(Store, "settle", full)
        with pytest.raises(rig.InputError, match="free space"):
            RecordWriter.reopen(crashed, threaded=False)
        resumed.close()
    for path in (crashed, resumed.path):
        writer = RecordWriter.reopen(path, threaded=False)
        assert writer.cycles == 40
        assert writer.close()


def test_an_export_and_a_backup_of_a_live_run_are_of_one_moment(resumed, tmp_path):
    run = rig.open_run(resumed.path)
    with (
        contextlib.closing(sqlite3.connect(f"{resumed.path.as_uri()}?mode=ro", uri=True)) as live,
        contextlib.closing(sqlite3.connect(tmp_path / "backup.rig")) as backup,
    ):
        live.backup(backup)
    resumed.append("cycles", cycles(5000, 40))
    resumed.commit()
    assert rig.export_table(run, "cycles", tmp_path / "out.csv") == 40
    assert list(rig.open_run(tmp_path / "backup.rig").cycles["max_N"]) == list(range(1, 41))
    with pytest.raises(rig.InputError, match="parted from"):
        RecordWriter.reopen(tmp_path / "backup.rig", threaded=False)


def test_an_export_says_that_rows_are_missing(resumed, tmp_path, cli):
    shutil.copy(resumed.path, tmp_path / "parted.rig")
    assert "still going" in cli("export", resumed.path, "--out", "out.csv").err
    assert "parted from" in cli("export", "parted.rig", "--out", "out.csv").err
