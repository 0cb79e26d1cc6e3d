import math

import pytest

from tests.rig.record.examples import FINISHED, cycles, write_record


def test_the_status_of_a_tripped_run_is_a_success(cli, tmp_path):
    summary = FINISHED | {"status": "tripped", "reason": "limit", "crack_length_mm": math.nan}
    write_record(tmp_path / "run.rig", {"cycles": cycles(12)}, summary=summary)
    outcome = cli("status", "run.rig", "--json")
    assert outcome.status == 0
    expected = summary | {"ok": True, "cycles": 12, "crack_length_mm": None, "mode": "simulated"}
    assert expected.items() <= outcome.json.items()


@pytest.mark.parametrize(
    ("mode", "marks"),
    [
        ("simulated", ["SIMULATED"]),
        ("served", ["SIMULATED"]),
        ("replayed", ["REPLAYED"]),
        ("hardware", []),
    ],
)
def test_the_words_say_whether_a_frame_moved(cli, tmp_path, mode, marks):
    summary = FINISHED | {"crack_length_mm": 36.0012, "sigma_mm": 0.002}
    write_record(tmp_path / "run.rig", summary=summary, mode=mode, name="[red]\x1b[2J")
    words = cli("status", "run.rig").out
    assert [mark for mark in ("SIMULATED", "REPLAYED") if mark in words] == marks
    for figure in ("finished (cycles)", "1 h 2 min", "36.001 ± 0.004 mm", "[red]\ufffd[2J"):
        assert figure in words


def test_a_missing_run_is_refused(cli):
    outcome = cli("status", "run.rig", "--json")
    assert (outcome.status, outcome.json["ok"]) == (2, False)
    assert "does not exist" in outcome.err
