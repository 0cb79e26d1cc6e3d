import numpy as np
import pytest

from rig.control.force.counted.finding import CycleFinder, Found
from rig.control.force.counted.gains import Gains
from rig.control.force.history import History


@pytest.mark.parametrize("piece", [7, 25, 1500])
def test_cycles_are_found_however_the_samples_arrive(piece):
    time = np.arange(3000) / 1000
    force = 30e3 + 20e3 * np.sin(2 * np.pi * 5 * np.clip(time - 0.4, 0, 2))
    force += np.random.default_rng(1).normal(0, 20, len(force))
    history, finder, found = History(1000.0, 30e3), CycleFinder(), []
    for start in range(0, len(force), piece):
        history.add_monitors(force[start : start + piece], force[start : start + piece] / 1e5)
        found += finder.take(history, 200, 36e3, 33e3)
    assert [each.peak for each in found] == pytest.approx([50e3] * 10, abs=25)
    assert [each.valley for each in found[1:]] == pytest.approx([10e3] * 9, abs=25)
    assert [each.peak_sample for each in found] == pytest.approx(range(450, 2450, 200), abs=2)
    assert found[-1].most_stroke == pytest.approx(0.5, abs=0.001)


def play(gains, amplitude, frequency, room):
    """One block on a second-order loop of 15 Hz with damping 0.8."""
    choice = gains.choose(amplitude, frequency, room)
    ratio = choice.frequency / 15
    applied = choice.command / np.hypot(1 - ratio**2, 1.6 * ratio)
    gains.learn(choice, 0.0, [Found(-applied, applied)] * 4, 0.0)
    return choice, applied


def test_the_amplitude_is_approached_from_below():
    gains = Gains()
    play(gains, 10e3, 7.0, 12e3)
    applied = [play(gains, 27e3, 7.0, 32e3)[1] for _ in range(3)]
    assert applied[0] < applied[1] <= 27e3
    assert applied[2] == pytest.approx(27e3, rel=0.001)


def test_the_frequency_is_lowered_in_place_of_passing_the_margin():
    gains = Gains()
    blocks = [play(gains, 27e3, 14.0, 30e3) for _ in range(8)]
    assert max(choice.command for choice, _ in blocks) <= 30e3
    assert max(applied for _, applied in blocks) <= 27e3
    # The loop gives 27/30 at 7.9 Hz.
    assert 6.5 < blocks[-1][0].frequency < 7.9
    assert blocks[-1][1] == pytest.approx(27e3, rel=0.001)
