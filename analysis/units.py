"""Quantities as people write them, converted to N, mm, s, V, A, MPa and MPa·m^0.5.

The text is taken apart here and only single unit names reach Pint, whose own parser would
evaluate arithmetic and read `1,5 kN` as 15 kN.
"""

import math
import re
import threading
from functools import cache, lru_cache
from typing import Any, NamedTuple

from analysis.errors import InputError

MAX_LENGTH = 100
_MAX_FACTORS = 4
# Two threads would each build a registry, and quantities of two registries do not mix.
_PINT_LOCK = threading.Lock()


class Kind(NamedTuple):
    inside_unit: str
    example: str
    usual_units: str


KINDS = {
    "force": Kind("N", "10 kN", "N, kN, kgf, tonf, lbf or kip"),
    "length": Kind("mm", "15 mm", "µm, mm, m or in"),
    "area": Kind("mm^2", "50 mm^2", "mm^2 or in^2"),
    "stress": Kind("MPa", "350 MPa", "MPa, GPa, kgf/mm^2 or ksi"),
    "frequency": Kind("Hz", "7 Hz", "Hz or cycles/min"),
    "time": Kind("s", "30 min", "ms, s, min, h or days"),
    "current": Kind("A", "10 A", "A or mA"),
    "voltage": Kind("V", "10 µV", "nV, µV, mV or V"),
    "stress_intensity": Kind("MPa*m^0.5", "20 MPa*m^0.5", "MPa*m^0.5, kgf/mm^1.5 or ksi*in^0.5"),
    "growth_rate": Kind("mm/cycle", "1e-7 mm/cycle", "mm/cycle, m/cycle or in/cycle"),
    "gradient": Kind("/mm", "-0.08 /mm", "/mm or /in"),
    "force_rate": Kind("N/s", "50 kN/s", "N/s, kN/s or kip/s"),
    "temperature_difference": Kind("K", "2 K", "K, °C or °F"),
    "resistivity": Kind("ohm*mm", "0.25 µΩ*m", "µΩ*m, µΩ*cm or ohm*m"),
}

# Each row is a definition in Pint's syntax, then other spellings. There are no free prefixes, so
# a slip such as mN for MN or mPa for MPa is refused. A cycle is a dimension, which keeps Hz
# apart from angular speeds and a growth rate apart from a length.
_UNITS = (
    ("mm = [length]", "MM millimetre millimeter millimetres millimeters"),
    ("N = [force]", "newton newtons"),
    ("s = [time]", "sec secs second seconds"),
    ("V = [voltage]", "volt volts"),
    ("A = [current]", "amp amps ampere amperes"),
    ("K = [temperature]", "kelvin °C degC delta_degC ℃"),
    ("cycle = [cycle]", "cycles cyc"),
    ("nm = 1e-6 * mm", ""),
    ("um = 1e-3 * mm", "micron microns micrometre micrometer"),
    ("cm = 10 * mm", ""),
    ("m = 1000 * mm", "metre meter metres meters"),
    ("inch = 25.4 * mm", "in inches"),
    ("mil = 1e-3 * inch", "mils thou"),
    ("daN = 10 * N", ""),
    ("kN = 1e3 * N", "KN kn Kn kilonewton kilonewtons"),
    ("MN = 1e6 * N", "meganewton meganewtons"),
    ("kgf = 9.80665 * N", "Kgf KGF kp"),
    ("tonf = 9806.65 * N", "tf"),
    ("lbf = 4.4482216152605 * N", ""),
    ("kip = 1000 * lbf", "kips klbf"),
    ("MPa = N / mm ** 2", "Mpa MPA mpa megapascal"),
    ("Pa = 1e-6 * MPa", ""),
    ("kPa = 1e-3 * MPa", ""),
    ("GPa = 1e3 * MPa", "Gpa GPA gpa gigapascal"),
    ("psi = lbf / inch ** 2", "PSI"),
    ("ksi = 1e3 * psi", "Ksi KSI"),
    ("Msi = 1e6 * psi", "Mpsi"),
    ("us = 1e-6 * s", ""),
    ("ms = 1e-3 * s", "msec millisecond milliseconds"),
    ("minute = 60 * s", "min mins minutes"),
    ("h = 3600 * s", "hr hrs hour hours"),
    ("day = 24 * h", "d days"),
    ("week = 7 * day", "weeks"),
    ("Hz = cycle / s", "hz HZ hertz cps"),
    ("kHz = 1e3 * Hz", ""),
    ("nV = 1e-9 * V", "nanovolt nanovolts"),
    ("uV = 1e-6 * V", "microvolt microvolts"),
    ("mV = 1e-3 * V", "millivolt millivolts"),
    ("mA = 1e-3 * A", "milliamp milliamps"),
    ("ohm = V / A", "Ohm ohms"),
    ("mohm = 1e-3 * ohm", "mOhm milliohm"),
    ("uohm = 1e-6 * ohm", "uOhm microohm microhm"),
    ("nohm = 1e-9 * ohm", "nOhm"),
    ("degF = K / 1.8", "°F delta_degF"),
)
_NAMES = {
    spelling: definition.split()[0]
    for definition, others in _UNITS
    for spelling in (definition.split()[0], *others.split())
}
_TRAPS = {
    spelling: remedy
    for spellings, remedy in (
        (
            "t ton tons tonne tonnes ton_force",
            "a ton has several sizes; write tonf for 1000 kgf (9.80665 kN), or use kN",
        ),
        ("kg", "kg is a mass; write kgf for the force"),
        ("lb lbs", "lb is a mass; write lbf for the force"),
        ("rad radian radians", "rad/s is an angular speed; divide it by 2π and write Hz"),
        ("rpm rev", "that is a speed of rotation; write load cycles a second, in Hz"),
    )
    for spelling in spellings.split()
}

