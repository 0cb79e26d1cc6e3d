import pytest

from analysis.errors import InputError
from analysis.tables import roles
from analysis.tables.reading import parse_tables


def table_of(*headings):
    return parse_tables(f"{';'.join(headings)}\n{';'.join(['2'] * len(headings))}\n".encode())[0]


@pytest.mark.parametrize(
    ("role", "heading", "others", "expected"),
    [
        (roles.CYCLES, "Cycles N [-]", ["Cycle time (s)", "da/dN"], 2),
        (roles.CRACK_LENGTH, "Crack length inches", ["N"], 50.8),
        (roles.CRACK_LENGTH, "a (in.)", ["Crack extension (in.)"], 50.8),
        (roles.CRACK_LENGTH, "a in", ["N"], 50.8),
        (roles.TIME, "time_ms", ["a"], 0.002),
        (roles.TIME, "Time min", ["a"], 120),
        (roles.CYCLES, "kilocycles", ["pstress"], 2000),
        (roles.CYCLES, "N (×10³)", ["a"], 2000),
        (roles.CYCLES, "N (10^3 cycles)", ["a"], 2000),
        (roles.CYCLES, "Life [1e6]", ["S"], 2e6),
        (roles.CYCLES, "Gesamtzyklen", ["Verstrichene Zyklen"], 2),
        (roles.CRACK_LENGTH, "CRACK LENGTH (IN)", ["Crack growth rate", "Gauge length"], 50.8),
        (roles.CRACK_LENGTH, "a_m", ["a/W", "N"], 2000),
        (roles.CRACK_LENGTH, "Risslänge in µm", ["Zyklen"], 0.002),
        (roles.FORCE, "Ch 1 Kraft / kN", ["Ch 1 Kraft Sollwert"], 2000),
        (roles.MAX_FORCE, "Load:Maximum (kgf)", ["Load:Minimum (N)", "Position:Maximum"], 19.6133),
        (roles.MIN_FORCE, "min_N", ["max_N", "target_min_N"], 2),
        (roles.VOLTAGE, "voltage_uV", ["reference_uV"], 2e-6),
        (roles.REFERENCE_VOLTAGE, "Vref, mV", ["V"], 2e-3),
        (roles.TIME, "Time (min)", ["Force (min)"], 120),
    ],
)
def test_a_column_is_found_and_converted(role, heading, others, expected):
    table = table_of(*others, heading)
    column = roles.find_column(table, role)
    assert column is table.columns[-1]
    assert roles.values_in(table, column, role.kind)[0] == pytest.approx(expected)


MULTIPLES = {
    1: "Cycles|N1000|Cycles 1000|Specimen M cycles|N_K|N (cycles)|Cycles (count)|Reversals/2|"
    "Segment count (cycles)|Max 1000 cycles",
    1e3: "Cycles x1000|Cycles x 10^3|N x 10^-3|N×10³|N/1000|N / 10^3|Cycles in thousands|N (kc)|"
    "N_kcycles|Life kilocycles|Cycles (1000s)|Cycles (x 1,000)|N [k cycles]|N (x103)|N (1e3)|"
    "Thousands of cycles|Cycles (thousands of cycles)|N (10**3)",
    1e4: "N (10^4 cycles)|Cycles (x10000)",
    1e6: "N [Mcycles]|Life 10⁶ cycles|Cycles to failure (millions)|Cycles (x 1 000 000)",
    0.5: "Half cycles|Reversals to failure|Life (2Nf)|2Nf|Segment count|Count (segments)",
    500: "Reversals x 1000",
}


@pytest.mark.parametrize("multiple", MULTIPLES)
def test_a_multiple_of_cycles_is_read_wherever_the_heading_has_it(multiple):
    for heading in MULTIPLES[multiple].split("|"):
        table = parse_tables(f"a;{heading}\n1;2\n3;4\n".encode(), "a.csv")[0]
        assert roles.values_in(table, table.columns[1], "cycles")[0] == 2 * multiple, heading


@pytest.mark.parametrize("heading", ["Life hours", "Cycles (10^30)", "N (limit 10^7)"])
def test_what_is_no_multiple_of_cycles_is_refused(heading):
    table = table_of(heading)
    with pytest.raises(InputError, match="not a unit of cycles"):
        roles.values_in(table, table.columns[0], "cycles")


@pytest.mark.parametrize(
    ("heading", "kind", "factor"),
    [
        ("dK ksi√in", "stress_intensity", 1.098843),
        ("dK_ksi_sqrt_in", "stress_intensity", 1.098843),
        ("dK ksi-in^1/2", "stress_intensity", 1.098843),
        ("delta_k_MPa_sqrt_m", "stress_intensity", 1),
        ("da/dN in/cycle", "growth_rate", 25.4),
        ("rate_m_per_cycle", "growth_rate", 1000),
    ],
)
def test_a_compound_unit_needs_no_brackets(heading, kind, factor):
    table = table_of(heading, "a")
    assert roles.values_in(table, table.columns[0], kind)[0] == pytest.approx(2 * factor)


def test_a_nominal_force_or_a_range_is_no_extreme():
    table = table_of("Nominal load (kN)", "Peak to peak load (kN)", "Peak-valley force (kN)")
    assert not roles.find_columns(table, roles.MIN_FORCE)
    assert not roles.find_columns(table, roles.MAX_FORCE)


def test_a_unit_is_never_guessed_or_overruled():
    table = table_of("a", "b (mm)", "c (furlong)", "log N")
    a, b, c, logarithm = table.columns
    assert roles.values_in(table, a, "length", unit="in")[0] == 50.8
    assert roles.values_in(table, b, "length", default="m")[0] == 2
    for column, options, message in (
        (a, {"option": "--length-unit"}, "no unit. Give --length-unit"),
        (b, {"unit": "in"}, "is in mm, not in"),
        (c, {"default": "mm"}, "furlong"),
    ):
        with pytest.raises(InputError, match=message):
            roles.values_in(table, column, "length", **options)
    with pytest.raises(InputError, match="logarithm"):
        roles.values_in(table, logarithm, "cycles")


def test_several_candidates_are_refused_with_the_option():
    table = table_of("CycleCount1", "CycleCount2")
    assert len(roles.find_columns(table, roles.CYCLES)) == 2
    with pytest.raises(InputError, match=r"several columns.*--cycles"):
        roles.find_column(table, roles.CYCLES, option="--cycles")
    assert roles.find_column(table, roles.CYCLES, "2") is table.columns[1]


def test_a_multiplier_in_a_name_is_not_passed_over():
    table = table_of("a x10^-3 (in)", "a/10 (mm)", "a 3/10 (mm)", "a 20 x 5 (mm)", "a X2 (mm)")
    for column in table.columns[:2]:
        with pytest.raises(InputError, match="multiply or to divide"):
            roles.values_in(table, column, "length")
    for column in table.columns[2:]:
        assert roles.values_in(table, column, "length")[0] == 2
