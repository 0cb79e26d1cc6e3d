"""Records whose events have no details."""

import shutil

import pytest

import rig
from rig.operations.replay.events import events_by_session
from rig.record.writer import RecordWriter
from tests.release.test_stored_files import STORED
from tests.rig.operations.replay.runs import assert_same


def stored(name, folder):
    for path in STORED.glob(f"{name}.rig*"):
        shutil.copy(path, folder)
    return folder / f"{name}.rig"


def test_a_finished_one_replays(tmp_path):
    run = rig.open_run(stored("finished", tmp_path))
    assert not any(run.event_details())
    assert_same(run, rig.replay_run(run, tmp_path / "replay.rig"))


@pytest.mark.parametrize("name", ["tripped", "interrupted"])
def test_one_that_is_resumed_today_replays(tmp_path, name):
    run = rig.resume(stored(name, tmp_path))
    assert_same(run, rig.replay_run(run, tmp_path / "replay.rig"))


def test_the_wording_of_that_time_gives_the_details(tmp_path):
    said = [
        ("resume", "Resumed.", {}),
        ("change", "Step 2 now has until = {cycles = 500}.", {"until": {"cycles": 500}}),
        ("change", "The bench file is now:\nx = 1.", {}),
        ("tie", "The reading is tied to an optical 16.25 mm.", {"crack_length_mm": 16.25}),
        ("baseline", "The baseline begins again.", {"again": True}),
        ("step", "Step 2 ends after 500 cycles: cycles.", {"step": 2, "reason": "cycles"}),
        ("finished", "The specimen has broken.", {"reason": "fracture"}),
    ]
    writer = RecordWriter.reopen(stored("tripped", tmp_path), threaded=False)
    for kind, message, _ in said:
        writer.event(0, 0.0, kind, message)
    writer.close()
    events = events_by_session(rig.open_run(tmp_path / "tripped.rig"))[-1]
    assert [event.details for event in events] == [details for *_, details in said]
