"""The [clip_gauge] table."""

from typing import Annotated, Literal, Protocol, Self

from pydantic import Field, model_validator

from analysis.crack.compliance import ComplianceFit
from analysis.crack.specimens import Geometry
from rig.plan.toml.errors import located, refusal
from rig.plan.toml.fields import Count, Distance, Duration, Flag, Length, Number, Table

Share = Annotated[Number, Field(ge=0, le=1)]


class _Cracked(Protocol):
    @property
    def crack_length(self) -> float: ...

    def geometry(self) -> Geometry: ...


class ClipGaugeUncertainty(Table):
    """What the readings cannot show of themselves. Each is one standard uncertainty."""

    first_length: Annotated[Distance, Field(le=100)] = 0.02
    """Of the first crack length, and of an optical length that the reading is tied to."""
    calibration: Share = 0.01
    """Of the growth, as a share of it."""
    load: Annotated[Distance, Field(le=100)] = 0.02
    """For effects of the load and its frequency, such as faces that touch."""


class ClipGauge(Table):
    position: Literal["front-face", "load-line", "centre"] = "front-face"
    """Where the opening is measured: "front-face", "load-line" of a C(T) or "centre" of an M(T)."""
    gauge_length: Distance = 0.0
    """For an M(T): the full distance between the gauge's points."""
    coefficients: list[Number] | None = Field(default=None, min_length=2, max_length=12)
    """Your own a/W = c0 + c1·u + ..., with u = 1/(sqrt(E·B·v/P) + 1)."""
    fit_from: Share = 0.5
    """The compliance is fitted from this share of the force range. Keep it above closure."""
    fit_to: Share = 0.95
    """And up to this share."""
    tune_modulus: Flag = True
    """Adjust the modulus so that the first compliance gives the known crack length."""
    offset_percent: Annotated[Number, Field(gt=0, le=50)] = 2.0
    """The compliance offset that marks the opening force."""
    notch_length: Length | None = None
    """For the adjusted compliance ratio. Default: the crack length at the start."""
    loop_every: Count = 1000
    """Cycles between the force-displacement loops that are kept."""
    timeout: Duration = 60.0
    """With no [dcpd], the run trips after cycling this long with no good reading."""
    uncertainty: ClipGaugeUncertainty = Field(default_factory=ClipGaugeUncertainty)
    """With no [dcpd], the parts of the length's uncertainty, such as { load = "0.1 mm" }."""

    def fit_for(self, geometry: Geometry) -> ComplianceFit:
        if self.coefficients is not None:
            return ComplianceFit(tuple(self.coefficients))
        return ComplianceFit.of(geometry.type, self.position, self.gauge_length / geometry.width)

    def require_readable(self, geometry: Geometry, length: float) -> None:
        shortest, longest = (geometry.full_length * x for x in self.fit_for(geometry).valid_range)
        if not shortest - 1e-6 <= length <= longest + 1e-6:
            raise refusal(
                (),
                f"the compliance formula covers {shortest:.5g} to {longest:.5g} mm, and cannot "
                f"read a crack of {length:g} mm. Give coefficients that cover the whole test.",
            )

    def check_against(self, specimen: _Cracked, *, is_alone: bool) -> None:
        geometry = specimen.geometry()
        with located("position"):
            fit = self.fit_for(geometry)
        share = specimen.crack_length / geometry.full_length
        if not abs(float(fit.cracked_share(fit.normalised(share))) - share) < 1e-4:
            raise refusal(
                "position" if self.coefficients is None else "coefficients",
                f"this compliance formula never gives a crack of {specimen.crack_length:g} mm. "
                "Check the coefficients, which start with the constant.",
            )
        if is_alone:
            self.require_readable(geometry, specimen.crack_length)
        if self.notch_length is not None and self.notch_length > specimen.crack_length:
            raise refusal("notch_length", "is longer than the crack. Give the notch as machined.")

    @model_validator(mode="after")
    def _check_fit_range(self) -> Self:
        if self.fit_to - self.fit_from < 0.1:
            raise refusal("fit_from", "must be at least 0.1 below fit_to.")
        return self
