"""The tables of the current sources that come with the program."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from drivers.interfaces import CurrentSource
from drivers.sources import relay
from drivers.sources.fixed import FixedSupply
from drivers.sources.kepco_bop import KepcoBop
from drivers.sources.keysight_e3633a import KeysightE3633A
from drivers.transports.settings import SerialSettings
from rig.control.bench.fields import Text
from rig.control.bench.settings.base import Connector, LinkedSettings, SourceSettings
from rig.plan.toml.errors import refusal
from rig.plan.toml.fields import Duration, Quantity, Voltage


class _LinkedSource(LinkedSettings, SourceSettings):
    compliance: Annotated[float, Quantity("voltage", "V"), Field(ge=0.1, le=50)] = 4.0
    """The most that the source may apply, such as "4 V"."""


class BopSettings(_LinkedSource):
    readback_time = KepcoBop.readback_time

    model: Literal["BOP"]
    """A Kepco bipolar supply."""

    def factory_link(self) -> tuple[str, SerialSettings]:
        return KepcoBop.model, KepcoBop.serial

    def open(self, connector: Connector) -> CurrentSource:
        return KepcoBop(connector.transport(self), self.compliance)


class E3633ASettings(_LinkedSource):
    model: Literal["E3633A"]
    """A Keysight supply, with a reversing relay."""
    relay_reverse: Text
    """The DAQ line that is energised for reverse current, such as "port0/line7"."""
    relay_forward: Text | None = None
    """The line for forward current, where each polarity has a relay of its own."""
    relay_time: Annotated[Duration, Field(le=2)] = 0.05
    """How long the relay takes to open or close, such as "50 ms"."""

    @property
    def output_lines(self) -> dict[str, str]:
        lines = {relay.FORWARD: self.relay_forward, relay.REVERSE: self.relay_reverse}
        return {name: line for name, line in lines.items() if line is not None}

    def factory_link(self) -> tuple[str, SerialSettings]:
        return KeysightE3633A.model, KeysightE3633A.serial

    def open(self, connector: Connector) -> CurrentSource:
        two_lines = self.relay_forward is not None
        reversing = relay.Relay(connector.set_line, two_lines=two_lines, seconds=self.relay_time)
        return KeysightE3633A(connector.transport(self), reversing, self.compliance)

    @model_validator(mode="after")
    def _check_lines(self) -> Self:
        if self.relay_reverse.lower() == (self.relay_forward or "").lower():
            raise refusal("relay_forward", "relay_reverse has this line. Give each its own.")
        return self


class FixedSettings(SourceSettings):
    model: Literal["fixed"]
    """A supply that is set and switched by hand."""
    thermal_emf: Annotated[Voltage, Field(gt=0, le=1e-3)] = 10e-6
    """The most that either channel reads with no current, such as "10 uV"."""

    def warnings(self) -> list[str]:
        return [
            "A fixed supply is never reversed, so thermal EMFs count as crack growth: each 1 % "
            "of the signal that they drift by is worth some tenths of a millimetre, and the "
            f"stated uncertainty allows for {1e6 * self.thermal_emf:g} µV of them. "
            "Check lengths optically, and switch the supply on and off by hand."
        ]

    def open(self, connector: Connector) -> CurrentSource:
        return FixedSupply(self.thermal_emf)
