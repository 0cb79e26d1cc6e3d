import math

import numpy as np
import pytest

from analysis.crack.kernels import cycle_growth, new_memory
from analysis.crack.laws import Paris
from analysis.errors import InputError

K_UNIT = 0.3101135  # kgf/mm^1.5
EQUATION_14 = Paris(3.8e-10 / K_UNIT**2.8, 2.8, threshold=28 * K_UNIT)
EQUATION_15 = Paris(3.08e-10 / K_UNIT**2.8, 2.8)


@pytest.mark.parametrize(("law", "rate"), [(EQUATION_15, 1.2262e-4), (EQUATION_14, 1.4700e-4)])
def test_the_papers_rates(law, rate):
    assert law.rate(100 * K_UNIT) == pytest.approx(rate, rel=1e-4)
    growth = cycle_growth(law.packed, new_memory(), 20.0, 5.0, 5.0 + 100 * K_UNIT)
    assert growth == pytest.approx(rate, rel=1e-4)


def test_nothing_grows_at_or_below_the_threshold():
    ranges = np.array([-1, 0, 5, 28 * K_UNIT])
    assert EQUATION_14.rate(ranges).tolist() == [0] * 4
    assert [cycle_growth(EQUATION_14.packed, new_memory(), 20.0, 0.0, k) for k in ranges] == [0] * 4


def test_the_compressive_part_of_a_cycle_does_not_count():
    packed = Paris(1e-8, 3).packed
    assert cycle_growth(packed, new_memory(), 20.0, -10.0, 10.0) == pytest.approx(1e-5)
    assert cycle_growth(packed, new_memory(), 20.0, -10.0, -1.0) == 0


@pytest.mark.parametrize(
    "values", [(0, 3), (math.nan, 3), (1e-8, -1), (1e-8, math.inf), (1e-8, 3, -1)]
)
def test_refusals(values):
    with pytest.raises(InputError):
        Paris(*values)
