import math

import numpy as np
import pytest
from scipy import stats

from analysis.errors import InputError
from analysis.weibull import ClippedWeibull, equivalent_range

BLOCK = 49152
EXPONENTS = (2, 2.8, 3, 4)
# Table 2 of J. Soc. Naval Architects of Japan 156 (1984), in tonf: shape, once-per-block range,
# clip, then the calculated and the experimental equivalent range for each exponent.
TABLE_2 = {
    1: (2, 10, 10, (3.04, 3.29, 3.35, 3.62), (3.04, 3.28, 3.34, 3.61)),
    2: (1, 20, 10, (2.49, 2.99, 3.11, 3.64), (2.59, 3.15, 3.28, 3.89)),
    3: (0.5, 50, 10, (1.53, 2.15, 2.30, 2.98), (1.85, 2.65, 2.82, 3.68)),
    4: (2, 7.15, 7.15, (2.18, 2.35, 2.40, 2.59), (2.18, 2.35, 2.39, 2.58)),
    5: (1, 13.2, 10, (1.72, 2.10, 2.19, 2.64), (1.72, 2.09, 2.18, 2.60)),
    6: (0.5, 36, 10, (1.24, 1.80, 1.94, 2.59), (1.37, 2.01, 2.16, 2.87)),
    7: (1, 10, 10, (1.31, 1.61, 1.68, 2.05), (1.30, 1.59, 1.64, 1.97)),
}


@pytest.mark.parametrize("column", range(4))
@pytest.mark.parametrize("number", TABLE_2)
def test_table_2(number, column):
    shape, largest, clip, calculated, experimental = TABLE_2[number]
    ranges, m = ClippedWeibull(shape, largest, BLOCK, clip), EXPONENTS[column]
    as_the_paper = ranges.equivalent_range(m, "discard" if clip < largest else "unclipped")
    assert as_the_paper == pytest.approx(calculated[column], abs=0.01)
    assert experimental[column] == pytest.approx(ranges.equivalent_range(m), rel=0.05)


def test_the_three_treatments_of_the_clip():
    ranges = ClippedWeibull(0.5, 50, BLOCK, 10)
    found = [ranges.equivalent_range(2.8, way) for way in ("unclipped", "discard", "censor")]
    assert found == pytest.approx([3.4525, 2.1480, 2.5359], abs=1e-4)


def test_ranges_from_the_papers_first_random_numbers():
    drawn = ClippedWeibull(1, 20, BLOCK, 10).unclipped_range(
        np.array([0.211327, 0.653794, 0.122201, 0])
    )
    assert drawn == pytest.approx([2.8777, 0.7868, 3.8918, math.inf], abs=1e-4)


def test_rayleigh_mean_and_median():
    unit_scale = ClippedWeibull(2, math.sqrt(math.log(BLOCK)), BLOCK)
    assert unit_scale.equivalent_range(1) == pytest.approx(0.88623, abs=1e-5)
    assert unit_scale.unclipped_range(0.5) == pytest.approx(0.83255, abs=1e-5)


@pytest.mark.parametrize(("shape", "omission"), [(0.5, 0), (0.7, 1), (1.3, 4), (3, 9.5)])
def test_clipping_and_omission_against_quadrature(shape, omission):
    ranges = ClippedWeibull(shape, 12, BLOCK, clip=10, omission=omission)
    reference = stats.weibull_min(shape, scale=12 / math.log(BLOCK) ** (1 / shape))
    kept = reference.sf(omission)
    moment = reference.expect(lambda r: r**3.3, lb=omission, ub=10) + 10**3.3 * reference.sf(10)
    assert ranges.equivalent_range(3.3) == pytest.approx((moment / kept) ** (1 / 3.3), rel=1e-6)
    assert ranges.clipped_fraction == pytest.approx(reference.sf(10) / kept)
    assert ranges.exceedance(np.array([0, 9.8, 10, 10.1])) == pytest.approx(
        [1, reference.sf(9.8) / kept, reference.sf(10) / kept, 0]
    )


def test_a_sample():
    assert equivalent_range(np.array([3.0, 4.0]), 2) == pytest.approx(math.sqrt(12.5))
    assert equivalent_range(np.full(3, 1e5), 200) == pytest.approx(1e5)
    assert equivalent_range(np.zeros(3), 3) == 0


@pytest.mark.parametrize(
    "call",
    [
        lambda: ClippedWeibull(0, 10, BLOCK),
        lambda: ClippedWeibull(1, math.nan, BLOCK),
        lambda: ClippedWeibull(1, 10, 1),
        lambda: ClippedWeibull(1, 10, BLOCK, clip=5, omission=5),
        lambda: ClippedWeibull(1, 10, BLOCK).equivalent_range(0),
        lambda: equivalent_range(np.array([]), 3),
        lambda: equivalent_range(np.array([1, math.nan]), 3),
    ],
)
def test_refusals(call):
    with pytest.raises(InputError):
        call()
