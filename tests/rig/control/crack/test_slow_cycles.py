"""In a cycle that outlasts a reading, the potential drop is read at the same place each time."""

import numpy as np
import pytest

from rig.operations.replay.replaying import replay_run
from tests.kit.dcpd_runs import FULL_FORCE, bend_test, lengths_of

SLOW = {"type": "constant", "max_force": "90 kN", "ratio": 0.1, "waveform": "triangle"}


def after_the_peak(run):
    """Of each trusted reading within the step, the seconds from the nearest peak before its end."""
    crack, peaks = run.crack, run.cycles["time_s"][run.cycles["step"] == 1]
    times = crack["time_s"][np.isfinite(crack["crack_length_mm"])][:-1]
    return times - peaks[np.searchsorted(peaks, times + 2) - 1]


def test_with_no_dwell_each_reading_straddles_a_peak(tmp_path):
    step = SLOW | {"rise_time": "9 s", "fall_time": "4 s", "until": {"cycles": 20}}
    found = lengths_of(
        bend_test([step], condition="typical"), tmp_path, lambda _, f: 1 + 0.01 * f / FULL_FORCE
    )
    assert after_the_peak(found.run)[:19] == pytest.approx([0] * 19, abs=0.01)
    assert found.errors[:19].std() < 0.01
    assert not replay_run(found.run, tmp_path / "replay.rig").summary["differences"]


@pytest.mark.parametrize("valley_dwell", ["0 s", "150 s"])
def test_readings_fill_the_dwell_and_a_long_wait_for_it_is_no_fault(valley_dwell, tmp_path):
    step = SLOW | {"rise_time": "1 s", "fall_time": "1 s", "dwell": "14 s", "until": {"cycles": 3}}
    test = bend_test([step | {"valley_dwell": valley_dwell}])
    run = lengths_of(test, tmp_path).run
    assert run.status == "finished"
    # A reading takes 3.76 s, and the first begins 0.2 s into the dwell.
    assert after_the_peak(run) == pytest.approx(np.tile([2.08, 5.84, 9.6], 3), abs=0.05)
    assert not replay_run(run, tmp_path / "replay.rig").summary["differences"]
