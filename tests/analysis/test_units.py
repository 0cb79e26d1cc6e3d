import math
from concurrent.futures import ThreadPoolExecutor

import pint
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.errors import InputError
from analysis.units import KINDS, _registry, parse_number, parse_quantity, unit_factor


@pytest.mark.parametrize(
    ("text", "newtons"),
    [
        ("2,5 kN", 2500),
        ("2.5kN", 2500),
        ("0,500 kN", 500),
        ("1.500 kN", 1500),
        ("1234,567 N", 1234.567),
        ("1,500.5 N", 1500.5),
        ("1.500,5 N", 1500.5),
        ("1,500,000 N", 1.5e6),
        ("1\u202f500\u00a0N", 1500),
        ("12'500 N", 12500),
        ("\u221210 kN", -1e4),
        (" +.5e1\tKN ", 5000),
        ("1,5E3 N", 1500),
        ("1 tonf", 9806.65),
        ("10 tf", 98066.5),
    ],
)
def test_numbers_as_people_write_them(text, newtons):
    assert parse_quantity(text, "force") == pytest.approx(newtons, rel=1e-14)


@pytest.mark.parametrize(
    "unit",
    [
        *("MPa√m", "MPa·√m", "MPa √(m)", "MPa*m^0.5", "MPa m**0.5", "MPa·m^1/2", "MPa.m^(1/2)"),
        *("MPa sqrt(m)", "MPa*sqrt(m)", "MPa_sqrt_m", "MPa-m^0,5", "MPa m½", "MPa m^½"),
        *("MPam^0.5", "MPa m1/2", "MN/m^1.5", "MN m^-3/2", "MN/m^(3/2)", "MPa·m⁰·⁵"),
    ],
)
def test_spellings_of_the_stress_intensity_unit(unit):
    assert parse_quantity(f"20 {unit}", "stress_intensity") == 20


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        ("1 kgf/mm^1.5", "stress_intensity", 0.3101135),
        ("1 ksi*in^0.5", "stress_intensity", 1.0988435),
        ("1 ksi√in", "stress_intensity", 1.0988435),
        ("31.622777 MPa√mm", "stress_intensity", 1),
        ("86 kgf/mm²", "stress", 843.3719),
        ("350 N/mm2", "stress", 350),
        ("10 \u00b5V", "voltage", 1e-5),
        ("10 \u03bcV", "voltage", 1e-5),
        ("600 cycles/min", "frequency", 10),
        ("7 cycles per second", "frequency", 7),
        ("1e-10 m/cycle", "growth_rate", 1e-7),
        ("-0.08 /mm", "gradient", -0.08),
        ("-0.08/mm", "gradient", -0.08),
        ("-0,08 1/mm", "gradient", -0.08),
        ("\u22120.08 mm⁻¹", "gradient", -0.08),
        ("-2.54 in^-1", "gradient", -0.1),
        ("60 kN/min", "force_rate", 1000),
        ("2 °C", "temperature_difference", 2),
        ("9 °F", "temperature_difference", 5),
        ("0.25 µΩ·m", "resistivity", 2.5e-4),
        ("25 µ\u2126 cm", "resistivity", 2.5e-4),
    ],
)
def test_conversions(text, kind, value):
    assert parse_quantity(text, kind) == pytest.approx(value, rel=1e-7)


def test_our_definitions_agree_with_those_that_pint_ships():
    registry = pint.UnitRegistry()
    for kind, units in {
        "force": "daN kN MN kgf tf lbf kip",
        "length": "nm um cm m in",
        "stress": "Pa kPa GPa psi ksi Mpsi",
        "time": "us ms min h day week",
        "frequency": "kHz",
        "voltage": "nV uV mV",
        "current": "mA",
        "resistivity": "ohm*m mohm*m uohm*cm nohm*m",
    }.items():
        for unit in units.split():
            expected = registry.Quantity(1, unit).to(KINDS[kind].inside_unit).magnitude
            assert unit_factor(unit, kind) == pytest.approx(expected, rel=1e-12), unit


@pytest.mark.parametrize(
    ("text", "kind", "remedy"),
    [
        ("1,500 N", "force", "1500 if .* 1.500 if"),
        ("-12,500 kN", "force", "-12500 if"),
        ("10 ton", "force", "tonf"),
        ("10 t", "force", "tonf"),
        ("10 ton_force", "force", "tonf"),
        ("86 kg/mm^2", "stress", "kgf"),
        ("10", "force", "no unit.*10 kN"),
        ("10 mm", "force", "not in a unit of force.*kN"),
        ("10 mN", "force", "case matters"),
        ("350 mPa", "stress", "MPa"),
        ("20 MPa*m", "stress_intensity", "not in a unit of stress intensity"),
        ("1e-7 mm", "growth_rate", "mm/cycle"),
        ("1e-7 mm/s", "growth_rate", "mm/cycle"),
        ("44 rad/s", "frequency", "2π"),
        ("600 rpm", "frequency", "Hz"),
        ("7 s", "frequency", "Hz"),
        ("1e999 N", "force", "finite"),
        ("1e308 MN", "force", "finite"),
        ("1.2.3 N", "force", "separators"),
        ("1,50,0 N", "force", "separators"),
        *((text, "force", "finite number") for text in ("nan N", "inf kN", "-inf N", "kN", "")),
        *(
            (text, "force", "arithmetic")
            for text in ("2*5 kN", "9**9**9 N", "10² N", "1/2 kN", "5 kN + 1 N", "5 kN*2", "2 5 kN")
        ),
        ("5 -kN", "force", "10 kN"),
        ("5 N**9**9**9", "force", "arithmetic"),
    ],
)
def test_refusals_quote_the_value_and_give_the_remedy(text, kind, remedy):
    with pytest.raises(InputError, match=remedy) as refusal:
        parse_quantity(text, kind)
    assert f'"{text}"' in str(refusal.value)


def test_a_huge_text_is_refused_without_being_quoted_whole():
    with pytest.raises(InputError, match="at most 100") as refusal:
        parse_quantity("1" * 10**6 + " N", "force")
    assert len(str(refusal.value)) < 200


def test_plain_numbers():
    assert parse_number("\u22122,5") == -2.5
    for text in ("1,500", "nan", "2 kN", "1+1", "1e400"):
        with pytest.raises(InputError):
            parse_number(text)


@settings(deadline=None, derandomize=True, max_examples=300)
@given(
    st.lists(st.sampled_from([*"0129.,-e*/^() ²√", "kN", "m", "sqrt", "^9", "GPa"])).map("".join),
    st.sampled_from(list(KINDS)),
)
def test_any_text_gives_a_finite_value_or_a_refusal(text, kind):
    try:
        value = parse_quantity("1" + text, kind)
    except InputError:
        return
    assert math.isfinite(value)


def test_threads_may_read_their_first_quantities_together():
    _registry.cache_clear()
    with ThreadPoolExecutor(8) as pool:
        found = pool.map(lambda n: parse_quantity(f"{n}.25 kN/mm^2", "stress"), range(8))
    assert list(found) == [1000 * n + 250 for n in range(8)]
