import numpy as np
import pytest
from scipy.stats import kurtosis

from analysis.errors import InputError
from analysis.psd import Psd

FLAT = Psd(np.array([100.0, 200]), np.array([4.0, 4]))


def test_the_moments_of_a_flat_band():
    found = FLAT.rms, FLAT.irregularity, FLAT.crossing_rate, FLAT.peak_rate
    assert found == pytest.approx((20, 0.937089, 152.753, 163.007), rel=1e-5)
    assert FLAT.scaled(3).rms == pytest.approx(3)


def test_a_synthesised_signal_has_the_spectrum():
    signal = FLAT.synthesise(60, 4000, seed=1)
    assert (signal.mean(), signal.std()) == pytest.approx((0, 20), abs=1e-9)
    assert kurtosis(signal) == pytest.approx(0, abs=0.1)
    assert np.sum((signal[:-1] < 0) & (signal[1:] >= 0)) / 60 == pytest.approx(152.753, rel=0.01)
    assert Psd.of_signal(signal, 4000).irregularity == pytest.approx(0.937, abs=0.003)
    assert np.array_equal(signal, FLAT.synthesise(60, 4000, seed=1))
    assert not np.array_equal(signal, FLAT.synthesise(60, 4000, seed=2))


def test_a_resonance_between_two_lines_keeps_its_power():
    narrow = Psd(np.array([10.2, 10.3, 10.4]), np.array([0.0, 90, 0]))
    assert narrow.synthesise(1, 101, seed=0).std() == pytest.approx(3)


@pytest.mark.parametrize(
    ("frequency", "density", "message"),
    [
        ([1], [1], "two points"),
        ([1, 2], [1, -3], "Point 2 .* negative"),
        ([1, 3, 2], [1, 1, 1], "Point 3 .* goes back"),
        ([1, 2], [np.nan, 1], "Point 1 .* missing"),
        ([1, 2], [0, 0], "no finite power"),
    ],
)
def test_an_impossible_spectrum_is_refused(frequency, density, message):
    with pytest.raises(InputError, match=message):
        Psd(np.array(frequency, float), np.array(density, float))


def test_too_slow_a_sample_rate_is_refused():
    with pytest.raises(InputError, match="cannot hold 200 Hz"):
        FLAT.synthesise(1, 400, seed=0)
