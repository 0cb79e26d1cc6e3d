import pytest

from rig.cli.progress import describe


@pytest.mark.parametrize(
    ("mode", "label"),
    [
        ("hardware", ""),
        ("simulated", "SIMULATED  "),
        ("served", "SIMULATED  "),
        ("replayed", "REPLAYED  "),
    ],
)
def test_progress_says_when_no_frame_is_moving(mode, label):
    summary = {"mode": mode, "status": "running", "cycles": 1200, "seconds_left": 3723}
    assert describe(summary) == f"{label}running  1,200 cycles  1:02:03 left"
