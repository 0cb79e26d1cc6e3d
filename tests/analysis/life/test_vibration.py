import math

import numpy as np
import pytest
from scipy.integrate import quad

from analysis.life.damage import PowerCurve
from analysis.life.spectral import dirlik, narrow_band, tovo_benasciutti
from analysis.life.vibration import (
    METHODS,
    SHARP_NOTCH,
    damage_moment,
    damage_sum_at_failure,
    life_of_extrema,
    peak_density,
    random_life,
)
from analysis.psd import Psd
from tests.analysis.life import printed
from tests.analysis.life.papers import BONDED, KGF, RIVETED

LIMIT = 3 * math.sqrt(2)
SPECTRA = {
    "flat": Psd(np.array([100.0, 200]), np.array([25.0, 25])),
    "two": Psd(np.array([20.0, 30, 40, 280, 300, 320]), np.array([0.0, 300, 0, 0, 40, 0])),
    "wide": Psd(np.array([5.0, 50, 500]), np.array([60.0, 10, 1])),
}
# Seconds by FLife 2.3 (Narrowband, Dirlik, TovoBenasciutti "method 2"), with C = 1400^k and each
# spectrum sampled every 0.005 Hz.
FLIFE = [
    ("flat", 3, 38.2183, 39.3901, 40.1128),
    ("flat", 5.34, 13644.8, 14312.5, 15081.1),
    ("flat", 10, 504837000, 536526000, 609416000),
    ("two", 3, 22.2054, 46.3451, 42.0099),
    ("two", 5.34, 4857.63, 12259.8, 11704.8),
    ("two", 10, 67758300, 175688000, 173042000),
    ("wide", 3, 14.8923, 23.3353, 21.9979),
    ("wide", 5.34, 3023.66, 5246.27, 5342.35),
    ("wide", 10, 36354500, 64063000, 68666700),
]


def rms(xp):
    return xp * KGF / math.sqrt(2)


def life(number, xp, irregularity=0.713):
    method = METHODS[number]
    return random_life(
        rms(xp),
        method.curve,
        irregularity if method.peaks == "rice" else 1.0,
        two_sided=method.two_sided,
        truncation=method.truncation,
    )


def test_rayleigh_moments():
    assert (damage_moment(6.14), damage_moment(5.34)) == pytest.approx(
        (6.555986, 4.027709), abs=1e-6
    )
    assert damage_moment(100) == pytest.approx(math.gamma(51))
    above = [1 - damage_moment(5.34, 1, z) / 4.027709 for z in (2, 3, LIMIT)]
    assert above == pytest.approx([0.809, 0.282, 0.015], abs=5e-4)


@pytest.mark.parametrize("row", printed.TR620_LIVES)
def test_the_printed_table(row):
    xp, *lives = row
    for number, expected in enumerate(lives, 1):
        assert expected == pytest.approx(
            life(number, xp), rel=0.06 if number < 4 else 0.07 if xp > 4 else 0.22
        )


def test_recomputed_lives():
    for xp, expected in (
        (10, [2.6441e6, 4.2503e5, 2.1251e5, 6.0280e5, 3.0140e5]),
        (5, [1.8647e8, 1.7215e7, 8.6077e6, 2.4416e7, 1.2208e7]),
    ):
        assert [life(number, xp) for number in range(1, 6)] == pytest.approx(expected, rel=1e-4)
    by_irregularity = [life(5, 10, r) for r in (0.214, 0.506, 0.713, 1)]
    assert by_irregularity == pytest.approx([7.372e5, 4.124e5, 3.014e5, 2.157e5], rel=1e-3)


def test_rices_density():
    expected = [0.034308, 0.279724, 0.466764, 0.193724]
    assert peak_density(np.array([-1.0, 0, 1, 2]), 0.713) == pytest.approx(expected, abs=1e-6)
    assert quad(peak_density, -12, 0, (0.713,))[0] == pytest.approx(0.1435, abs=1e-6)
    assert quad(lambda z: z * peak_density(z, 0.713), -12, 12)[0] == pytest.approx(
        0.893613, abs=1e-6
    )
    moments = [damage_moment(5.34, 0.713, z) for z in (3, LIMIT, math.inf)]
    assert moments == pytest.approx([2.07156, 2.83987, 2.88198], abs=1e-4)


def test_measured_peaks():
    extrema = np.array([10, 8, 6, -9, -7]) * KGF
    assert life_of_extrema(extrema, SHARP_NOTCH) == pytest.approx(4.09995e6, rel=1e-4)
    kept = sum((x / 147) ** 5.34 for x in (8, 6, 7))
    assert life_of_extrema(extrema, SHARP_NOTCH, two_sided=True, limit=8.5 * KGF) == pytest.approx(
        2.5 / kept
    )


def test_how_many_panels_outlive_each_method():
    for panels, expected in ((RIVETED, [0, 8, 13]), (BONDED, [0, 10, 14])):
        tests = list(zip(panels.stress, panels.cycles, strict=True))
        assert [sum(n > life(number, xp) for xp, n in tests) for number in (1, 2, 3)] == expected


def test_the_shipped_panels_follow_from_the_papers_noise_levels_and_times():
    for kind, lives, gain, offset in (("R", RIVETED, 0.34, 41.8), ("RB", BONDED, 0.18, 19.6)):
        levels = sorted(row[1] for row in printed.TR620_PANELS if row[0] == kind)
        assert lives.stress == pytest.approx(
            math.sqrt(2) * (gain * np.array(levels) - offset), abs=0.01
        )
    for kind, _, hours, _, cycles in printed.TR620_PANELS:
        expected = hours * 3600 * (129 if kind == "R" else 150)
        assert cycles == pytest.approx(expected, rel=0.02 if hours == 0.22 else 0.005)


def test_the_damage_sum_that_depends_on_stress():
    for xp, quadratic, cubic, cycles in (
        (5, 0.005902, 0.01717, 3.201e6),
        (10, 0.1791, 0.4374, 1.156e6),
    ):
        assert damage_sum_at_failure(rms(xp), "quadratic") == pytest.approx(quadratic, rel=1e-3)
        assert damage_sum_at_failure(rms(xp), "cubic") == pytest.approx(cubic, rel=1e-3)
        assert damage_sum_at_failure(rms(xp), "cubic") * life(1, xp) == pytest.approx(
            cycles, rel=1e-3
        )


@pytest.mark.parametrize("row", FLIFE)
def test_spectral_methods_agree_with_flife(row):
    name, exponent, *expected = row
    methods = narrow_band, dirlik, tovo_benasciutti
    found = [1 / method(SPECTRA[name], PowerCurve(1400, exponent)) for method in methods]
    assert found == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("width", [1e-6, 0.1, 0.3, 1])
def test_a_very_narrow_band_has_rayleighs_damage(width):
    psd = Psd(np.array([100, 100 + width]), np.ones(2))
    for method in (dirlik, tovo_benasciutti):
        assert method(psd, SHARP_NOTCH) / narrow_band(psd, SHARP_NOTCH) == pytest.approx(
            1, abs=1e-3
        )
