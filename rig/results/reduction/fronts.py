"""Crack fronts measured on the broken faces, and the corrections that a record keeps."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Self

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.units import parse_quantities
from rig.record.amendments import newest_entry
from rig.record.run import Run

FRONT_HEADINGS = (
    "Front",
    "Read (mm)",
    "Measured (mm)",
    "Curvature (mm)",
    "Side difference (mm)",
    "Change of K (%)",
)

_FORM = 'Write it as "end: 30.6 30.9 30.8 mm": where, a colon, the lengths and their unit.'


@dataclass(frozen=True)
class Front:
    where: str
    """One of "start", "end", "step N" (its end), "cycle N", or the length that the run read."""
    lengths: Sequence[float]
    """In mm and in order, evenly from face to face; but three are at ¼, ½ and ¾."""

    def __post_init__(self) -> None:
        # Plain floats, be they from a pandas column or an array of integers.
        try:
            object.__setattr__(self, "lengths", np.array(self.lengths, float).ravel().tolist())
        except (TypeError, ValueError) as error:
            raise InputError(f'Give the front "{self.where}" its lengths as numbers.') from error

    @classmethod
    def parse(cls, text: str) -> Self:
        where, colon, listed = text.partition(":")
        if not (colon and listed.strip()):
            raise InputError(f'The front "{text}" cannot be read. {_FORM}')
        try:
            return cls(where.strip(), parse_quantities(listed, "length"))
        except InputError as error:
            raise InputError(f'The front "{text}" cannot be read: {error} {_FORM}') from None

    @property
    def mean(self) -> float:
        """At a quarter, half and three quarters of the thickness."""
        if len(self.lengths) <= 3:
            return float(np.mean(self.lengths))
        places = np.linspace(0, 1, len(self.lengths))
        return float(np.interp([0.25, 0.5, 0.75], places, self.lengths).mean())

    @property
    def curvature(self) -> float | None:
        """How far the middle is ahead of the two outermost lengths."""
        if (count := len(self.lengths)) < 3:
            return None
        middle = (self.lengths[count // 2] + self.lengths[(count - 1) // 2]) / 2
        return middle - (self.lengths[0] + self.lengths[-1]) / 2

    @property
    def side_difference(self) -> float | None:
        return abs(self.lengths[0] - self.lengths[-1]) if len(self.lengths) > 1 else None


@dataclass(frozen=True)
class PlacedFront:
    where: str
    lengths_mm: list[float]
    indicated_mm: float
    measured_mm: float
    curvature_mm: float | None
    side_difference_mm: float | None
    k_change_percent: float

    def cells(self) -> list[str]:
        """To go under FRONT_HEADINGS."""
        sizes = (self.indicated_mm, self.measured_mm, self.curvature_mm, self.side_difference_mm)
        shown = ("–" if size is None else f"{size:.3f}" for size in sizes)
        return [self.where, *shown, f"{self.k_change_percent:+.2f}"]


@dataclass(frozen=True)
class Correction:
    """The error is linear in the indicated length between the knots, and constant beyond them."""

    number: int
    made: str
    fronts: list[PlacedFront]
    indicated_mm: list[float]
    measured_mm: list[float]
    warnings: list[str]

    def to_json(self) -> bytes:
        return json.dumps(asdict(self), allow_nan=False).encode()

    def applied_to(self, lengths: Floats) -> Floats:
        errors = np.subtract(self.measured_mm, self.indicated_mm)
        return np.asarray(lengths + np.interp(lengths, self.indicated_mm, errors))

    def describe(self) -> str:
        knots = zip(self.indicated_mm, self.measured_mm, strict=True)
        moves = ", ".join(f"{was:.3f} mm to {now:.3f} mm" for was, now in knots)
        return f"Correction {self.number}, from the broken faces, moves {moves}."


def correction_of(run: Run, number: int | None = None) -> Correction | None:
    """The newest by default. Number 0 is none at all."""
    newest = newest_entry(run, "correction")
    number = newest if number is None else number
    if number == 0:
        return None
    data = run.attachment(f"correction-{number}.json")
    if data is None:
        choice = f"Give 0 for none, or up to {newest}" if newest else "It has not been corrected"
        raise InputError(f"{run.path} has no correction {number}. {choice}.")
    stored = json.loads(data)
    return Correction(**stored | {"fronts": [PlacedFront(**each) for each in stored["fronts"]]})
