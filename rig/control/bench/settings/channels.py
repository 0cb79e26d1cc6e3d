"""The tables of the channels that come with the program."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from analysis.errors import InputError
from drivers.channels.modbus import Eurotherm, Format, ModbusBus, ModbusRegister, Register
from drivers.channels.spare_input import SpareInput
from drivers.channels.thermocouple import THERMOCOUPLE_METERS
from drivers.interfaces import Channel
from drivers.transports.addresses import route_of
from drivers.transports.settings import SerialSettings
from rig.control.bench.fields import Text, written_as
from rig.control.bench.settings.base import ChannelSettings, Connector, LinkedSettings
from rig.plan.toml.errors import refusal
from rig.plan.toml.fields import Number, WholeNumber

Unit = Annotated[str, written_as(r"[^\x00-\x1f\x7f]{1,20}", 'Give a short unit, as "degC".')]


def input_name(channel: str) -> str:
    """Its row among the DAQ's inputs, which no monitor's name can be."""
    return f"channel.{channel}"


class DaqInputSettings(ChannelSettings):
    type: Literal["daq"]
    """A spare analogue input of the bench's DAQ."""
    input: Text
    """The analogue input, such as "ai3"."""
    unit: Unit
    """The unit of its readings, such as "degC"."""
    at_0V: Number = 0.0
    """The reading that 0 V stands for."""
    at_10V: Number
    """The reading that 10 V stands for, such as 1000."""

    @property
    def daq_input(self) -> str:
        return self.input

    def open(self, connector: Connector, name: str) -> Channel:
        per_volt = (self.at_10V - self.at_0V) / 10
        frame, row = connector.frame, input_name(name)
        return SpareInput(frame, row, self.input, self.unit, self.at_0V, per_volt)

    @model_validator(mode="after")
    def _check_scale(self) -> Self:
        if self.at_10V == self.at_0V:
            raise refusal("at_10V", "is the same as at_0V. Give the reading that 10 V stands for.")
        return self


class ThermocoupleSettings(LinkedSettings, ChannelSettings):
    type: Literal["thermocouple"]
    """A thermocouple on a meter of its own, read in °C."""
    model: Literal["2182A", "34465A"]
    """The meter: "2182A", on its first channel, or "34465A"."""
    thermocouple: Literal["E", "J", "K", "N", "R", "T"]
    """The thermocouple's type, such as "K"."""

    @property
    def stated_unit(self) -> str:
        return THERMOCOUPLE_METERS[self.model].unit

    def factory_link(self) -> tuple[str, SerialSettings]:
        driver = THERMOCOUPLE_METERS[self.model]
        return driver.model, driver.serial

    def open(self, connector: Connector, name: str) -> Channel:
        return THERMOCOUPLE_METERS[self.model](connector.transport(self), self.thermocouple)


def _modbus_address(text: str) -> str:
    if route_of(re.sub("(?i)^tcp://", "socket://", text.strip())) != "pyserial":
        raise InputError(
            'not a Modbus address. Give a serial port, such as "COM3"; a serial server, as '
            '"socket://192.0.2.7:4001"; or Modbus TCP, as "tcp://192.0.2.7:502".'
        )
    return text.strip()


class _OnModbus(LinkedSettings, ChannelSettings):
    shares_address = True

    address: Annotated[str, AfterValidator(_modbus_address)]
    """A serial port, such as "COM3"; or "socket://host:port"; or "tcp://host:502"."""
    device_id: Annotated[WholeNumber, Field(ge=1, le=255)] = 1
    """The instrument's own address on the bus."""

    def factory_link(self) -> tuple[str, SerialSettings]:
        return "Modbus link", SerialSettings()

    def _bus(self, connector: Connector) -> ModbusBus:
        bus: ModbusBus = connector.shared(
            self.address, lambda: ModbusBus(self.link(), connector.traffic)
        )
        return bus

    @model_validator(mode="after")
    def _check_handshake(self) -> Self:
        self._refuse_keys(["flow_control"], "Modbus has no handshake")
        return self


class ModbusSettings(_OnModbus):
    type: Literal["modbus"]
    """Any Modbus register."""
    register_: Annotated[WholeNumber, Field(ge=0, le=65_535)] = Field(alias="register")
    """Its address as it is sent, counting from 0."""
    table: Literal["holding", "input"] = "holding"
    """Which kind of register it is."""
    format: Format = "int16"
    """How the number is stored. One of 32 bits takes two registers."""
    word_order: Literal["big", "little"] = "big"
    """With "big", the first of two registers holds the high word."""
    unit: Unit
    """The unit of its readings, such as "degC"."""
    scale: Number = 1.0
    """The reading is the register's number times this, plus the offset."""
    offset: Number = 0.0
    """Added after scaling."""

    def open(self, connector: Connector, name: str) -> Channel:
        where = Register(self.device_id, self.register_, self.table, self.format, self.word_order)
        return ModbusRegister(self._bus(connector), where, self.unit, self.scale, self.offset)


class EurothermSettings(_OnModbus):
    type: Literal["eurotherm"]
    """The temperature of a Eurotherm controller of Series 2000."""
    unit: Literal["degC", "degF", "K"]
    """The unit that its panel shows, such as "degC"."""
    decimals: Annotated[WholeNumber, Field(ge=0, le=2)] | None = None
    """Only for a model with no floating-point registers: the decimals that it sends."""

    def open(self, connector: Connector, name: str) -> Channel:
        return Eurotherm(self._bus(connector), self.device_id, self.unit, self.decimals)
