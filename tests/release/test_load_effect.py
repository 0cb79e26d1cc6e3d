"""A record with `uncertainty_mm` and the load's effect. Never rewrite these files."""

import json
import shutil
from pathlib import Path

import numpy as np

import rig
from rig.operations.replay.replaying import replay_run
from rig.record.uncertainty import budget

STORED = Path(__file__).with_name("load-effect")


def test_it_reads_as_it_was_written_resumes_and_replays(tmp_path):
    written = json.loads((STORED / "stopped.json").read_text(encoding="utf-8"))
    run = rig.open_run(shutil.copy(STORED / "stopped.rig", tmp_path))
    last = written["last_reading"]
    assert {name: run.crack[name][-1] for name in last} == last
    assert [value for _, value in budget(run)] == written["budget"]
    assert {"crack_length_mm": 15.2, "faces_mm": [15.1, 15.3]} in run.event_details()

    resumed = rig.resume(run.path)
    assert (resumed.status, np.count_nonzero(resumed.cycles["step"])) == ("finished", 400)
    assert resumed.crack["load_effect_1"][len(run.crack) :].any()
    assert not replay_run(resumed, tmp_path / "replay.rig").summary["differences"]
