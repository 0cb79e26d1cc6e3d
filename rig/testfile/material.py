"""The [material] table, and the growth laws that it can state."""

from typing import Annotated, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from analysis.crack.laws import GrowthLaw, Paris
from analysis.units import unit_factor
from rig.testfile.errors import located_by_name
from rig.testfile.fields import PositiveNumber, Stress, StressIntensity, Table, by_type

_UNIT_KINDS = {"rate_unit": "growth_rate", "k_unit": "stress_intensity"}


class ParisGrowth(Table):
    law: Literal["paris"]
    """da/dN = c (ΔK^m - threshold^m) above the threshold, and zero below it."""
    c: PositiveNumber
    """The coefficient, a plain number that goes with rate_unit and k_unit, such as 8.171e-9."""
    m: Annotated[PositiveNumber, Field(le=20)]
    """The exponent, such as 2.8."""
    threshold: StressIntensity = 0.0
    """The ΔK below which the crack does not grow, such as "8.7 MPa*m^0.5"."""
    rate_unit: str = "mm/cycle"
    """The unit of da/dN that c was fitted in."""
    k_unit: str = "MPa*m^0.5"
    """The unit of ΔK that c was fitted in."""

    def growth_law(self) -> GrowthLaw:
        rate = unit_factor(self.rate_unit, "growth_rate")
        k = unit_factor(self.k_unit, "stress_intensity")
        return Paris(self.c * rate / k**self.m, self.m, self.threshold)

    @field_validator(*_UNIT_KINDS)
    @classmethod
    def _check_unit(cls, unit: str, info: ValidationInfo) -> str:
        unit_factor(unit, _UNIT_KINDS[str(info.field_name)])
        return unit

    @model_validator(mode="after")
    def _check_coefficient(self) -> Self:
        with located_by_name(ParisGrowth.model_fields):
            self.growth_law()
        return self


Growth = Annotated[ParisGrowth, by_type(ParisGrowth, key="law")]


class Material(Table):
    yield_strength: Stress
    """For the ligament rule, such as "840 MPa"."""
    modulus: Stress
    """Young's modulus, such as "206 GPa"."""
    toughness: Annotated[StressIntensity, Field(gt=0)]
    """The K at which the specimen breaks, such as "200 MPa*m^0.5"."""
    growth: Growth | None = None
    """The expected law, for forecasts, such as { law = "paris", c = 8.171e-9, m = 2.8 }."""
