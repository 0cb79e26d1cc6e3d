import math

import numpy as np
import pytest

from analysis.crack.calibration import (
    CompactPolynomial,
    CookeRobinson,
    Johnson,
    PolynomialCalibration,
    TableCalibration,
)
from analysis.errors import InputError

MICROVOLTS = 1e6 * 2.5e-4 * 10 / (math.pi * 20)  # 0.25 µΩ·m, 10 A, 20 mm thick.
NEAR, REMOTE = CookeRobinson(60, 10, 60), Johnson(60, 10)
COMPACT = PolynomialCalibration(50, [-0.5051, 0.8857, -0.1398, 0.0002398])
TABLE = TableCalibration([10, 20, 40], [100, 150, 350])


@pytest.mark.parametrize(
    ("a", "expected", "misread"),
    [
        (15, (100.663, 6.004, 67.640, 4.303), 15),
        (25, (162.802, 6.466, 114.732, 5.178), 23.958),
        (36, (240.193, 7.875, 180.595, 7.057), 33.142),
    ],
)
def test_voltages_on_the_papers_bar(a, expected, misread):
    found = np.array([NEAR.signal(a), NEAR.slope(a), REMOTE.signal(a), REMOTE.slope(a)])
    assert found * MICROVOLTS == pytest.approx(expected, abs=1e-3)
    ratio = NEAR.signal(a) / NEAR.signal(15)
    assert REMOTE.length(ratio * REMOTE.signal(15)) == pytest.approx(misread, abs=1e-3)


def test_length_from_a_voltage():
    assert NEAR.length(150 / MICROVOLTS) == pytest.approx(23.0008, abs=1e-4)


@pytest.mark.parametrize("a", [15, 36])
@pytest.mark.parametrize("lead_spacing", [480, 1e6])
def test_remote_leads_give_johnsons_formula(a, lead_spacing):
    johnson = 4 * math.acosh(math.cosh(math.pi * 5 / 120) / math.cos(math.pi * a / 120))
    assert CookeRobinson(60, 10, lead_spacing).signal(a) == pytest.approx(johnson, rel=1e-5)
    assert REMOTE.signal(a) == pytest.approx(johnson, rel=1e-12)


@pytest.mark.parametrize("johnson", [Johnson(50, 5), Johnson(100, 5, centre_crack=True)])
def test_johnson_check_value(johnson):
    assert johnson.length(1.5 * johnson.signal(10)) == pytest.approx(14.927, abs=5e-4)


@pytest.mark.parametrize("centre_crack", [False, True])
def test_an_uncracked_strip_obeys_ohms_law(centre_crack):
    microvolts = Johnson(60, 10, centre_crack).signal(0) * MICROVOLTS
    assert microvolts == pytest.approx(1e6 * 10 * 2.5e-4 * 10 / (60 * 20))


def test_compact_polynomial_check_values():
    assert COMPACT.length(1) / 50 == pytest.approx(0.24104, abs=5e-6)
    assert COMPACT.length(1.5) / 50 == pytest.approx(0.50971, abs=5e-6)
    # From a start at a/W = 0.3, with voltages from the published inverse fit.
    assert COMPACT.length(COMPACT.signal(15) * 1.47848 / 1.10089) / 50 == pytest.approx(
        0.5, abs=0.002
    )


@pytest.mark.parametrize("calibration", [NEAR, REMOTE, COMPACT, TABLE])
def test_length_inverts_signal_and_slope_is_its_derivative(calibration):
    for a in np.linspace(10.3, 39.7, 23):
        assert calibration.length(calibration.signal(a)) == pytest.approx(a, abs=1e-9)
        rise = calibration.signal(a + 1e-4) - calibration.signal(a - 1e-4)
        assert calibration.slope(a) == pytest.approx(rise / 2e-4, rel=1e-6)


@pytest.mark.parametrize("calibration", [NEAR, REMOTE, COMPACT, TABLE])
def test_an_impossible_signal_has_no_length(calibration):
    for signal in (-1, 0, 0.1, 1e9, 9.9e37, math.inf, math.nan):
        assert math.isnan(calibration.length(signal))


@pytest.mark.parametrize("calibration", [NEAR, REMOTE, COMPACT, TABLE])
def test_the_signal_stays_finite_and_never_falls_up_to_fracture(calibration):
    signals = [calibration.signal(a) for a in np.linspace(0, 61, 2000).tolist()]
    assert np.isfinite(signals).all()
    assert (np.diff(signals) >= 0).all()


def test_a_table_is_read_just_past_its_ends_and_no_further():
    assert [TABLE.length(signal) for signal in (99, 125, 352)] == pytest.approx([9.8, 15, 40.2])
    assert math.isnan(TABLE.length(98))
    assert math.isnan(TABLE.length(353))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: CookeRobinson(60, 10, 10), "outside the voltage probes"),
        (lambda: Johnson(60, 0), "probe_spacing"),
        (lambda: Johnson(60, 1e5), "too wide"),
        (lambda: TableCalibration([1, 2], [1]), "one signal for each"),
        (lambda: TableCalibration([1, 2, 3], [1, 3, 2]), "signals have 2 in row 3"),
        (lambda: TableCalibration([1, math.nan], [1, 2]), "lengths have nan in row 2"),
        (lambda: PolynomialCalibration(50, [0.5]), "2 to 12"),
        (lambda: PolynomialCalibration(50, [0.5, 0]), "rises"),
        (lambda: PolynomialCalibration(50, [0.9, -0.3]), "rises"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_ct_cubic_gives_its_check_values_and_is_inverted_exactly():
    cubic = CompactPolynomial(50)
    assert (cubic.signal(25), cubic.signal(15)) == pytest.approx((1.47848, 1.10089), abs=5.1e-6)
    published_inverse = PolynomialCalibration(50, [-0.5051, 0.8857, -0.1398, 0.0002398])
    for a in (12, 15, 25, 35):
        assert cubic.length(cubic.signal(a)) == pytest.approx(a, abs=1e-10)
        assert published_inverse.length(cubic.signal(a)) == pytest.approx(a, abs=0.0009 * 50)
        assert cubic.slope(a) == pytest.approx((cubic.signal(a + 1e-6) - cubic.signal(a)) / 1e-6)
    assert math.isnan(cubic.length(cubic.signal(36)))
