"""The [dcpd] table: crack length by direct-current potential drop."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from analysis.crack.calibration import (
    Calibration,
    CompactPolynomial,
    CookeRobinson,
    Johnson,
    PolynomialCalibration,
    TableCalibration,
)
from rig.plan.testfile.specimen import Specimen
from rig.plan.toml.errors import refusal
from rig.plan.toml.fields import (
    Count,
    Current,
    Distance,
    Duration,
    Force,
    Length,
    Number,
    PositiveNumber,
    Table,
)

_NEEDS = {
    "cooke-robinson": ("probe_spacing", "lead_spacing"),
    "johnson": ("probe_spacing",),
    "ct-polynomial": (),
    "polynomial": ("coefficients",),
    "table": ("lengths", "signals"),
}


class Dcpd(Table):
    calibration: Literal["cooke-robinson", "johnson", "ct-polynomial", "polynomial", "table"]
    """How voltage gives length, such as "johnson"."""
    current: Current
    """Through the specimen, such as "10 A"."""
    probe_spacing: Length | None = None
    """The full distance between the voltage probes, such as "10 mm"."""
    lead_spacing: Length | None = None
    """The full distance between the current leads, such as "60 mm"."""
    coefficients: Annotated[list[Number], Field(min_length=2, max_length=12)] | None = None
    """c0, c1, ... of a/W = c0 + c1 U + c2 U² + ..., where U is proportional to the voltage."""
    lengths: Annotated[list[Distance], Field(min_length=2)] | None = None
    """The calibration table's crack lengths, rising, such as ["10 mm", "20 mm", "40 mm"]."""
    signals: Annotated[list[Number], Field(min_length=2)] | None = None
    """The voltage at each of those lengths, as plain numbers on any one scale."""
    nplc: Annotated[PositiveNumber, Field(le=200)] = 10.0
    """The meter's integration time for one conversion, in power line cycles."""
    baseline_force: Force | None = None
    """Holds the crack open for the baseline. Default: 45 % of the first step's largest peak."""
    baseline_readings: Annotated[Count, Field(ge=2, le=1000)] = 16
    """How many readings are averaged at the first length."""
    timeout: Duration = 60.0
    """The run trips after this long with no good reading, such as "60 s"."""
    gate: Annotated[Number, Field(ge=0, lt=1)] | None = None
    """Only voltages read above this share of the peak force count, such as 0.6."""
    gate_interval: Duration = 20.0
    """With a gate, the load waits above it for a reading after this long without one."""

    def calibration_for(self, specimen: Specimen) -> Calibration:
        width = specimen.width
        if self.coefficients:
            return PolynomialCalibration(width, self.coefficients)
        if self.lengths and self.signals:
            return TableCalibration(self.lengths, self.signals)
        if self.calibration == "ct-polynomial":
            return CompactPolynomial(width)
        assert self.probe_spacing
        if self.calibration == "johnson":
            return Johnson(width, self.probe_spacing, centre_crack=specimen.type == "mt")
        assert self.lead_spacing
        return CookeRobinson(width, self.probe_spacing, self.lead_spacing)

    @model_validator(mode="after")
    def _check_calibration_keys(self) -> Self:
        needed = _NEEDS[self.calibration]
        for key in needed:
            if getattr(self, key) is None:
                description = Dcpd.model_fields[key].description
                raise refusal(key, f"missing, and {self.calibration} needs it. Add: {description}")
        # The spacings describe the wiring, and may stay whatever the calibration.
        for key in ("coefficients", "lengths", "signals"):
            if key not in needed and getattr(self, key) is not None:
                raise refusal(
                    key, f"the {self.calibration} calibration would ignore it. Remove it."
                )
        if self.gate is not None and self.gate_interval >= self.timeout / 2:
            raise refusal("gate_interval", f"must be under half the timeout, {self.timeout:g} s.")
        return self
