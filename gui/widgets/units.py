"""The units in which figures are shown. Files keep the units that were typed."""

from dataclasses import dataclass

_KIP, _INCH, _KGF = 4448.2216152605, 25.4, 9.80665
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
MISSING = "–"


@dataclass(frozen=True)
class Unit:
    name: str
    size: float
    """In the inside unit."""
    decimals: int = 2

    def number(self, value: float | None) -> str:
        return MISSING if value is None else f"{value / self.size:z,.{self.decimals}f}"

    def text(self, value: float) -> str:
        """With no more digits than it needs."""
        digits = f"{value / self.size:z,.{self.decimals + 1}f}".rstrip("0").rstrip(".")
        return f"{digits} {self.name}"


@dataclass(frozen=True)
class Units:
    force: Unit
    length: Unit
    k: Unit

    @property
    def name(self) -> str:
        return f"{self.force.name}, {self.length.name}"

    @property
    def rate(self) -> Unit:
        return Unit(f"{self.length.name}/cycle", self.length.size)


_MM, _MPA_ROOT_M = Unit("mm", 1.0, 3), Unit("MPa√m", 1.0, 1)
SYSTEMS = (
    Units(Unit("kN", 1000.0), _MM, _MPA_ROOT_M),
    Units(Unit("N", 1.0, 0), _MM, _MPA_ROOT_M),
    Units(
        Unit("kip", _KIP),
        Unit("in", _INCH, 4),
        Unit("ksi√in", _KIP / _INCH**2 * (_INCH / 1000) ** 0.5, 1),
    ),
    Units(Unit("tonf", 1000 * _KGF, 3), _MM, Unit("kgf/mm^1.5", _KGF / 1000**0.5, 1)),
)


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_RAISED)


def scientific(value: float, decimals: int = 2) -> str:
    digits, exponent = f"{value:.{decimals}e}".split("e")
    return f"{digits}×{power_of_ten(int(exponent))}"
