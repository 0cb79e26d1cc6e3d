"""The [simulation] table, which only the simulator reads."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rig.plan.testfile.growth import Growth
from rig.plan.toml.errors import refusal
from rig.plan.toml.fields import (
    Duration,
    Force,
    FrameForceRate,
    Frequency,
    Length,
    Number,
    PositiveForce,
    PositiveNumber,
    Resistivity,
    Seed,
    Stress,
    Table,
    TemperatureDifference,
    Time,
    Voltage,
    WholeNumber,
)

FaultName = Literal[
    "meter-silent",
    "meter-late-reply",
    "meter-garbage",
    "meter-power-cycle",
    "sense-lead-open",
    "current-lead-open",
    "polarity-stuck",
    "crack-reads-short",
    "hydraulics-lost",
    "force-signal-lost",
    "force-signal-low",
    "daq-underflow",
    "emergency-stop",
    "specimen-breaks",
]


class Fault(Table):
    type: FaultName
    """What goes wrong, such as "meter-silent"."""
    at_cycle: Annotated[WholeNumber, Field(ge=0, le=10**12)]
    """The cycle of the whole run at which it begins, such as 5000."""
    duration: Duration | None = None
    """How long it goes on, such as "10 s". With none, it lasts."""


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


class SnCurve(Table):
    """The true life of a smooth specimen, by Basquin's line and Miner's rule."""

    stress: Stress
    """A stress amplitude on the median line, such as "300 MPa"."""
    cycles: Annotated[Number, Field(ge=1)]
    """The median life at that amplitude."""
    slope: Annotated[Number, Field(gt=0, le=100)]
    """Life falls with this power of the amplitude."""
    log10_sd: Annotated[Number, Field(ge=0, le=3)] = 0.0
    """The scatter of log10 life between specimens. The seed picks the specimen."""


class Simulation(Table):
    """A setting that is None keeps the reference bench's value."""

    seed: Seed = 0
    """The same seed gives the same noise."""
    frame: Literal["200kN", "50kN"] = "200kN"
    """Which of the two reference frames is simulated."""
    growth: Growth | None = None
    """The specimen's true law, which the controller is not told. Default: the material's."""
    closure: Closure | None = None
    """Crack closure, such as { opening_ratio = 0.3 }. Default: none."""
    sn: SnCurve | None = None
    """For a smooth specimen, such as { stress = "300 MPa", cycles = 1e5, slope = 8 }."""
    faults: list[Fault] = Field(default_factory=list, max_length=1000)
    """Faults to rehearse, such as [{ type = "meter-silent", at_cycle = 5000 }]."""

    bandwidth: Frequency | None = None
    """Of the frame's closed force loop, at the start."""
    soft_bandwidth: Frequency | None = None
    """Of that loop once the specimen has softened."""
    damping: Annotated[PositiveNumber, Field(le=10)] | None = None
    """The damping ratio of that loop."""
    valve_bandwidth: Frequency | None = None
    """Of a further lag, which makes the frame more than second order."""
    delay: Annotated[Time, Field(le=1)] | None = None
    """Dead time between command and force."""
    max_force_rate: FrameForceRate | None = None
    """The fastest that the force can change."""
    force_noise: Annotated[Force, Field(ge=0)] | None = None
    """On the force monitor, rms a sample."""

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
