import numpy as np
import pytest

from rig.plan.steps.programme import Envelope, Progress
from tests.rig.plan.testfile.samples import TONF, parsed

SHORT = ("49152", "100")
FRESH = ("seed = 0", "repeat = false")


def peaks(programme, start, total, count):
    parts, progress = [], Progress(cycles=start)
    while progress.cycles < start + total:
        cycles = programme.cycles(progress, count)
        assert 1 <= len(cycles) <= count
        parts.append(cycles.peak)
        progress.cycles += len(cycles)
    return np.concatenate(parts)[:total]


def test_constant_amplitude():
    programme = parsed(example="demo").programmes()[0]
    cycles = programme.cycles(Progress(cycles=5), 3)
    assert programme.envelope == Envelope(6000, 60_000, 54_000, 7)
    assert (cycles.valley.tolist(), cycles.peak.tolist()) == ([6000] * 3, [60_000] * 3)
    assert cycles.fall_s + cycles.rise_s + cycles.dwell_s == pytest.approx([1 / 7] * 3)


@pytest.mark.parametrize("repeats", [True, False])
def test_a_step_gives_the_same_cycles_wherever_it_is_taken_up(repeats):
    changes = [SHORT] if repeats else [SHORT, FRESH]
    programme = parsed(*changes).programmes()[0]
    whole = peaks(programme, 0, 700, 28)
    assert np.array_equal(whole[:100], whole[100:200]) == repeats
    assert np.array_equal(peaks(parsed(*changes).programmes()[0], 333, 300, 250), whole[333:633])
    assert np.array_equal(peaks(programme, 95, 10, 1), whole[95:105])


def test_a_repeated_block_is_bounded_by_itself_and_new_ones_by_the_clip():
    low = ('"20 tonf"', '"2 tonf"')
    repeated = parsed(SHORT, low).programmes()[0]
    assert repeated.envelope.highest == peaks(repeated, 0, 100, 100).max() < 4 * TONF
    assert parsed(SHORT, low, FRESH).programmes()[0].envelope == Envelope(
        0, 10 * TONF, 10 * TONF, 7
    )


def test_cycles_that_are_handed_out_cannot_change_the_block():
    programme = parsed().programmes()[0]
    programme.cycles(Progress(), 5).peak[0] = 1e6
    assert programme.cycles(Progress(), 5).peak[0] <= programme.envelope.highest
