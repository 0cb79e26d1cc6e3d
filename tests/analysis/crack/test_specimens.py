import math

import numpy as np
import pytest

from analysis.crack.kernels import k_at
from analysis.crack.specimens import SPECIMEN_TYPES, make_geometry
from analysis.errors import InputError

TONF = 9806.65
KGF_PER_MM_1_5 = 0.3101135
BENDS = {"bend3": {}, "bend4": {"outer_span": 200, "inner_span": 100}}


def specimen(kind, k_formula="wide-range"):
    extra = {**BENDS[kind], "k_formula": k_formula} if kind in BENDS else {}
    return make_geometry(kind, 50, 10, **extra)


def ht80_bar():
    return make_geometry("bend4", 60, 20, outer_span=300, inner_span=200)


@pytest.mark.parametrize(
    ("kind", "shape_factors", "k_at_half"),
    [
        ("ct", (5.6209, 9.6591, 21.5518), 43.197),
        ("mt", (0.7272, 1.0539, 1.5563), 4.713),
        ("eset", (3.5611, 6.9338, 16.6250), 31.009),
        ("bend3", (6.0850, 10.6500, 23.4014), 47.628),
        ("bend4", (3.1973, 5.5468, 12.0843), 24.806),
        ("sent-pinned", (1.6068, 3.5426, 9.4545), 15.843),
        ("sent-clamped", (1.3239, 2.1220, 3.1895), 9.490),
    ],
)
def test_check_values(kind, shape_factors, k_at_half):
    lengths = np.array([0.3, 0.5, 0.7]) * (25 if kind == "mt" else 50)
    k = specimen(kind).k_per_force(lengths)
    assert k * 10 * math.sqrt(50 * 1000) == pytest.approx(shape_factors, abs=5.1e-5)
    assert k[1] * 1e4 == pytest.approx(k_at_half, abs=5e-4)


def test_the_papers_bend_bars():
    bars = (make_geometry("bend3", 60, 20, outer_span=240), ht80_bar())
    found = [bar.k_per_force(30.0) * TONF / KGF_PER_MM_1_5 for bar in bars]
    assert found == pytest.approx([68.4996, 30.2531], abs=1e-3)


def test_side_grooves_use_the_geometric_mean_thickness():
    grooved = make_geometry("ct", 50, 10, net_thickness=8.1)
    assert grooved.k_per_force(25.0) * 1e4 == pytest.approx(43.197 / 0.9, abs=1e-3)


@pytest.mark.parametrize("k_formula", ["brown-srawley", "wide-range"])
@pytest.mark.parametrize("kind", SPECIMEN_TYPES)
def test_the_table_rises_to_the_far_edge_and_follows_the_formula(kind, k_formula):
    geometry = specimen(kind, k_formula)
    table, full = geometry.k_table(), geometry.full_length
    assert np.isfinite(table).all()
    assert (np.diff(table) > 0).all()
    for a in np.linspace(0.02, 0.95, 41) * full:
        assert k_at(table, full, a) == pytest.approx(geometry.k_per_force(a), rel=1e-5)
    outside = [k_at(table, full, a) for a in (-1.0, full, math.inf, math.nan)]
    assert outside == [table[0], *[table[-1]] * 3]


@pytest.mark.parametrize("kind", BENDS)
def test_brown_srawley_is_carried_on_beside_the_wide_range_formula(kind):
    lengths = np.linspace(29, 49, 50)
    assert specimen(kind, "brown-srawley").k_per_force(lengths) == pytest.approx(
        specimen(kind).k_per_force(lengths), rel=0.025
    )


def test_the_valid_range_includes_its_ends_despite_rounding():
    for width in np.arange(100, 1000) / 10:
        assert round(0.6 * width, 6) <= make_geometry("bend3", width, 10).valid_range[1]
        assert round(0.2 * width, 6) >= make_geometry("ct", width, 10).valid_range[0]
    assert ht80_bar().valid_range[1] < 36.0001


def test_ligament_rule_on_the_papers_bar():
    valid = ht80_bar().ligament_valid(np.array([34.35, 34.45]), 10 * TONF, 86 * 9.80665)
    assert valid.tolist() == [True, False]


def test_ligament_check_values():
    compact = specimen("ct")
    lengths = 50 - np.array([9.355, 9.353])
    assert compact.ligament_valid(lengths, 30 / compact.k_per_force(lengths), 350).tolist() == [
        True,
        False,
    ]
    lengths = (50 - np.array([14.287, 14.285])) / 2
    assert make_geometry("mt", 50, 5).ligament_valid(lengths, 2e4, 350).tolist() == [True, False]


@pytest.mark.parametrize(
    ("kind", "changes", "message"),
    [
        ("bend5", {}, "bend4"),
        ("ct", {"width": math.nan}, "width"),
        ("ct", {"thickness": 0}, "thickness"),
        ("ct", {"net_thickness": 11}, "net_thickness"),
        ("ct", {"outer_span": 200}, "bend specimens"),
        ("bend3", {"outer_span": 400}, "200 mm"),
        ("bend3", {"inner_span": 100}, "bend4"),
        ("bend3", {"k_formula": "tada"}, "wide-range"),
        ("bend4", {"outer_span": 200}, "inner_span is missing"),
        ("bend4", {"outer_span": 100, "inner_span": 200}, "not less"),
    ],
)
def test_refusals(kind, changes, message):
    with pytest.raises(InputError, match=message):
        make_geometry(kind, **{"width": 50, "thickness": 10, **changes})
