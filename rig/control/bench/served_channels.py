"""Serves simulated channels, and gives the bench file's tables that reach them."""

import math
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from analysis.errors import InputError
from rig.control.bench.simulated_channels import simulated_value
from rig.plan.testfile.channels import converted
from rig.plan.testfile.model import FatigueTest
from sim.instruments.eurotherm import SimulatedEurotherm
from sim.instruments.thermocouple import SimulatedThermocoupleMeter
from sim.serving.device import Device
from sim.serving.lines import LineServer
from sim.serving.modbus import ModbusServer
from sim.serving.realtime import RealTime
from sim.serving.wires import Link

ChannelType = Literal["eurotherm", "modbus", "thermocouple", "daq"]

_SPARE_INPUTS = ("ai3", "ai4", "ai5", "ai6", "ai7")
_SPARE_AT_10V = 2000.0
_FLOAT_TEMPERATURE = 0x8002


@dataclass(frozen=True)
class ServedChannel:
    value: Callable[[float], float]
    """At a time in seconds, as a run records it. With nan it gives no reading."""
    unit: str = "degC"
    type: ChannelType = "modbus"


def channels_of(test: FatigueTest, kind: ChannelType | None) -> dict[str, ServedChannel]:
    """By default, a temperature is on a Eurotherm, and anything else in a Modbus register."""

    def served(name: str, unit: str) -> ServedChannel:
        try:
            converted(0.0, unit, "degC")
        except InputError:
            if kind in ("eurotherm", "thermocouple"):
                raise InputError(
                    f"The channel {name!r} is in {unit}, and a {kind} gives only temperatures. "
                    "Serve it as modbus or daq."
                ) from None
            return ServedChannel(partial(simulated_value, test, name), unit, kind or "modbus")

        def in_celsius(time: float) -> float:
            return converted(simulated_value(test, name, time), unit, "degC")

        return ServedChannel(in_celsius, "degC", kind or "eurotherm")

    return {name: served(name, table.unit) for name, table in test.channel.items()}


def serve_channels(
    channels: Mapping[str, ServedChannel],
    time: RealTime,
    device: Device,
    resources: ExitStack,
    link: Link = "tcp",
) -> dict[str, dict[str, Any]]:
    """The instruments listen until `resources` closes."""
    return {
        name: {"type": channel.type, **_serve(channel, time, device, resources, link)}
        for name, channel in channels.items()
    }


def _serve(
    channel: ServedChannel, time: RealTime, device: Device, resources: ExitStack, link: Link
) -> dict[str, Any]:
    def value() -> float:
        return channel.value(device.streamed)

    def volts() -> float:
        reading = value()
        return math.inf if math.isnan(reading) else 10 * reading / _SPARE_AT_10V

    if channel.type == "daq":
        terminal = next((each for each in _SPARE_INPUTS if each not in device.spare), None)
        if terminal is None:
            raise InputError(f"The simulated DAQ has only {len(_SPARE_INPUTS)} spare inputs.")
        device.spare[terminal] = volts
        return {"input": terminal, "unit": channel.unit, "at_10V": _SPARE_AT_10V}
    if channel.type == "thermocouple":
        meter = SimulatedThermocoupleMeter(time.world, value, "2182A")
        address = resources.enter_context(LineServer(meter, time.present, link)).address
        library = {"visa_library": "@py"} if link == "tcp" else {}
        return {"model": "2182A", "thermocouple": "K", "address": address, **library}
    server = resources.enter_context(ModbusServer(SimulatedEurotherm(value), time.present, link))
    table = {"address": server.address, "unit": channel.unit}
    if channel.type == "eurotherm":
        return table
    return {**table, "register": _FLOAT_TEMPERATURE, "format": "float32"}
