"""How many cycles one unit of a column stands for: a heading may say so in many ways."""

import re

from analysis.errors import InputError
from analysis.tables.table import Column

_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹−×*_", "-0123456789-xx ")
_CYCLES = r"(?:cycles?|cyc|zyklen|reversals)\b"
# "N x 10^3", "N/10^3" and "N x 10^-3" all head thousands: nobody counts thousandths of a cycle.
_POWER = r"(?:10 ?\^? ?-?|1 ?e[-+]?0?)(?P<power>[2-9])\b|1(?P<zeros>(?:[ ,.]?000)+0{0,2})s?\b"
_POWER_IN_UNIT = re.compile(rf"(?<![\d.])(?:{_POWER})")
# Without a sign, a number in a name is as likely a specimen's.
_POWER_IN_NAME = re.compile(rf"(?:^|(?:(?<![a-z])x|\bnx|/) ?| (?=10 ?\^|1e\d))(?:{_POWER})")
_WORDS = (
    (rf"\b(?:kilo ?|k){_CYCLES}|^k(?:c| {_CYCLES}|$)$|\bthousands?\b|^'?000'?s$", 1e3),
    (rf"\b(?:mega ?|m){_CYCLES}|^m {_CYCLES}|\bmillions?\b|\bmio\b", 1e6),
)
_HALVES = r"reversals?\b(?! ?/ ?2)|\bhalf[ -]?cycles?\b|^2 ?n ?f?$"
_SEGMENTS = r"^segments?(?: counts?)?$"
_PLAIN = rf"(?:[\s.]|x|in\b|of\b|{_CYCLES}|n ?f?\b|counts?\b|no\b|number\b)*"


def cycles_in_one(column: Column, where: str) -> float:
    name, unit = _plain(column.name), _plain(column.unit or "")
    in_unit, rest = _multiple(unit, _POWER_IN_UNIT)
    if not re.fullmatch(_PLAIN, re.sub(f"{_HALVES}|{_SEGMENTS}", "", rest)):
        raise InputError(
            f'{where}: "{column.unit}" is not a unit of cycles. Write cycles, kilocycles or '
            "megacycles in the heading."
        )
    halves = re.search(_HALVES, name) or re.search(_HALVES, unit)
    halves = halves or re.search(_SEGMENTS, unit or name)
    return (in_unit or _multiple(name, _POWER_IN_NAME)[0] or 1.0) * (0.5 if halves else 1.0)


def _plain(text: str) -> str:
    raised = re.sub("(?<=10)(?=[⁻²³⁴⁵⁶⁷⁸⁹])", "^", text.replace("**", "^"))
    return " ".join(raised.translate(_SUPERSCRIPTS).casefold().split())


def _multiple(text: str, power: re.Pattern[str]) -> tuple[float | None, str]:
    """The multiple that the text names, if any, and the rest of the text."""
    if found := power.search(text):
        return 10.0 ** int(found["power"] or found["zeros"].count("0")), power.sub(" ", text, 1)
    for pattern, multiple in _WORDS:
        if re.search(pattern, text):
            return multiple, re.sub(pattern, " ", text)
    return None, text
