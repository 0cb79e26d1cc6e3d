"""However a record was written, a reader sees exactly what was committed."""

import shutil

from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from rig.record.run import open_run
from rig.record.schema import CHUNK_ROWS
from rig.record.writer import RecordWriter
from tests.rig.record.examples import INFO, cycles

COUNTS = st.integers(0, 9) | st.sampled_from([CHUNK_ROWS - 1, CHUNK_ROWS, 2 * CHUNK_ROWS + 1])
COMMITS = st.tuples(COUNTS, st.integers(0, 12), st.sampled_from(["go on", "go on", "close", "die"]))


def as_left_by_a_crash(path, copy):
    for ending in ("", "-wal"):
        shutil.copyfile(f"{path}{ending}", f"{copy}{ending}")
    return copy


@settings(deadline=None, derandomize=True, max_examples=15)
@given(st.lists(COMMITS, min_size=1, max_size=8))
def test_any_commits_crashes_and_resumes(tmp_path_factory, commits):
    path = tmp_path_factory.mktemp("record") / "run.rig"
    writer, confirmed, moments = RecordWriter.create(path, INFO, threaded=False), [], []
    for number, (measured, planned, then) in enumerate(commits):
        writer.append("cycles", cycles(measured, len(confirmed)))
        confirmed += [1] * measured
        writer.set_planned(cycles(planned, len(confirmed)))
        writer.event(writer.cycles, 0.0, "note", str(number))
        writer.commit()
        moments.append((open_run(path), list(confirmed), number))
        if then == "die":
            writer.append("cycles", cycles(3, 10**6))
            path = as_left_by_a_crash(path, path.with_name(f"{number}.rig"))
        if then != "go on":
            assert writer.close()
            confirmed += [0] * planned
            moments.append((open_run(path), list(confirmed), number))
            writer = RecordWriter.reopen(path, threaded=False)
    assert writer.close()
    for run, expected, last in moments:
        assert_array_equal(run.cycles["confirmed"], expected)
        assert_array_equal(run.cycles["target_max_N"], range(1, len(expected) + 1))
        assert list(run.events["message"]) == [str(each) for each in range(last + 1)]
