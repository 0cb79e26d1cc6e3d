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
