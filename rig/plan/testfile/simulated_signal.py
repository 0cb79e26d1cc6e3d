"""The keys of [simulation] that shape the potential drop."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from rig.plan.toml.errors import refusal
from rig.plan.toml.fields import (
    Length,
    Number,
    PositiveForce,
    Resistivity,
    Table,
    TemperatureDifference,
    Time,
    Voltage,
)


class Closure(Table):
    """The crack's faces touch below an opening force, and only the range above it grows it."""

    opening_ratio: Annotated[Number, Field(gt=0, lt=1)] | None = None
    """The opening force as a share of the recent peaks, such as 0.3."""
    opening_force: PositiveForce | None = None
    """Or a fixed opening force, such as "3 kN"."""
    contact_length: Length = 2.0
    """How much of the crack behind its tip is shut at zero force."""

    @model_validator(mode="after")
    def _check_one_is_given(self) -> Self:
        if (self.opening_ratio is None) == (self.opening_force is None):
            raise refusal((), "give either opening_ratio or opening_force.")
        return self


class SimulatedSignal(Table):
    closure: Closure | None = None
    """Crack closure, such as { opening_ratio = 0.3 }. Default: none."""
    resistivity: Resistivity | None = None
    """Of the specimen and its reference."""
    temperature_coefficient: Annotated[Number, Field(ge=-0.05, le=0.05)] | None = None
    """The relative rise of resistivity for each kelvin, as a plain number."""
    temperature_swing: TemperatureDifference | None = None
    """The daily swing to either side."""
    thermal_emf: Voltage | None = None
    """In the sense leads."""
    emf_drift: Annotated[Voltage, Field(ge=0)] | None = None
    """How far that EMF wanders in an hour, as a voltage."""
    meter_noise: Annotated[Voltage, Field(ge=0)] | None = None
    """Rms a conversion, at 1 NPLC."""
    meter_resolution: Annotated[Voltage, Field(gt=0)] | None = None
    """The meter's last digit."""
    settling_time: Time | None = None
    """Of the current after a reversal."""
