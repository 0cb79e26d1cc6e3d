from fractions import Fraction

import pytest

from analysis.errors import InputError
from analysis.flights import FlightLevel, FlightSpectrum, exact_fraction, flight_counts


def test_the_remainder_is_carried_forward_exactly():
    assert flight_counts(exact_fraction(0.3), 10).tolist() == [0, 0, 0, 1, 0, 0, 1, 0, 0, 1]
    # Ten additions of 0.1 in floating point fall short of 1.
    assert flight_counts(exact_fraction(0.1), 10).tolist() == [0] * 9 + [1]
    assert flight_counts(exact_fraction("7/3"), 3, first=3 * 10**18).tolist() == [2, 2, 3]


@pytest.mark.parametrize("value", [0, -1, "1/0", "1e999999999", "nan", True, "1.5/2", "", [1]])
def test_what_is_no_occurrence(value):
    with pytest.raises(InputError, match="fraction"):
        exact_fraction(value)


def test_segments_keep_their_order_and_each_flight_has_one_ground_air_ground_cycle():
    gusts = [FlightLevel(1, 9, Fraction(1, 2)), FlightLevel(4, 6, Fraction(1))]
    spectrum = FlightSpectrum([gusts, [FlightLevel(2, 3, Fraction(1))]], ground=-1)
    assert (spectrum.period, spectrum.cycle_count(2)) == (2, 5)
    assert spectrum.history(2).tolist() == [-1, 4, 6, 2, 3, -1, 4, 6, 1, 9, 2, 3]
    swings = spectrum.ground_air_ground(2, first=1)
    assert [each.tolist() for each in swings] == [[-1, -1], [9, 6], [1, 2]]
