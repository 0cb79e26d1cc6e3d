"""The `load` tables that list their levels: block programmes and flights."""

from fractions import Fraction
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, PlainValidator, model_validator

from analysis.flights import FlightLevel, FlightSpectrum, exact_fraction
from rig.plan.loads.block import HistorySource
from rig.plan.loads.history import FixedHistory
from rig.plan.loads.levels import RANDOM_ORDERS, LevelHistory, Order
from rig.plan.testfile.loads.base import HistoryLoad, require_block_fits
from rig.plan.toml.errors import Location, kilonewtons, refusal
from rig.plan.toml.fields import Count, Flag, Force, LoadRatio, Seed, Table

_MOST_LEVELS = 1000
_MOST_FLIGHTS = 1_000_000


class Level(Table):
    max_force: Force
    """Every peak, such as "50 kN"."""
    min_force: Force | None = None
    """Every valley, such as "5 kN"."""
    ratio: LoadRatio | None = None
    """The valley over the peak, in place of min_force."""

    @property
    def valley(self) -> float:
        return (self.ratio or 0.0) * self.max_force if self.min_force is None else self.min_force

    @model_validator(mode="after")
    def _check_valley(self) -> Self:
        if (self.min_force is None) == (self.ratio is None):
            raise refusal("min_force", "give either min_force or ratio, to set the valleys.")
        if self.valley >= self.max_force:
            raise refusal(
                "max_force", f"must be above the valley, which is {kilonewtons(self.valley)}."
            )
        return self


def _extreme_fields(levels: dict[Location, Level]) -> tuple[Location, Location]:
    lowest = min(levels, key=lambda place: levels[place].valley)
    highest = max(levels, key=lambda place: levels[place].max_force)
    valley_key = "min_force" if levels[lowest].ratio is None else "ratio"
    return (*lowest, valley_key), (*highest, "max_force")


class CountedLevel(Level):
    cycles: Count
    """How many in a block, such as 1000."""


class BlocksLoad(HistoryLoad):
    type: Literal["blocks"]
    """A block programme: so many cycles at each of several levels."""
    levels: list[CountedLevel] = Field(min_length=1, max_length=_MOST_LEVELS)
    """Those of a block, such as [{ max_force = "50 kN", ratio = 0.1, cycles = 1000 }, ...]."""
    order: Order = "listed"
    """listed, lo-hi, hi-lo, lo-hi-lo, shuffled (by level) or random (by cycle)."""
    seed: Seed = 0
    """The same seed gives the same order."""
    repeat: Flag = True
    """Whether one order is repeated. If not, a new one is drawn for each block."""

    @property
    def repeats(self) -> bool:
        return self.repeat

    @property
    def block(self) -> int:
        return sum(level.cycles for level in self.levels)

    def source(self) -> HistorySource:
        valley, peak = np.array([(level.valley, level.max_force) for level in self.levels]).T
        cycles = np.array([level.cycles for level in self.levels])
        return LevelHistory(valley, peak, cycles, self.order, self.seed)

    def force_fields(self) -> tuple[Location, Location]:
        return _extreme_fields({("levels", place): each for place, each in enumerate(self.levels)})

    @model_validator(mode="after")
    def _check_block(self) -> Self:
        require_block_fits("levels", self.block, "Use fewer cycles, and more blocks.")
        if not self.repeat and self.order not in RANDOM_ORDERS:
            raise refusal(
                "repeat",
                "false draws a new order for each block, which needs a shuffled or a random one. "
                "To play the block once, write until = { blocks = 1 }.",
            )
        return self


class OccurringLevel(Level):
    per_flight: Annotated[Fraction, PlainValidator(exact_fraction)]
    """Its cycles in a flight, such as 12, 0.003 or "1/3"."""


class Segment(Table):
    name: str = Field(default="", max_length=1000)
    """Such as "climb"."""
    levels: list[OccurringLevel] = Field(min_length=1, max_length=_MOST_LEVELS)
    """Its cycles, such as [{ min_force = "20 kN", max_force = "60 kN", per_flight = 0.3 }]."""


class FlightsLoad(HistoryLoad):
    type: Literal["flights"]
    """Flight by flight, with levels that need not occur in every flight."""
    segments: list[Segment] = Field(alias="segment", min_length=1, max_length=100)
    """One [[step.load.segment]] table or more, in the order of a flight."""
    ground_force: Force | None = None
    """Where the force goes between flights, for the ground-air-ground cycle."""
    flights: Annotated[Count, Field(le=_MOST_FLIGHTS)] | None = None
    """In a block. Default: as many as make every level's count a whole number."""

    @property
    def block(self) -> int:
        return self._spectrum().cycle_count(self.flights_per_block)

    def source(self) -> HistorySource:
        return FixedHistory(self._spectrum().history(self.flights_per_block))

    def force_fields(self) -> tuple[Location, Location]:
        lowest, highest = _extreme_fields(dict(self._levels()))
        return lowest if self.ground_force is None else ("ground_force",), highest

    def warnings(self) -> list[str]:
        flights = self.flights_per_block
        lost = max(1 - (n := flights * each.per_flight) // 1 / n for _, each in self._levels())
        if not lost:
            return []
        return [
            f"a block of {flights:,} flights holds no whole number of every level, so a level "
            f"comes up to {float(100 * lost):.2g} % less often than stated."
        ]

    def _levels(self) -> list[tuple[Location, OccurringLevel]]:
        return [
            (("segment", part, "levels", place), level)
            for part, segment in enumerate(self.segments)
            for place, level in enumerate(segment.levels)
        ]

    def _spectrum(self) -> FlightSpectrum:
        segments = [
            [FlightLevel(each.valley, each.max_force, each.per_flight) for each in segment.levels]
            for segment in self.segments
        ]
        return FlightSpectrum(segments, self.ground_force)

    @property
    def flights_per_block(self) -> int:
        return self.flights or self._spectrum().period

    @model_validator(mode="after")
    def _check_flights(self) -> Self:
        flights, remedy = (
            self.flights_per_block,
            "Give fewer flights for a block, as flights = 10000.",
        )
        if flights > _MOST_FLIGHTS:
            raise refusal(
                "flights", f"the levels do not repeat within {_MOST_FLIGHTS:,} flights. {remedy}"
            )
        require_block_fits("flights", self.block, remedy)
        for place, level in self._levels():
            if flights * level.per_flight < 1:
                raise refusal(
                    (*place, "per_flight"),
                    f"never occurs in a block of {flights:,} flights. Give more flights, or "
                    "remove the level.",
                )
            if self.ground_force is not None and level.valley < self.ground_force:
                raise refusal(
                    "ground_force",
                    f"is above a valley of {kilonewtons(level.valley)}. Lower it, or leave it out "
                    "and let a segment on the ground give the lowest force of a flight.",
                )
        return self
