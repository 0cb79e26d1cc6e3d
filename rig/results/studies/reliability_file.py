"""The tables of a reliability study."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from analysis.life.defects import Defects
from analysis.life.psn import WeibullPsn
from rig.plan.testfile.growth import FileGrowth, ParisGrowth
from rig.plan.toml.errors import refusal
from rig.plan.toml.fields import (
    Count,
    Distance,
    Length,
    Number,
    PositiveNumber,
    Seed,
    Stress,
    Table,
    by_type,
)
from rig.results.studies.study import Area, Curve, Cycles, Exponent, OneOrMore, Study, one_of

MAX_TRIALS = 10**9
Shape = Annotated[Number, Field(ge=0.1, le=50)]


class ServiceLoad(Table):
    median_amplitude: OneOrMore[Stress]
    """The median stress amplitude, such as "30 MPa", or a list of them."""
    sd_ln: OneOrMore[Annotated[Number, Field(ge=0, le=0.6)]] = Field(default=[0.0])
    """The standard deviation of ln(amplitude), such as 0.15, or a list of them."""


class WeibullCurveTable(Table):
    a: Annotated[Number, Field(ge=1e-9)]
    """Survival is exp(−a (N / Nc − 1)^shape), where Nc is the least life."""
    shape: Shape
    """The Weibull shape."""
    least_life: PositiveNumber
    """Nc, in cycles, at the amplitude `stress`."""
    stress: Stress
    """The amplitude that least_life is for."""
    exponent: Exponent
    """Nc falls with this power of the amplitude."""

    def curve(self) -> WeibullPsn:
        return WeibullPsn(self.a, self.shape, self.least_life, self.stress, self.exponent)


class ShortLifeTable(WeibullCurveTable):
    above: Stress
    """The amplitude above which this curve takes over."""


class Psn(Table):
    weibull: WeibullCurveTable | None = None
    """A Weibull P-S-N curve: a, shape, least_life, stress and exponent."""
    short_life: ShortLifeTable | None = None
    """Another, for high amplitudes."""
    data: str | None = None
    """A table of amplitudes and lives, to fit as rig life sn does."""
    survival: OneOrMore[Annotated[Number, Field(gt=0, lt=1)]] = Field(default=[0.5, 0.9, 0.99])
    """The shares of parts that must survive."""
    cycles: OneOrMore[Cycles] | None = None
    """The lives to give allowable amplitudes for."""

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        one_of(self, "weibull", "data")
        return self


class Yielding(Table):
    modulus: Stress
    """Young's modulus."""
    elastic_limit: Stress
    """Local stresses above this are corrected."""
    curve: Curve
    """The tensile curve, such as { yield_strength = "370 MPa", exponent = 2.64 }."""


class Hole(Table):
    diameter: OneOrMore[Length]
    """Of a central hole, such as "6 mm", or a list of them."""
    width: Length
    """Of the strip."""
    smooth_area: Area
    """The stressed surface of the smooth specimens behind [psn], such as "1000 mm^2"."""
    cycles: OneOrMore[Cycles]
    """The lives at which strengths are compared."""
    yielding: Yielding | None = None
    """For a correction of the local stress for yield."""

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if 3 * max(self.diameter) > self.width:
            raise refusal("diameter", "the zone of three radii must fit the strip. Widen it.")
        return self


class DefectsTable(Table):
    location: Distance = 0.0
    """The least surface length of a defect."""
    scale: Length
    """The Weibull scale of a defect's surface length, such as "1.17 mm"."""
    shape: Shape
    """The Weibull shape."""
    count: Annotated[Number, Field(ge=1, le=1e6)]
    """The mean number of defects in a part."""
    count_sd: Annotated[Number, Field(ge=0, le=1e6)] = 0.0
    """Its standard deviation."""

    def defects(self) -> Defects:
        return Defects(self.location, self.scale, self.shape, self.count, self.count_sd)


class Crack(Table):
    thickness: Length
    """Of the plate."""
    width: Length
    """The plate's full width."""
    bending_share: Annotated[Number, Field(ge=0, le=1)]
    """The share of the surface stress that is bending: 0 for pure tension, 1 for pure bending."""
    length: OneOrMore[Length] | None = None
    """The first crack's whole length on the surface, 2c, or a list of them."""
    defects: DefectsTable | None = None
    """Or a distribution of defects, of which the largest is the first crack."""
    aspect: Annotated[Number, Field(ge=0.05, le=2)] = 1.0
    """The first crack's depth over its half length, a/c."""
    final_length: Length | None = None
    """The 2c at which the part fails. Default: half the width. Breaking through fails it too."""
    growth: (
        Annotated[ParisGrowth | FileGrowth, by_type(ParisGrowth, FileGrowth, key="law")] | None
    ) = None
    """The median law, such as { law = "paris", c = 8e-9, m = 3 }, or one from a file."""
    run: str | None = None
    """Or a run, whose fitted Paris law is the median."""
    ratio: Annotated[Number, Field(ge=0, le=0.95)] = 0.0
    """c is divided by 1 − ratio. Leave it out for a law that was measured at the service ratio."""
    log10_c_sd: Annotated[Number, Field(ge=0, le=2)] = 0.0
    """The scatter of log10 c from part to part."""
    m_per_log10_c: Annotated[Number, Field(ge=-20, le=20)] = 0.0
    """The slope of the line on which m follows log10 c, in the law's own units."""

    @property
    def failure_length(self) -> float:
        return self.final_length or self.width / 2

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        one_of(self, "growth", "run")
        if not (self.length or self.defects):
            raise refusal("length", "missing. Give the first crack's length, or defects.")
        for key in ("threshold", "retardation"):
            if getattr(self.growth, key, None):
                raise refusal(("growth", key), f"this model has no {key}. Remove it.")
        if self.failure_length > 0.9 * self.width:
            raise refusal("final_length", "must be at most 0.9 of the width.")
        longest = max(self.length or [0.0])
        if longest >= self.failure_length or self.aspect * longest / 2 >= self.thickness:
            raise refusal(
                "length", "such a crack has reached final_length, or is through the plate."
            )
        return self


class MonteCarlo(Table):
    cycles: Cycles
    """The service life, such as 5e7."""
    trials: Annotated[Count, Field(le=MAX_TRIALS)] = 1_000_000
    """How many parts are drawn."""
    seed: Seed = 0
    """The same seed gives the same result, on any number of workers."""


class ReliabilityStudy(Study):
    load: ServiceLoad | None = None
    """A [load] table, with median_amplitude and sd_ln."""
    psn: Psn | None = None
    """A [psn] table, for lives and allowable amplitudes."""
    hole: Hole | None = None
    """A [hole] table, for notch factors."""
    crack: Crack | None = None
    """A [crack] table, for the growth of a surface crack."""
    monte_carlo: MonteCarlo | None = None
    """A [monte_carlo] table, for the probability of failure."""

    @model_validator(mode="after")
    def _check_needs(self) -> Self:
        for table, needed in (("hole", "psn"), ("monte_carlo", "crack"), ("crack", "load")):
            if getattr(self, table) and not getattr(self, needed):
                raise refusal(needed, f"missing. Add it: [{table}] needs it.")
        if not (self.crack or (self.psn and (self.load or self.psn.cycles or self.hole))):
            raise refusal((), "there is nothing to work out. Add [load], and [psn] or [crack].")
        return self
