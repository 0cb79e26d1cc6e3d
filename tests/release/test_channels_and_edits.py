"""A record with a channel and an edited test. Never rewrite these files."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import rig

STORED = Path(__file__).with_name("channels-and-edits")


def test_it_reads_as_it_was_written_resumes_and_replays(tmp_path):
    run = rig.open_run(shutil.copy(STORED / "stopped.rig", tmp_path))
    assert (run.status, run.summary["frame"], run.summary["current"]) == (
        "stopped",
        "at-rest",
        "off",
    )
    assert [test.steps[0].max_force for _, test in run.tests()] == [40e3, 45e3]
    changes = [each["changes"] for each in run.event_details() if "changes" in each]
    assert changes == [[{"key": "step[1].max_force", "was": "40 kN", "now": "45 kN"}]]
    table = run.table("channels")
    assert table["oven"] == pytest.approx(np.minimum(280 + table["time_s"], 300), abs=0.01)

    resumed = rig.resume(run.path)
    assert (resumed.status, np.count_nonzero(resumed.cycles["step"])) == ("finished", 200)
    assert len(resumed.table("channels")) > len(table)
    assert not rig.replay_run(resumed, tmp_path / "replay.rig").summary["differences"]
