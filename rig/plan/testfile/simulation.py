"""The [simulation] table, which only the simulator reads."""

import dataclasses
from typing import TYPE_CHECKING, Annotated, Literal, TypeVar

from pydantic import Field

from rig.plan.testfile.channels import SimulatedChannel
from rig.plan.testfile.growth import Growth
from rig.plan.testfile.simulated_frame import SimulatedFrame
from rig.plan.testfile.simulated_signal import SimulatedSignal
from rig.plan.toml.fields import (
    Duration,
    Number,
    Seed,
    Stress,
    Table,
    WholeNumber,
)

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Settings = TypeVar("Settings", bound="DataclassInstance")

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
    "clip-gauge-slipped",
    "clip-gauge-lost",
]


class Fault(Table):
    type: FaultName
    """What goes wrong, such as "meter-silent"."""
    at_cycle: Annotated[WholeNumber, Field(ge=0, le=10**12)]
    """The cycle of the whole run at which it begins, such as 5000."""
    duration: Duration | None = None
    """How long it goes on, such as "10 s". With none, it lasts."""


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


class Simulation(SimulatedSignal, SimulatedFrame):
    """A setting that is None keeps the reference bench's value."""

    seed: Seed = 0
    """The same seed gives the same noise."""
    growth: Growth | None = None
    """The specimen's true law, which the controller is not told. Default: the material's."""
    sn: SnCurve | None = None
    """For a smooth specimen, such as { stress = "300 MPa", cycles = 1e5, slope = 8 }."""
    faults: list[Fault] = Field(default_factory=list, max_length=1000)
    """Faults to rehearse, such as [{ type = "meter-silent", at_cycle = 5000 }]."""
    channel: dict[str, SimulatedChannel] = Field(default_factory=dict)
    """The course of each channel, by its times and values."""

    def overriding(self, settings: Settings) -> Settings:
        """A part of the reference bench, with each value that this table gives in its place."""
        given = {
            each.name: value
            for each in dataclasses.fields(settings)
            if (value := getattr(self, each.name, None)) is not None
        }
        return dataclasses.replace(settings, **given)
