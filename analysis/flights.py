"""Flight-by-flight spectra, in any unit of force or stress."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.errors import InputError


class FlightLevel(NamedTuple):
    valley: float
    peak: float
    per_flight: Fraction


class FlightCycles(NamedTuple):
    valley: Floats
    peak: Floats
    flight: Ints
    """Each cycle's flight, from 0."""


def exact_fraction(value: object) -> Fraction:
    """The number as it was written: 0.1 is a tenth, and "1/3" a third."""
    text = str(value).replace(" ", "")
    try:
        # Fraction would work out a huge exponent digit by digit.
        if len(text) <= 40 and all(1e-12 <= float(part) <= 1e12 for part in text.split("/")):
            return Fraction(text)
    except ValueError:
        pass
    raise InputError('must be a number from 1e-12 to 1e12, such as 0.3, or a fraction, as "1/3".')


def flight_counts(per_flight: Fraction, flights: int, first: int = 0) -> Ints:
    """How often a level occurs in each flight: the whole part, with the rest carried forward."""
    above, below = per_flight.as_integer_ratio()
    fits = max((first + flights + 1) * above, below) < 2**63
    flown = np.arange(first, first + flights + 1, dtype=np.int64 if fits else object)
    return np.asarray(np.diff(flown * above // below), dtype=np.int64)


@dataclass(frozen=True)
class FlightSpectrum:
    """Every flight has the same segments in order, and each runs its levels from low to high."""

    segments: Sequence[Sequence[FlightLevel]]
    ground: float | None = None
    """The level between flights."""

    @property
    def levels(self) -> list[FlightLevel]:
        """In the order of a flight."""
        return [
            level
            for segment in self.segments
            for level in sorted(segment, key=lambda level: (level.peak, -level.valley))
        ]

    @property
    def period(self) -> int:
        """The flights after which nothing is carried forward, so that the sequence repeats."""
        return math.lcm(*(level.per_flight.denominator for level in self.levels))

    def cycle_count(self, flights: int) -> int:
        return sum(math.floor(flights * level.per_flight) for level in self.levels)

    def cycles(self, flights: int, first: int = 0) -> FlightCycles:
        """The levels' own cycles, in order, with no ground-air-ground cycle among them."""
        levels = self.levels
        flown = [
            np.repeat(np.arange(flights), flight_counts(level.per_flight, flights, first))
            for level in levels
        ]
        flight = np.concatenate(flown)
        order = np.argsort(flight, kind="stable")
        which = np.repeat(np.arange(len(levels)), [len(each) for each in flown])[order]
        valley, peak = np.array([level[:2] for level in levels], dtype=np.float64).T
        return FlightCycles(valley[which], peak[which], flight[order] + first)

    def history(self, flights: int, first: int = 0) -> Floats:
        """Ground, valley, peak, valley, peak ... ground, valley ...

        A rainflow count of it finds the ground-air-ground cycles: do not add them again.
        """
        cycles = self.cycles(flights, first)
        points = np.column_stack((cycles.valley, cycles.peak)).ravel()
        if self.ground is None:
            return points
        return np.insert(points, 2 * _starts(cycles.flight), self.ground)

    def ground_air_ground(self, flights: int, first: int = 0) -> FlightCycles:
        """From the lowest to the highest point of each flight that has a cycle."""
        cycles = self.cycles(flights, first)
        starts = _starts(cycles.flight)
        lowest = np.minimum.reduceat(cycles.valley, starts)
        if self.ground is not None:
            lowest = np.minimum(lowest, self.ground)
        return FlightCycles(lowest, np.maximum.reduceat(cycles.peak, starts), cycles.flight[starts])


def _starts(flight: Ints) -> Ints:
    return np.flatnonzero(np.diff(flight, prepend=-1))
