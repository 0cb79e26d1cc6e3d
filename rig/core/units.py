"""The units that people read. Everything else is in SI, and is converted here, at the edge."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from analysis.errors import InputError

MISSING = "–"
_KIP, _INCH, _KGF = 4448.2216152605, 25.4, 9.80665
_KSI = _KIP / _INCH**2


@dataclass(frozen=True)
class Unit:
    name: str
    size: float
    """In the inside unit."""
    decimals: int = 2

    def number(self, value: float | None) -> str:
        if value is None or not math.isfinite(value):
            return MISSING
        return f"{value / self.size:z,.{self.decimals}f}"

    def text(self, value: float) -> str:
        """With no more digits than it needs."""
        digits = f"{value / self.size:z,.{self.decimals + 1}f}".rstrip("0").rstrip(".")
        return f"{digits} {self.name}"

    def format(self, value: float, style: str) -> str:
        return f"{value / self.size:{style}} {self.name}"


@dataclass(frozen=True)
class Units:
    force: Unit
    length: Unit
    k: Unit
    stress: Unit = Unit("MPa", 1.0, 0)

    @property
    def name(self) -> str:
        return f"{self.force.name}, {self.length.name}"

    @property
    def rate(self) -> Unit:
        return Unit(f"{self.length.name}/cycle", self.length.size)

    @property
    def is_inch_pound(self) -> bool:
        return self.length.size == _INCH

    @property
    def small_force(self) -> Unit:
        if self.force.name == "tonf":
            return Unit("kgf", _KGF, 1)
        return Unit("lbf", _KIP / 1000, 1) if self.is_inch_pound else Unit("N", 1.0, 1)

    @cached_property
    def _conversions(self) -> dict[str, tuple[str, float]]:
        """For each SI unit that is not shown as it is, the unit in its place and the factor."""
        if self == SI:
            return {}
        pairs = {
            **dict.fromkeys(_K_SPELLINGS, (1.0, self.k)),
            "MN": (1e6, self.force),
            "kN": (1000.0, self.force),
            "N": (1.0, self.small_force),
        }
        changed = {
            old: (new.name, size / new.size)
            for old, (size, new) in pairs.items()
            if size != new.size
        }
        return changed | (_TO_INCHES if self.is_inch_pound else {})

    def coefficient(self, c: float, m: float) -> float:
        """Of da/dN = c·ΔK^m."""
        return float(c * self.k.size**m / self.length.size)

    def words(self, text: str, reword: Callable[[str], str] = str) -> str:
        """With the SI quantities converted. What is quoted, or is a user's own, stays."""
        if self == SI and reword is str:
            return text
        own = (re.escape(each) for each in sorted(_USERS_TEXT, key=len, reverse=True))
        pieces = re.split("(" + "|".join([*own, r'"[^"\n]*"', r"`[^`\n]*`"]) + ")", text)
        pieces[::2] = map(reword, pieces[::2])
        pieces[::2] = [_QUANTITY.sub(self._converted, piece) for piece in pieces[::2]]
        return "".join(pieces)

    def restated(self, quantity: str) -> str:
        """One value as it was typed, in any system's unit and with either decimal mark."""
        if not (found := _TYPED.fullmatch(quantity.strip())):
            return self.words(quantity)
        number, unit = _DECIMAL_COMMA.sub(".", found[1]), _SPELLINGS.get(found[2], found[2])
        own = (self.force, self.length, self.k, self.stress, self.rate)
        if unit in (each.name for each in own) or not re.fullmatch(rf"[-+−]?{_NUMBER}", number):
            return quantity
        if unit in _TO_SI:
            unit, size = _TO_SI[unit]
            converted, factor = self._conversions.get(unit, (unit, 1.0))
            return f"{_scaled_numbers(number, size * factor)} {converted}"
        plain = f"{number} {unit}"
        return quantity if (words := self.words(plain)) == plain else words

    def label(self, heading: str) -> tuple[str, float]:
        """A heading such as "Force (kN)" or "Force, kN", and the factor for the values under it."""
        found = _IN_HEADING.search(heading)
        if not found or found[0] not in self._conversions:
            return self.words(heading), 1.0
        unit, factor = self._conversions[found[0]]
        return self.words(heading[: found.start()] + unit + heading[found.end() :]), factor

    def table(
        self, headings: Sequence[str], rows: Iterable[Sequence[str]]
    ) -> tuple[list[str], list[list[str]]]:
        labels = [self.label(each) for each in headings]
        factors = [factor for _, factor in labels]
        return [label for label, _ in labels], [self._row(row, factors) for row in rows]

    def _converted(self, found: re.Match[str]) -> str:
        if found[2] not in self._conversions:
            return found[0]
        unit, factor = self._conversions[found[2]]
        return f"{_scaled_numbers(found[1], factor)} {unit}"

    def _row(self, cells: Sequence[str], factors: Sequence[float]) -> list[str]:
        """In a list of figures, the unit is in each row's own label: "rms (MPa)"."""
        if len(cells) == 2 and cells[0] not in _USERS_TEXT:
            label, factor = self.label(cells[0])
            if factor != 1:
                return [label, _scaled_numbers(cells[1], factor)]
        return [
            self.words(cell) if factor == 1 else _scaled_numbers(cell, factor)
            for cell, factor in zip(cells, factors, strict=False)
        ]