# Unicode normalisation would do much of this, but it would also turn 10² into 102.
_PLAIN = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2013", "-")
    | dict.fromkeys("\u00b5\u03bc", "u")
    | dict.fromkeys("\u03a9\u2126", "ohm")
    | dict.fromkeys("·⋅∙×", "*")
    | dict.fromkeys("\u200b\ufeff", "")
    | {"√": " sqrt ", "½": "^0.5"}
)
_RAISED = "⁻?[⁰¹²³](?:[*.]⁵)?"
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁵*", "-01235.")

_NUMBER = re.compile(r"([+-]?) ?([.,]?[0-9](?:[0-9.,_']| (?=[0-9]{3}))*)([eE][+-]?[0-9]+)?")
_TWO_WAYS = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
_UNGROUPED = re.compile(r"[0-9]*[.,]?[0-9]*")
_GROUPED = re.compile(r"([1-9][0-9]{0,2}([ _',.])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)[.,]([0-9]+))?")
_POWER = r"-?[0-9](?:/2|[.,]5)?"
_FACTOR = re.compile(
    r"(?P<joint>[ *./-]*)(?P<root>sqrt ?(?P<open>\()? ?)?(?P<name>[A-Za-z°℃_]+)(?(open) ?\))"
    rf"(?: ?\^ ?\((?P<bracketed>{_POWER})\)|(?: ?\^ ?)?(?P<power>{_POWER}))?"
)


def parse_quantity(text: str, kind: str) -> float:
    """The value of a text such as "2,5 kN" in the inside unit of its kind (see `KINDS`)."""
    remedy = f'Write one number and its unit, such as "{KINDS[kind].example}".'
    value, unit = _split(text, remedy)
    if not unit:
        raise InputError(f'"{text}" has no unit. {remedy}')
    if _factors(unit) is None:
        raise InputError(f'"{text}" is not a number with a unit; arithmetic is not read. {remedy}')
    return _finite(value * _conversion(unit, kind, text), text)


def parse_quantities(text: str, kind: str) -> list[float]:
    """Of a list with one unit, such as "21.3 21.5 mm" or "21.3 mm, 21.5 mm"."""
    # A comma with no space after it is a decimal mark.
    words = re.sub(r",\s|;", " ", text).split()
    parts = [re.fullmatch(r"([-+]?[\d.,]+(?:[eE][-+]?\d+)?)?(.*)", word) for word in words]
    numbers = [part[1] for part in parts if part and part[1]]
    units = {part[2] for part in parts if part and part[2]}
    if len(numbers) < 2 or len(units) != 1:
        return [parse_quantity(text, kind)]
    unit = units.pop()
    return [parse_quantity(f"{each} {unit}", kind) for each in numbers]


def parse_number(text: str) -> float:
    """A finite number, with a decimal point or comma, unless it can be read in two ways."""
    remedy = "Write one plain number, such as 2.5 or 1e-7."
    value, rest = _split(text, remedy)
    if rest:
        raise InputError(f'"{text}" is not a number. {remedy}')
    return _finite(value, text)


