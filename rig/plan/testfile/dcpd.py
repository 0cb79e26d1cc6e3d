"""The [dcpd] table: crack length by direct-current potential drop."""

import math
from collections.abc import Mapping
from functools import cached_property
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
from analysis.errors import InputError
from rig.plan.testfile.calibration_file import CalibrationFile, read_calibration_file
from rig.plan.testfile.channels import ChannelTable, converted
from rig.plan.testfile.specimen import Specimen
from rig.plan.toml.errors import located, refusal, suggestion
from rig.plan.toml.fields import (
    Count,
    Current,
    Distance,
    Duration,
    Flag,
    Force,
    Length,
    Number,
    PositiveNumber,
    Table,
    TemperatureDifference,
)

_NEEDS = {
    "cooke-robinson": ("probe_spacing", "lead_spacing"),
    "johnson": ("probe_spacing",),
    "ct-polynomial": (),
    "polynomial": ("coefficients",),
    "table": ("lengths", "signals"),
}


_CALIBRATION_SHARE = 0.005


class StatedUncertainty(Table):
    """What the readings cannot show of themselves. Each is one standard uncertainty."""

    first_length: Annotated[Distance, Field(le=100)] = 0.02
    """Of the first crack length, and of an optical length that the reading is tied to."""
    calibration: Annotated[Number, Field(ge=0, le=1)] | None = None
    """Of the growth, as a share of it. Default: 0.005, or what the calibration file says."""
    temperature: Annotated[TemperatureDifference, Field(le=1000)] | None = None
    """The specimen's drift from the reference (1 K), from its channel (0.3 K), or in all (3 K)."""
    load: Annotated[Distance, Field(le=100)] = 0.01
    """For effects of the load that are not taken out, such as plasticity at an overload."""


class Dcpd(Table):
    calibration: (
        Literal["cooke-robinson", "johnson", "ct-polynomial", "polynomial", "table"] | None
    ) = None
    """How voltage gives length, such as "johnson"."""
    calibration_file: str | None = None
    """A file from `rig calibrate`, which takes the place of the calibration."""
    current: Current
    """Through the specimen, such as "10 A"."""
    reference: Flag = True
    """Whether there is a reference specimen. With none, the meter needs only one input."""
    temperature_channel: str | None = None
    """With no reference, the channel of the specimen's temperature. Default: "temperature"."""
    temperature_coefficient: Annotated[Number, Field(ge=-0.05, le=0.05)] = 0.003
    """The relative rise of resistivity for each kelvin, at 20 degC. The default is for steel."""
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
    """Holds the crack open for the baseline. Default: 45 % of the peak, or more at a high ratio."""
    baseline_readings: Annotated[Count, Field(ge=2, le=1000)] = 16
    """How many readings are averaged at the first length."""
    timeout: Duration = 60.0
    """The run trips after this long with no good reading, such as "60 s"."""
    gate: Annotated[Number, Field(ge=0, lt=1)] | None = None
    """Only voltages read above this share of the peak force count, such as 0.6."""
    gate_interval: Duration = 20.0
    """With a gate, the load waits above it for a reading after this long without one."""
    uncertainty: StatedUncertainty = Field(default_factory=StatedUncertainty)
    """The parts of the length's uncertainty that you can state, such as { temperature = "2 K" }."""

    _file: CalibrationFile | None = None

    def thermometer(self, channels: Mapping[str, ChannelTable]) -> str | None:
        """The name of the channel that corrects the signal, if one does."""
        name = self.temperature_channel or "temperature"
        return name if name in channels and not self.reference else None

    def check_thermometer(self, channels: Mapping[str, ChannelTable]) -> None:
        key, stated, name = (
            "temperature_channel",
            self.temperature_channel,
            self.thermometer(channels),
        )
        if stated is not None and self.reference:
            raise refusal(key, "is not used with a reference specimen. Add reference = false.")
        if stated is not None and name is None:
            remedy = suggestion(stated, channels) if channels else "Add its table, with its unit."
            raise refusal(key, f"the test has no [channel.{stated}]. {remedy}")
        if name is not None:
            try:
                converted(0.0, channels[name].unit, "degC")
            except InputError:
                reason = f"[channel.{name}] is no temperature. Give it the unit degC, degF or K."
                raise refusal(key, reason) from None

    def calibration_uncertainty(self, growth: float) -> float:
        """mm, after this much growth since the baseline."""
        share, scatter = self._calibration_parts
        return math.hypot(share * growth, scatter)

    @cached_property
    def _calibration_parts(self) -> tuple[float, float]:
        share, file = self.uncertainty.calibration, self._file
        if share is None:
            share = file.growth_uncertainty if file else _CALIBRATION_SHARE
        return share, file.rms if file else 0.0

    def calibration_for(self, specimen: Specimen, *, by_file: bool = True) -> Calibration:
        """Without `by_file`, the stated formula, if there is one beside the file."""
        width = specimen.width
        if self._file is not None and (by_file or self.calibration is None):
            with located("calibration_file"):
                self._file.check_against(specimen)
            return self._file.calibration()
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
        if self.gate is not None and self.gate_interval >= self.timeout / 2:
            raise refusal("gate_interval", f"must be under half the timeout, {self.timeout:g} s.")
        if self.calibration_file is not None:
            with located("calibration_file"):
                self._file = self._file or read_calibration_file(self.calibration_file)
        if self.calibration is None:
            if self._file is not None:
                return self
            description = Dcpd.model_fields["calibration"].description
            raise refusal("calibration", f"missing. Add it: {description}")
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
        return self
