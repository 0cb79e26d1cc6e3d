from pathlib import Path

import pytest

from analysis.errors import InputError
from rig.core.files import replacing
from rig.plan.catalogue import example_text

RECORD = b"SQLite format 3\x00 and its pages"


def write(path, failure=None, **options):
    with replacing(path, **options) as temporary:
        temporary.write_text("new")
        if failure:
            raise failure


@pytest.mark.parametrize("old", ["cycle\n1\n", "<html><pre>\n[specimen]\n</pre>"])
def test_an_earlier_output_is_replaced(tmp_path, old):
    (tmp_path / "out").write_text(old)
    write(tmp_path / "out")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out", "new")]


@pytest.mark.parametrize(
    ("failure", "seen"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "No space left"), InputError)],
)
def test_a_failure_leaves_the_old_file_and_nothing_else(tmp_path, failure, seen):
    (tmp_path / "out").write_text("old")
    with pytest.raises(seen):
        write(tmp_path / "out", failure)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out", "old")]


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("run.csv", RECORD, "run record"),
        ("bench.TOML", b"[daq]", "test or bench file"),
        ("test.txt", example_text("demo").encode(), "test or bench file"),
        ("test.txt", example_text("demo").encode("utf-16"), "test or bench file"),
        ("input.csv", b"1,2", "own input"),
    ],
    ids=range(5),
)
def test_what_is_dear_is_never_replaced(tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    (tmp_path / "folder").mkdir()
    with pytest.raises(InputError, match=words):
        write(tmp_path / "folder" / ".." / name, inputs=[tmp_path / "input.csv"])
    assert (tmp_path / name).read_bytes() == content


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("missing/out", "no folder"),
        (".", "is a folder"),
        ("a.rig-wal", "run record"),
        ("x" * 300, ""),
    ],
)
def test_a_bad_path(tmp_path, name, words):
    (tmp_path / "a.rig").write_bytes(RECORD)
    with pytest.raises(InputError, match=f"Cannot write .*{words}"):
        write(tmp_path / name)
    assert [path.name for path in tmp_path.iterdir()] == ["a.rig"]


def test_a_reader_that_blocks_the_replacing_for_a_moment_is_waited_for(tmp_path, monkeypatch):
    replace, refusals = Path.replace, [PermissionError(13, "in use")] * 2

    def as_on_windows(path, target):
        if refusals:
            raise refusals.pop()
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    with replacing(tmp_path / "a.json") as temporary:
        temporary.write_text("new")
    assert (tmp_path / "a.json").read_text() == "new"


def test_a_toml_file_that_a_command_wrote_may_be_written_again(tmp_path):
    (law := tmp_path / "law.toml").write_text("# Written by rig reduce\n")
    with replacing(law) as temporary:
        temporary.write_text("# Written by rig reduce\n[specimen]\n")
    with pytest.raises(InputError, match="test or bench file"), replacing(law):
        pass