def unit_factor(unit: str, kind: str) -> float:
    """What a value in `unit` is multiplied by to give the inside unit of `kind`."""
    return _conversion(_plain(unit), kind, unit)


def _plain(text: str) -> str:
    text = str(text)  # A bare number in a TOML file is refused for its missing unit.
    if len(text) > MAX_LENGTH:
        raise InputError(
            f'"{text[:20]}..." is too long for a quantity. Use at most {MAX_LENGTH} characters.'
        )
    return " ".join(text.translate(_PLAIN).split())


def _finite(value: float, text: str) -> float:
    if not math.isfinite(value):
        raise InputError(f'"{text}" is too large to be a finite number. Check its exponent.')
    return value


def _split(text: str, remedy: str) -> tuple[float, str]:
    """The leading number and whatever follows it."""
    plain = _plain(text)
    number = _NUMBER.match(plain)
    if not number:
        raise InputError(f'"{text}" does not begin with a finite number. {remedy}')
    sign, digits, exponent = number.groups("")
    if _TWO_WAYS.fullmatch(digits):
        raise InputError(
            f'"{text}" can be read in two ways. Write {sign}{digits.replace(",", "")} if the comma '
            f"marks thousands, or {sign}{digits.replace(',', '.')} if it marks decimals."
        )
    if _UNGROUPED.fullmatch(digits):
        digits = digits.replace(",", ".")
    elif grouped := _GROUPED.fullmatch(digits):
        whole, separator, decimals = grouped.groups("")
        digits = f"{whole.replace(separator, '')}.{decimals}"
    else:
        raise InputError(f'"{text}" has misplaced separators in its number. {remedy}')
    return float(sign + digits + exponent), plain[number.end() :].strip()


def _factors(unit: str) -> list[tuple[str, float]] | None:
    """Each name in a unit with its power, or None if the text is no product of powers."""
    unit = re.sub(_RAISED, lambda raised: "^" + raised[0].translate(_SUPERSCRIPTS), unit)
    unit = unit.replace("**", "^").replace("^^", "^")
    unit = re.sub("_?sqrt_?", " sqrt ", unit).replace("MPam", "MPa m")
    unit = " ".join(re.sub(r"^1 ?/|\bper ", "/", unit).split())
    factors, position = [], 0
    while position < len(unit):
        factor = _FACTOR.match(unit, position)
        if not factor or len(factor["joint"].replace(" ", "")) > 1:
            return None
        written = (factor["bracketed"] or factor["power"] or "1").replace(",", ".")
        power = float(written.removesuffix("/2")) / (2 if "/" in written else 1)
        power *= (0.5 if factor["root"] else 1) * (-1 if "/" in factor["joint"] else 1)
        factors.append((factor["name"], power))
        position = factor.end()
    return factors if 0 < len(factors) <= _MAX_FACTORS and unit[0] not in "-." else None


@lru_cache(maxsize=512)
def _conversion(unit: str, kind: str, text: str) -> float:
    remedy = f"Use {KINDS[kind].usual_units}."
    factors = _factors(unit)
    if factors is None:
        raise InputError(f'"{text}" is not a unit. {remedy}')
    for name, _ in factors:
        if name.lower() in _TRAPS:
            raise InputError(f'"{text}": {_TRAPS[name.lower()]}.')
        if name not in _NAMES:
            raise InputError(f'"{text}": the unit "{name}" is not known (case matters). {remedy}')
    with _PINT_LOCK:
        ratio = _quantity(factors) / _quantity(_factors(KINDS[kind].inside_unit) or [])
        if not ratio.dimensionless:
            raise InputError(f'"{text}" is not in a unit of {kind.replace("_", " ")}. {remedy}')
        # Fifteen digits drop the rounding of the powers, so that 60 mm stays exactly 60.
        return float(f"{ratio.to_root_units().magnitude:.15g}")


def _quantity(factors: list[tuple[str, float]]) -> Any:
    return math.prod(_registry().Quantity(1.0, _NAMES[name]) ** power for name, power in factors)


@cache
def _registry() -> Any:
    """Our few units alone: Pint's own thousand take most of a second to load."""
    import pint

    registry: Any = pint.UnitRegistry(None)
    for definition, _ in _UNITS:
        registry.define(definition)
    return registry
