"""The `load` tables that draw at random: Weibull, lognormal and Gaussian."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from analysis.psd import Psd
from analysis.weibull import ClippedWeibull
from rig.plan.loads.block import RangeSource
from rig.plan.loads.gaussian import GaussianHistory
from rig.plan.loads.generators import GENERATORS, LCG_MODULUS
from rig.plan.loads.lognormal import LognormalRanges
from rig.plan.loads.weibull import WeibullRanges
from rig.plan.testfile.loads.base import BlockLength, HistoryLoad, RangeLoad
from rig.plan.toml.errors import Location, located, refusal
from rig.plan.toml.fields import Flag, Force, Number, PositiveForce, Quantity, Seed, Table

_MOST_SAMPLES = 15_000_000  # Drawing them takes most of a gigabyte.
# A new block is drawn while the frame's queue plays on, so it must take a small part of a second.
_MOST_SAMPLES_WHILE_RUNNING = 500_000


class WeibullLoad(RangeLoad):
    type: Literal["weibull"]
    """Ranges drawn at random from a Weibull distribution."""
    shape: Annotated[Number, Field(ge=0.05, le=100)]
    """The Weibull shape: 2 is convex (Rayleigh), 1 linear (exponential), 0.5 concave."""
    once_per_block_range: PositiveForce
    """The range that is exceeded once a block on average before clipping, such as "200 kN"."""
    block: BlockLength
    """Cycles in a block before omission, such as 49152."""
    generator: Literal["numpy", "lcg"] = "numpy"
    """Either "numpy" (PCG64), or "lcg" for the 1984 paper's generator."""
    seed: Seed = 0
    """The same seed gives the same cycles. For "lcg" it is X_0, below 1000000."""

    def distribution(self, scale: float = 1.0) -> ClippedWeibull:
        once, clip = scale * self.once_per_block_range, scale * self.clip
        return ClippedWeibull(self.shape, once, self.block, clip, scale * self.omit_below)

    def source(self) -> RangeSource:
        return WeibullRanges(self.distribution(), GENERATORS[self.generator], self.seed)

    @model_validator(mode="after")
    def _check_draw(self) -> Self:
        if self.generator == "lcg" and self.seed >= LCG_MODULUS:
            raise refusal("seed", f"the lcg generator's seed is X_0. Give 0 to {LCG_MODULUS - 1}.")
        with located("omit_below"):
            self.distribution()
        return self


class LognormalLoad(RangeLoad):
    type: Literal["lognormal"]
    """Amplitudes drawn at random from a lognormal distribution."""
    median_amplitude: PositiveForce
    """Half the median range, such as "20 kN"."""
    log_sd: Annotated[Number, Field(ge=0, le=5)]
    """The standard deviation of the amplitude's natural logarithm, such as 0.15."""
    block: BlockLength
    """Cycles in a block before omission, such as 10000."""
    seed: Seed = 0
    """The same seed gives the same cycles."""

    def source(self) -> RangeSource:
        return LognormalRanges(self.median_amplitude, self.log_sd, self.block, self.seed)


class PsdPoint(Table):
    frequency: Annotated[float, Quantity("frequency", "Hz"), Field(ge=0, le=1e6)]
    """Such as "5 Hz"."""
    density: Annotated[Number, Field(ge=0)]
    """The one-sided density there, on any linear scale."""


class GaussianLoad(HistoryLoad):
    type: Literal["gaussian"]
    """The peaks and valleys of a Gaussian force with a given power spectral density."""
    psd: list[PsdPoint] = Field(min_length=2)
    """Its shape, straight between points: [{ frequency = "2 Hz", density = 1 }, ...]."""
    rms: PositiveForce
    """About the mean, before clipping, such as "10 kN"."""
    crest: Annotated[Number, Field(ge=1, le=10)]
    """The force is clipped this many times the rms above and below the mean, such as 4."""
    mean_force: Force = 0.0
    """The force about which it swings."""
    block: Annotated[BlockLength, Field(ge=10)]
    """The expected number of cycles in a block, such as 10000."""
    seed: Seed = 0
    """The same seed gives the same cycles."""
    repeat: Flag = True
    """Whether one block is repeated. If not, a new one is drawn each time."""

    @property
    def repeats(self) -> bool:
        return self.repeat

    @property
    def clip_levels(self) -> tuple[float, float]:
        (lowest, highest), reach = super().clip_levels, self.crest * self.rms
        return max(lowest, self.mean_force - reach), min(highest, self.mean_force + reach)

    def source(self) -> GaussianHistory:
        frequency, density = np.array([(each.frequency, each.density) for each in self.psd]).T
        psd = Psd(frequency, density).scaled(self.rms)
        return GaussianHistory(psd, self.mean_force, self.crest, self.block, self.seed)

    def force_fields(self) -> tuple[Location, Location]:
        return ("crest",), ("crest",)

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        with located("psd"):
            samples = self.source().samples
        most = _MOST_SAMPLES if self.repeat else _MOST_SAMPLES_WHILE_RUNNING
        if samples > most:
            raise refusal(
                "block",
                f"is too long to draw{'' if self.repeat else ' anew while the test runs'}. Give "
                f"{self.block * most // samples:,} at most, or end the PSD at a lower frequency.",
            )
        return self
