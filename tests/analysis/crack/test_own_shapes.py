import numpy as np
import pytest

from analysis.crack.own_shapes import with_k_polynomial, with_k_table
from analysis.crack.specimens import make_geometry
from analysis.errors import InputError

CT = make_geometry("ct", 50, 10)
SECTION = 10 * np.sqrt(50 * 1000)


def test_a_table_of_the_ct_factor_gives_the_ct_between_its_rows():
    lengths = np.arange(10, 41, 1.0)
    own = with_k_table(CT, lengths, CT.k_per_force(lengths) * SECTION)
    between = np.linspace(5, 45, 400)
    assert own.k_per_force(between) == pytest.approx(CT.k_per_force(between), rel=1e-3)
    assert own.valid_range == pytest.approx((10, 40))


def test_a_polynomial_is_in_the_cracked_fraction_and_takes_the_place_of_the_span_factor():
    centre = with_k_polynomial(make_geometry("mt", 50, 10), [2, 20], [1, 2])
    assert centre.k_per_force(10.0) * SECTION == pytest.approx(1.8)
    bar = make_geometry("bend4", 50, 10, outer_span=400, inner_span=100)
    assert with_k_polynomial(bar, [2, 20], [1, 2]).k_per_force(10.0) * SECTION == pytest.approx(1.4)


@pytest.mark.parametrize(
    ("lengths", "factors", "message"),
    [
        ([10, 20], [1, 2, 3], "one for each"),
        ([20, 10], [1, 2], "rising"),
        ([10, 50], [1, 2], "between 0 and 50 mm"),
        ([10, 20], [0, 2], "above zero"),
    ],
)
def test_a_table_that_cannot_be_a_specimens_is_refused(lengths, factors, message):
    with pytest.raises(InputError, match=message):
        with_k_table(CT, lengths, factors)
