"""The keys of [simulation] that shape the potential drop."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from rig.plan.toml.errors import refusal
from rig.plan.toml.fields import (
    Distance,
    Duration,
    Flag,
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
    contact_length: Distance = 2.0
    """How much of the crack behind its tip is shut at zero force. "0 mm" keeps the faces apart."""
    slows_growth: Flag = True
    """Whether closure slows the crack. If not, only the signals show it."""

    @model_validator(mode="after")
    def _check_one_is_given(self) -> Self:
        given = (self.opening_ratio is not None) + (self.opening_force is not None)
        if given > 1 or (self.contact_length and not given):
            raise refusal((), "give either opening_ratio or opening_force.")
        return self


class SimulatedSignal(Table):
    closure: Closure | None = None
    """Crack closure, such as { opening_ratio = 0.3 }. Default: the condition's."""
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
    force_dependence: Annotated[Number, Field(ge=-0.1, le=0.1)] | None = None
    """The share by which the specimen's drop rises at the test's largest force, such as 0.002."""
    eddy_size: Annotated[Number, Field(ge=0, le=10)] | None = None
    """The drop's overshoot just after the current changes, as a multiple of that change."""
    eddy_time: Annotated[Time, Field(le=1)] | None = None
    """The time constant with which that overshoot dies away."""
    flicker_noise: Annotated[Voltage, Field(ge=0)] | None = None
    """1/f noise: the rms of each of four random processes, of 1, 10, 100 and 1,000 s."""
    spike_share: Annotated[Number, Field(ge=0, le=1)] | None = None
    """The share of conversions that a spike hits, such as 0.001."""
    spike_size: Annotated[Voltage, Field(ge=0)] | None = None
    """The rms size of a spike."""
    warming: Annotated[TemperatureDifference, Field(le=100)] | None = None
    """How much warmer than its reference the specimen becomes."""
    warming_time: Duration | None = None
    """The time constant of that warming."""
    calibration_error: Annotated[Number, Field(ge=-0.2, le=0.2)] | None = None
    """The share by which the stated calibration overstates growth, such as 0.005."""
