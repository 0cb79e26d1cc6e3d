"""The tables of a notch study."""

from fractions import Fraction
from typing import Annotated, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from analysis.flights import exact_fraction
from analysis.life.damage import PowerCurve
from analysis.life.notch_root import Notch
from rig.plan.toml.errors import refusal
from rig.plan.toml.fields import Count, Number, Stress, Table
from rig.results.studies.study import Area, Curve, Cycles, Exponent, SignedStress, Study, one_of


class NotchTable(Table):
    kt: Annotated[Number, Field(ge=1, le=50)]
    """The elastic stress concentration factor on the net section, such as 2."""
    curve: Literal["monotonic", "cyclic"] = "monotonic"
    """Which of the material's curves the root follows."""
    path: Annotated[list[SignedStress], Field(min_length=1, max_length=1000)] | None = None
    """Nominal stresses to give the root stress at. Default: the extremes of the load."""


class NotchMaterial(Table):
    modulus: Stress
    """Young's modulus, such as "69 GPa"."""
    proportional_limit: Stress
    """Up to this the root is elastic, such as "220 MPa"."""
    monotonic: Curve | None = None
    """The tensile curve, such as { yield_strength = "368 MPa", exponent = 36 }."""
    compression: Curve | None = None
    """The monotonic curve in compression. Default: the tensile one."""
    cyclic: Curve | None = None
    """Such as { strength_coefficient = "655 MPa", hardening_exponent = 0.065 }."""
    tensile_strength: Stress | None = None
    """For Manson's rule on cyclic hardening."""
    decay: Annotated[Number, Field(ge=0, le=1)] = 0.0
    """The constant a in r = r0 exp(−a n (Kt × range)² / (modulus × yield strength))."""


class SnLine(Table):
    range: Stress
    """A stress range on the S-N line, such as "200 MPa"."""
    cycles: Cycles
    """The life at that range."""
    exponent: Exponent
    """Life falls with this power of the range, such as 5."""
    specimen: Literal["notched", "smooth"] = "notched"
    """Whether the line is of this notch at nominal stress, or of smooth specimens."""


class _Swing(Table):
    min: SignedStress
    """The nominal stress at the valley, such as "0 MPa"."""
    max: SignedStress
    """The nominal stress at the peak, such as "100 MPa"."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.max <= self.min:
            raise refusal("max", "must be above min. Tension is positive.")
        return self


class Level(_Swing):
    cycles: Count = 1
    """How many."""


class FlightLevelTable(_Swing):
    per_flight: Annotated[Fraction, PlainValidator(exact_fraction)]
    """How often in a flight, such as 12, 0.3 or "1/3"."""


class Segment(Table):
    name: str = ""
    """Such as "climb"."""
    levels: Annotated[list[FlightLevelTable], Field(min_length=1)]
    """Such as [{ min = "50 MPa", max = "90 MPa", per_flight = 0.3 }]. They run from low to high."""


class NotchLoad(Table):
    first: list[Level] = Field(default_factory=list)
    """Applied once before all else, such as a proof load."""
    levels: Annotated[list[Level], Field(min_length=1)] | None = None
    """Applied in order, again and again."""
    segment: Annotated[list[Segment], Field(min_length=1)] | None = None
    """The [[load.segment]] tables of a flight."""
    ground: SignedStress | None = None
    """The nominal stress between flights."""
    test: str | None = None
    """A test file, whose steps are the load."""
    repeat: Literal["last-step", "all"] = "last-step"
    """What of a test goes on until failure."""
    run: str | None = None
    """A run, whose measured cycles are applied again and again."""
    area: Area | None = None
    """The net section that a test's or run's forces act on. Default: a smooth specimen's."""
    residual: Literal["minimum", "mean"] = "minimum"
    """Taken from the root's minimum for manoeuvre loads, and from its mean for gusts."""

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        one_of(self, "levels", "segment", "test", "run")
        for key, sources in (
            ("ground", ["segment"]),
            ("repeat", ["test"]),
            ("area", ["test", "run"]),
        ):
            if key in self.model_fields_set and self.model_fields_set.isdisjoint(sources):
                raise refusal(key, f"goes only with {' or '.join(sources)}. Remove it.")
        return self


class NotchStudy(Study):
    notch: NotchTable
    """A [notch] table, with kt."""
    material: NotchMaterial
    """A [material] table, with modulus, proportional_limit and a curve."""
    sn: SnLine | None = None
    """An [sn] table, for a life."""
    load: NotchLoad | None = None
    """A [load] table, for a life."""

    def root(self) -> Notch:
        material, cyclic = self.material, self.notch.curve == "cyclic"
        pull = material.cyclic if cyclic else material.monotonic
        if pull is None:
            raise refusal(("material", self.notch.curve), "missing, and notch.curve asks for it.")
        push = pull if cyclic else material.compression or pull
        curves = pull.with_modulus(material.modulus), push.with_modulus(material.modulus)
        if material.proportional_limit > min(curve.yield_strength for curve in curves):
            raise refusal(
                ("material", "proportional_limit"), "is above a yield strength. Lower it."
            )
        if material.modulus < 10 * curves[0].yield_strength:
            raise refusal(("material", "modulus"), "is under ten yield strengths. Check its unit.")
        return Notch(self.notch.kt, *curves, material.proportional_limit)

    def nominal_line(self) -> PowerCurve:
        assert self.sn
        concentration = self.notch.kt if self.sn.specimen == "smooth" else 1.0
        return PowerCurve(self.sn.range / concentration, self.sn.exponent, self.sn.cycles)

    @model_validator(mode="after")
    def _check_as_a_whole(self) -> Self:
        self.root()
        if self.load is None and (self.sn or not self.notch.path):
            raise refusal(
                "load", "missing. Add it and [sn] for a life, or notch.path for stresses."
            )
        if self.load and self.sn is None:
            raise refusal("sn", "missing. Add the S-N line: range, cycles and exponent.")
        return self
