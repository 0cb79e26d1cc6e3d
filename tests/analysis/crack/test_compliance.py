import math

import numpy as np
import pytest

from analysis.crack.closure import adjusted_compliance_ratio, compliance_offset, opening_force
from analysis.crack.compliance import ComplianceFit, compliance_thickness
from analysis.errors import InputError


@pytest.mark.parametrize(
    ("specimen", "position", "normalised", "share"),
    [
        ("ct", "front-face", 50, 0.47911),
        ("ct", "load-line", 50, 0.55809),
        ("eset", "front-face", 50, 0.63081),
        ("bend3", "front-face", 50, 0.55880),
        ("ct", "back-face", 10, 0.45659),
        ("mt", "centre", 1, 0.43490),
    ],
)
def test_check_values_both_ways(specimen, position, normalised, share):
    fit = ComplianceFit.of(specimen, position)
    assert fit.cracked_share(normalised) == pytest.approx(share, abs=5e-6)
    assert fit.normalised(share) == pytest.approx(normalised, rel=1e-4)


def test_a_gauge_with_no_formula_is_refused():
    with pytest.raises(InputError, match="own coefficients"):
        ComplianceFit.of("bend4", "front-face")


def test_side_grooves():
    assert compliance_thickness(10, 8) == pytest.approx(9.6)


def test_closure_check_values():
    assert compliance_offset(1.0, 0.98) == pytest.approx(2)
    assert adjusted_compliance_ratio(1, 1.8, 2) == pytest.approx(0.8)
    assert math.isnan(adjusted_compliance_ratio(1, 1.0, 1.001))


def test_the_knee_of_a_bilinear_record_is_found_and_a_straight_one_has_none():
    force = 5000 - 5000 * np.cos(np.linspace(0, 6 * np.pi, 3000))
    assert math.isnan(opening_force(force, 2e-5 * force))
    kinked = 2e-5 * force + 0.2e-5 * np.maximum(3500 - force, 0)
    assert opening_force(force, kinked) == pytest.approx(3500, abs=500)


def test_noise_makes_no_opening_force_and_hides_no_plain_one():
    force = 5500 - 4500 * np.cos(np.arange(3500) * 2 * np.pi / 200)
    noises = np.random.default_rng(0).normal(0, 2e-4, (100, len(force)))
    assert all(math.isnan(opening_force(force, 2e-6 * force + noise)) for noise in noises)
    kinked = 2e-6 * force + 1e-6 * np.maximum(3500 - force, 0)
    found = [opening_force(force, kinked + noise) for noise in noises]
    # A segment reaches 450 N either way, so the first that is clear of the knee is that far up.
    assert np.median(found) == pytest.approx(3950, abs=225)