_MM, _MPA_ROOT_M = Unit("mm", 1.0, 3), Unit("MPa√m", 1.0, 1)
SI = Units(Unit("kN", 1000.0), _MM, _MPA_ROOT_M)
US = Units(
    Unit("kip", _KIP),
    Unit("in", _INCH, 4),
    Unit("ksi√in", _KSI * (_INCH / 1000) ** 0.5, 1),
    Unit("ksi", _KSI, 1),
)
SYSTEMS = (
    SI,
    Units(Unit("N", 1.0, 0), _MM, _MPA_ROOT_M),
    US,
    Units(Unit("tonf", 1000 * _KGF, 3), _MM, Unit("kgf/mm^1.5", _KGF / 1000**0.5, 1)),
    replace(US, force=Unit("lbf", _KIP / 1000, 0)),
)

_K_SPELLINGS = ("MPa√m", "MPa·m^0.5", "MPa*m^0.5")
_TO_INCHES = {
    **dict.fromkeys(("MPa", "Mpa", "N/mm^2", "N/mm²", "N/mm2"), ("ksi", 1 / _KSI)),
    **dict.fromkeys(("kgf/mm^2", "kgf/mm²", "kgf/mm2"), ("ksi", _KGF / _KSI)),
    "kN/mm": ("kip/in", 1000 / _KIP * _INCH),
    "N/mm": ("lbf/in", 1000 / _KIP * _INCH),
    "mm^2": ("in^2", _INCH**-2),
    "mm²": ("in²", _INCH**-2),
    "mm/N": ("in/lbf", _KIP / 1000 / _INCH),
    "/mm": ("/in", _INCH),
    "mm": ("in", 1 / _INCH),
    "µm": ("mil", 1 / _INCH),
    "GPa": ("ksi", 1000 / _KSI),
}
_UNIT = "|".join(map(re.escape, (*_K_SPELLINGS, *_TO_INCHES, "MN", "kN", "N")))
_NUMBER = r"(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?(?:e[-+]?\d+)?"
# All the numbers of "1 to 2 kN" share its unit, but the first of "step 1 to 2 mm" is a count.
_COUNT_BEFORE = "".join(rf"(?<!{word} )" for word in ("[Ss]tep", "ycle", "[Ll]ine", "R ="))
_QUANTITY = re.compile(
    rf"(?<![\w.^])(?<!\d,)((?:{_COUNT_BEFORE}{_NUMBER}(?: to | and | or | ± ?)[-+−]?)*{_NUMBER})"
    rf" ({_UNIT})(?![\w^]|/mm)"
)
_IN_HEADING = re.compile(rf"(?:(?<=\()|(?<=, ))(?:{_UNIT})(?=(?:/\w+)?(?:\)|$))")
_USERS_TEXT: set[str] = set()
_TYPED = re.compile(r"([-+−]?[\d.,]+(?:e[-+]?\d+)?) ?([^\d\s.,]\S*)")
_DECIMAL_COMMA = re.compile(r"(?<=\b0),|,(?!\d{3}\b)")
_SPELLINGS = {"ksi*in^0.5": US.k.name}
_TO_SI = {
    **{each.force.name: ("kN", each.force.size / 1000) for each in SYSTEMS[2:]},
    **{each.k.name: (SI.k.name, each.k.size) for each in SYSTEMS[2:]},
    "in": ("mm", _INCH),
    "in/cycle": ("mm/cycle", _INCH),
    "ksi": ("MPa", _KSI),
}


@dataclass
class _Chosen:
    shown: Units = SI
    """Of what people read."""
    stated: Units = SI
    """Of exports and of bare numbers, which only `--units` changes."""


CHOSEN = _Chosen()
"""For the command that is running. Outside one, both are SI."""


def units_named(name: str | Units) -> Units:
    if isinstance(name, Units):
        return name
    known = {"si": SI, "us": US} | {each.force.name.lower(): each for each in SYSTEMS}
    if name.lower() not in known:
        raise InputError(f'The units "{name}" are not known. Use si or us; or N, tonf or lbf.')
    return known[name.lower()]


def as_written(text: str) -> str:
    """Marks a name, a note or a path, so that a quantity in it is never converted."""
    if _QUANTITY.search(text) or _IN_HEADING.search(text):
        _USERS_TEXT.update((text, " ".join(text.split())))
    return text


def _scaled_numbers(text: str, factor: float) -> str:
    return re.sub(_NUMBER, lambda number: _scaled(number[0], factor), text)


def _scaled(number: str, factor: float) -> str:
    """With three significant digits at least, and otherwise no finer than it was written."""
    value, (mantissa, _, exponent) = float(number.replace(",", "")) * factor, number.partition("e")
    if not 0 < value < math.inf:
        return number
    whole, point, fraction = mantissa.replace(",", "").partition(".")
    if exponent:
        return f"{value:.{max(len(fraction), 2)}e}"
    size = math.floor(math.log10(float(f"{value:.3g}")))
    if not point and len(whole.strip("0")) <= 3:  # It may well be exact.
        return f"{round(value, 3 - size):,.10f}".rstrip("0").rstrip(".")
    decimals = max(len(fraction) - math.ceil(math.log10(factor) - 1e-9), 2 - size)
    return f"{round(value, decimals):,.{max(decimals, 0)}f}"
