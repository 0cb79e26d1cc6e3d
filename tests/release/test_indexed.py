"""A K-controlled record with an index of extremes, and the stroke in its summary."""

import contextlib
import shutil
import sqlite3
from pathlib import Path

import numpy as np
import pytest

import rig
from rig.record.chunks import select_extremes

STORED = Path(__file__).with_name("indexed") / "stopped.rig"  # Never rewrite it.


def test_it_reads_as_it_was_written_resumes_and_replays(tmp_path):
    run = rig.open_run(shutil.copy(STORED, tmp_path))
    assert (run.status, len(run.cycles)) == ("stopped", 675)
    assert run.summary["stroke_max_mm"] == pytest.approx(0.14801, abs=1e-5)
    assert run.overview().high.max() == run.cycles["max_N"].max()
    resumed = rig.resume(run.path)
    assert (resumed.status, np.count_nonzero(resumed.cycles["step"])) == ("finished", 900)
    assert not rig.replay_run(resumed, tmp_path / "replay.rig").summary["differences"]


@pytest.mark.parametrize("name", ["min_N", "max_N", "cycle", "crack_length_mm"])
def test_extremes_are_read_from_the_index_alone(name, tmp_path):
    with contextlib.closing(sqlite3.connect(shutil.copy(STORED, tmp_path))) as database:
        asked = []
        database.set_trace_callback(asked.append)
        select_extremes(database, "high", "cycles", name, 0, 675)
        (plan,) = database.execute(f"EXPLAIN QUERY PLAN {asked[0]}")
    assert "COVERING INDEX extremes" in plan[-1]
