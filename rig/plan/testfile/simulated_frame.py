"""The keys of [simulation] that shape the frame and its force monitor."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rig.plan.toml.errors import refusal
from rig.plan.toml.fields import (
    Force,
    FrameForceRate,
    Frequency,
    Number,
    PositiveNumber,
    Table,
    Time,
    Voltage,
)

Factor = Annotated[Number, Field(ge=0.1, le=10)]
FactorOrZero = Annotated[Number, Field(ge=0, le=10)]

_IDEAL_ONLY = ("damping", "soft_bandwidth")
_NOT_IDEAL = (
    "hydraulic_factors",
    "monitor_bandwidth",
    "monitor_delay",
    "monitor_hum",
    "monitor_wander",
)


class HydraulicFactors(Table):
    """Each multiplies a value of the simulated hydraulics."""

    gain: Factor = 1.0
    """The controller's proportional gain."""
    integral_rate: FactorOrZero = 1.0
    """How fast the controller's integral acts."""
    valve_delay: FactorOrZero = 1.0
    """The dead time of the valve."""
    rated_flow: Factor = 1.0
    """The valve's rated flow."""
    overlap: FactorOrZero = 1.0
    """The valve's overlap, within which its gain is halved."""
    hysteresis: FactorOrZero = 1.0
    """The valve's hysteresis."""
    dither: FactorOrZero = 1.0
    """The dither on the valve."""
    null_offset: FactorOrZero = 1.0
    """How far the valve is off centre with no drive."""
    null_drift: FactorOrZero = 1.0
    """How that changes as the oil warms."""
    supply_pressure: Factor = 1.0
    """The supply pressure."""
    supply_ripple: FactorOrZero = 1.0
    """The pump's ripple."""
    supply_dip: FactorOrZero = 1.0
    """How far the pressure dips, now and then."""
    piston_area: Factor = 1.0
    """The piston's area."""
    oil_volume: Factor = 1.0
    """The volume of oil in the actuator."""
    bulk_modulus: Factor = 1.0
    """The oil's stiffness."""
    leakage: FactorOrZero = 1.0
    """The leakage past the piston."""
    moving_mass: Factor = 1.0
    """The mass of piston and grip."""
    viscous_damping: FactorOrZero = 1.0
    """The piston's viscous damping."""
    friction: FactorOrZero = 1.0
    """The friction of the seals."""
    frame_stiffness: Factor = 1.0
    """The stiffness of frame, load cell and fixture."""
    seating_force: FactorOrZero = 1.0
    """The force below which the fixture is not fully seated."""
    play: FactorOrZero = 1.0
    """The free play of the pins."""


class SimulatedFrame(Table):
    frame: Literal["200kN", "50kN"] = "200kN"
    """Which of the two reference frames is simulated."""
    condition: Literal["ideal", "new", "typical", "worn"] = "ideal"
    """How the bench behaves. All but "ideal" have the faults of real hydraulics and signals."""
    model: Annotated[str, Field(min_length=1, max_length=200)] | None = None
    """The name of an installed model of your own bench, in the place of the hydraulics."""
    hydraulic_factors: HydraulicFactors | None = None
    """Multiples of the hydraulics' values, such as { overlap = 2, gain = 1.5 }."""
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
    monitor_bandwidth: Frequency | None = None
    """Of the force monitor's filter."""
    monitor_delay: Annotated[Time, Field(le=0.1)] | None = None
    """Of the force monitor."""
    monitor_hum: Annotated[Voltage, Field(ge=0, le=1)] | None = None
    """The amplitude of mains hum on the force monitor, whose full scale is 10 V."""
    monitor_wander: Annotated[Voltage, Field(ge=0, le=1)] | None = None
    """How far the force monitor's zero wanders, rms."""

    @model_validator(mode="after")
    def _check_condition(self) -> Self:
        keys, needed = (
            (_NOT_IDEAL, "typical") if self.condition == "ideal" else (_IDEAL_ONLY, "ideal")
        )
        for key in keys:
            if getattr(self, key) is not None:
                raise refusal(
                    key,
                    f'is no part of a bench whose condition is "{self.condition}". Leave it out, '
                    f'or set condition = "{needed}".',
                )
        return self
