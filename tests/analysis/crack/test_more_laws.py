import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from analysis.crack.kernels import cycle_growth, new_memory
from analysis.crack.laws import Forman, Nasgro, Paris, Walker
from analysis.crack.retardation import Retarded, Wheeler, Willenborg, plastic_zone
from analysis.crack.tabulated import Tabulated
from analysis.errors import InputError

WALKER = Walker(1e-8, 3, gamma=0.5)
FORMAN = Forman(1e-6, 3, critical_k=60)
NASGRO = Nasgro(1e-8, 3, 3.0, critical_k=60, p=0.5, q=0.5)
TABLE = Tabulated((1e-7, 1e-5, 1e-2), ((4, 8, 80), (1, 2, 20)), (0.0, 0.6))


def one_cycle(law, k_min, k_max, memory=None, a=20.0):
    return cycle_growth(law.packed, new_memory() if memory is None else memory, a, k_min, k_max)


@pytest.mark.parametrize(
    ("law", "ratio", "rate"),
    [(WALKER, 0.5, 2.828e-5), (FORMAN, 0.5, 5.000e-5), (NASGRO, 0.1, 3.619e-6)],
)
def test_worked_values_at_a_range_of_ten(law, ratio, rate):
    assert law.rate(10.0, ratio) == pytest.approx(rate, rel=2e-4)
    k_max = 10 / (1 - ratio)
    assert one_cycle(law, ratio * k_max, k_max) == pytest.approx(rate, rel=2e-4)


def test_newmans_opening_function():
    assert_allclose(NASGRO.newman, [0.32566, 0.08190, 0.85923, -0.26679], atol=5e-6)
    assert_allclose(NASGRO.opening(np.array([0.1, -1, -5])), [0.34217, 0.24376, 0.16186], atol=1e-5)


def test_a_table_is_read_along_straight_lines_in_logarithms():
    # Halfway between the ratios, the curve passes through 2, 4 and 40.
    assert_allclose(
        TABLE.rate(np.array([1.99, 2, 8**0.5, 8, 80]), 0.3), [0, 1e-7, 1e-6, 8e-5, 8e-2]
    )
    assert_allclose(TABLE.rate(np.array([8.0, 2.0]), np.array([-1, 0.9])), 1e-5)
    assert TABLE.without_threshold().rate(2.0) == pytest.approx(1e-9)


@pytest.mark.parametrize(
    "law", [Paris(1e-8, 3, 4), Walker(1e-8, 3, 4, gamma=0.3), FORMAN, NASGRO, TABLE]
)
def test_the_kernel_and_the_formula_agree_from_no_growth_to_fracture(law):
    k_max, ratio = np.random.default_rng(1).uniform((0, -3), (70, 0.95), (2000, 2)).T
    by_kernel = [one_cycle(law, r * k, k) for k, r in zip(k_max, ratio, strict=True)]
    assert_allclose(law.rate(k_max * (1 - np.maximum(ratio, 0)), ratio), by_kernel, rtol=1e-9)
    assert one_cycle(law, -5.0, -1.0) == one_cycle(law, 5.0, 5.0) == law.rate(0.0) == 0
    assert math.isinf(one_cycle(law, 0.0, 60.0)) == (law in (FORMAN, NASGRO))


def test_wheeler_slows_the_crack_until_it_leaves_the_zone():
    assert plastic_zone(20, 350) == pytest.approx(0.5197, abs=5e-5)
    # Zones of 0.5 and 2 mm.
    k = 350 * math.sqrt(math.pi / 1000)
    law, memory = Retarded(Paris(1e-8, 3), Wheeler(1.5), 350), new_memory()
    assert one_cycle(law, 0.0, 2 * k, memory) == pytest.approx(8e-8 * k**3)
    assert one_cycle(law, 0.0, k, memory, 20.5) == pytest.approx(0.19245e-8 * k**3, rel=1e-5)
    assert one_cycle(law, 0.0, k, memory, 21.51) == pytest.approx(1e-8 * k**3)


def test_willenborg_takes_a_residual_k_off_both_ends():
    law, memory = Retarded(NASGRO, Willenborg(3, 2), 350), new_memory()
    one_cycle(law, 0.0, 20.0, memory)
    assert one_cycle(law, 1.0, 10.0, memory) == pytest.approx(one_cycle(NASGRO, -3.0, 6.0))
    original = Retarded(WALKER, Willenborg(), 350)
    assert one_cycle(original, 0.0, 9.999, memory) == 0 < one_cycle(original, 0.0, 10.1, memory)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Walker(1e-8, 3, gamma=1.5), "gamma is 1.5"),
        (lambda: Forman(1e-8, 3, critical_k=0), "critical_k is 0"),
        (lambda: Willenborg(1.0), "shut_off_ratio is 1"),
        (lambda: Tabulated((1e-7, 1e-6, 1e-5), ((4, 6, 5),)), "value 3 is 5"),
        (lambda: Tabulated((1e-7, 1e-6), ((4, 6), (3, 5))), "1 values for 2 curves"),
    ],
)
def test_refusals(make, words):
    with pytest.raises(InputError, match=words):
        make()
