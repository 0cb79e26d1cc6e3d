"""A spectrum step's `load` table."""

from abc import abstractmethod
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from analysis.weibull import ClippedWeibull
from rig.loads.block import RangeSource
from rig.loads.generators import GENERATORS, LCG_MODULUS
from rig.loads.spectrum import Spectrum
from rig.loads.weibull import WeibullRanges
from rig.testfile.errors import kilonewtons, located, refusal
from rig.testfile.fields import (
    Flag,
    Force,
    LoadRatio,
    Number,
    PositiveForce,
    Seed,
    Table,
    WholeNumber,
    by_type,
)

MAX_BLOCK_CYCLES = 5_000_000


class RangeLoad(Table):
    """What all loads share, however their ranges come about."""

    clip: PositiveForce
    """The largest range, such as "100 kN". A larger one is applied at this level."""
    omit_below: Annotated[Force, Field(ge=0)] = 0.0
    """The omission level: cycles of a smaller range are left out."""
    base_force: Force = 0.0
    """The valley of every cycle."""
    ratio: LoadRatio | None = None
    """Each cycle's valley over its peak, in place of base_force."""
    repeat: Flag = True
    """true repeats one block; false draws a new one each time."""

    @abstractmethod
    def source(self) -> RangeSource: ...

    def spectrum(self) -> Spectrum:
        return Spectrum(
            self.source(), self.clip, self.omit_below, self.base_force, self.ratio, self.repeat
        )

    @model_validator(mode="after")
    def _check_levels(self) -> Self:
        if self.ratio is not None and self.base_force:
            raise refusal("ratio", "base_force sets the valleys too. Give only one of the two.")
        if self.omit_below >= self.clip:
            raise refusal("omit_below", f"must be below the clip, {kilonewtons(self.clip)}.")
        return self


class WeibullLoad(RangeLoad):
    type: Literal["weibull"]
    """Ranges drawn at random from a Weibull distribution."""
    shape: Annotated[Number, Field(ge=0.05, le=100)]
    """The Weibull shape: 2 is convex (Rayleigh), 1 linear (exponential), 0.5 concave."""
    once_per_block_range: PositiveForce
    """The range that is exceeded once a block on average before clipping, such as "200 kN"."""
    block: Annotated[WholeNumber, Field(ge=2, le=MAX_BLOCK_CYCLES)]
    """Cycles in a block before omission, such as 49152."""
    generator: Literal["numpy", "lcg"] = "numpy"
    """Either "numpy" (PCG64), or "lcg" for the 1984 paper's generator."""
    seed: Seed = 0
    """The same seed gives the same cycles. For "lcg" it is X_0, below 1000000."""

    def distribution(self) -> ClippedWeibull:
        return ClippedWeibull(
            self.shape, self.once_per_block_range, self.block, self.clip, self.omit_below
        )

    def source(self) -> RangeSource:
        return WeibullRanges(self.distribution(), GENERATORS[self.generator], self.seed)

    @model_validator(mode="after")
    def _check_draw(self) -> Self:
        if self.generator == "lcg" and self.seed >= LCG_MODULUS:
            raise refusal("seed", f"the lcg generator's seed is X_0. Give 0 to {LCG_MODULUS - 1}.")
        with located("omit_below"):
            self.distribution()
        return self


Load = Annotated[WeibullLoad, by_type(WeibullLoad)]
