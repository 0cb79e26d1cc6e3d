"""What a report is made of. A section is a function that yields these, and the page lays them out.

Their text is shown as it is, so a section converts its own quantities.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from matplotlib.figure import Figure

from rig.core.units import MISSING

Pairs = Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2
    starts_page: bool = False


@dataclass(frozen=True)
class Paragraph:
    text: str
    style: str = ""
    """"soft" for a remark, or "warning"."""


@dataclass(frozen=True)
class Facts:
    groups: Sequence[tuple[str, Pairs]]
    """Each with its title, side by side."""


@dataclass(frozen=True)
class Table:
    name: str
    headings: Sequence[str]
    rows: Iterable[Sequence[str]]
    words: Sequence[int] = ()
    """The columns that hold words, not figures."""


@dataclass(frozen=True)
class Plot:
    name: str
    """Of its file, where the plots are also saved."""
    description: str
    figure: Figure
    caption: str


@dataclass(frozen=True)
class Signatures:
    roles: Sequence[str]


class Flagged(str):
    """A cell that calls for attention."""

    __slots__ = ()


Block = Heading | Paragraph | Facts | Table | Plot | Signatures


def number(value: float | None, pattern: str = ",.0f") -> str:
    if value is None or not math.isfinite(value):
        return MISSING
    text = format(value, pattern)
    if text.startswith(("-", "+")) and not text.strip("+-0."):
        return text[1:]
    return "−" + text[1:] if text.startswith("-") else text
