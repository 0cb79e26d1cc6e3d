"""What one cell holds: a number, a number with its unit, a gap or words."""

import math
import re
from typing import NamedTuple

_UNIT_NAME = (
    r"(?:[nuµμmckMG]?(?:m|N|V|A|s|Pa|Hz|g|Ω|[Oo]hm)|(?i:mm|kn|[mg]pa|kgf|tonf|lbf?|lbs|kips?|[kp]si"
    r"|inch(?:es)?|in|sec|seconds?|min|hrs?|hours?|cycles?|kcycles|cyc|counts?|segments|volts?"
    r"|microns?|(?:micro)?strain|deg ?[CF]?|zyklen|мм|кН|Н|МПа|с)"
    r"|daN|tf|[hdK%]|[°˚º] ?[CF]?|℃|[uµμ]ε)"
)
_UNIT = re.compile(
    rf"(?:1?/)?{_UNIT_NAME}"
    rf"(?:(?:[ */·√.-]|sqrt){{1,3}}\(?{_UNIT_NAME}\)?|\^?[0-9²³½][.,/]?[25]?){{0,4}}"
)
_MISSING = re.compile(r"(?i)|\"\"|\.|[-–—?]+|[+-]?nan|n/?a|n\.a\.|null|none|#n/a|#nv")
_FAILED = re.compile(r"(?i)[+-]?(?:inf(?:inity)?|∞)|#[\w/]+[!?]|#+")
_ASCII_DIGITS = str.maketrans("０１２３４５６７８９．，＋－−–", "0123456789.,+---")
_GROUP_SPACES = " \u00a0\u202f\u2009'’"


class Stored(str):
    """A number that a workbook holds as such: it has a decimal point in any language."""


class Number(NamedTuple):
    value: float
    unit: str | None = None


class NumberFormat:
    """Reads numbers that have one decimal mark, and the other mark or a space between thousands."""

    def __init__(self, decimal: str) -> None:
        self.decimal = decimal
        mark, other = re.escape(decimal), "," if decimal == "." else "."
        digits = rf"(?:[0-9]+(?:{mark}[0-9]*)?|{mark}[0-9]+)"
        self._plain = re.compile(rf"[+-]?{digits}(?:[eE][+-]?[0-9]+)?").fullmatch
        self._typed = re.compile(
            rf"(?P<sign>[+-]?)(?P<digits>[1-9][0-9]{{0,2}}(?P<group>[{other}{_GROUP_SPACES}])"
            rf"[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*(?:{mark}[0-9]*)?|{digits})"
            r"(?:[eEdD](?P<exponent>[+-]?[0-9]+))?\s*(?P<unit>[^0-9\s].{0,20})?"
        ).fullmatch

    def read(self, cell: str) -> Number | None:
        if type(cell) is Stored:
            number = Number(float(cell))
        elif self._plain(cell):
            number = Number(float(cell.replace(",", ".")))
        elif typed := self._typed(cell if cell.isascii() else cell.translate(_ASCII_DIGITS)):
            if typed["unit"] and not _is_unit_of_a_cell(typed["unit"], cell):
                return None
            if typed["group"] in (".", ",") and typed["exponent"]:
                return None  # Nobody groups thousands before an exponent: it is a decimal mark.
            digits = typed["digits"].replace(typed["group"] or "_", "").replace(",", ".")
            value = float(f"{typed['sign']}{digits}e{typed['exponent'] or 0}")
            number = Number(value, typed["unit"])
        else:
            return None
        return number if math.isfinite(number.value) else None


def _is_unit_of_a_cell(unit: str, cell: str) -> bool:
    # "3A" and "2d" are names of specimens.
    return is_unit(unit) and (unit not in "AKdhgms" or cell[-2].isspace())


FORMATS = {mark: NumberFormat(mark) for mark in ".,"}


def is_number(cell: str) -> bool:
    """With either decimal mark."""
    return any(form.read(cell) for form in FORMATS.values())


def is_unit(text: str) -> bool:
    return len(text) < 30 and _UNIT.fullmatch(text) is not None


def is_missing(cell: str) -> bool:
    """Empty, or a sign for "no value"."""
    return _MISSING.fullmatch(cell) is not None


def is_word(cell: str) -> bool:
    """For a cell that is no number: whether it is more than a gap or a failed calculation."""
    return not (is_missing(cell) or _FAILED.fullmatch(cell))
