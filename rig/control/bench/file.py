"""The bench file: which frame, which DAQ and which instruments, and how they are wired."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from analysis.errors import InputError
from drivers.daq.wiring import ALARM, StatusLine, Wiring
from drivers.frames.analog import Scale, Scaling
from drivers.interfaces import EMERGENCY_STOP, FULL_SCALE_VOLTS, INTERLOCK, PRESSURE, FrameRating
from drivers.transports.addresses import route_of
from rig.control.bench.dcpd.tables import DcpdTables
from rig.control.bench.fields import Date, Input, Line, Output, Text, written_as
from rig.plan.toml.document import normalised, parse_toml, read_document
from rig.plan.toml.errors import FieldError, Location, field_name, refusal
from rig.plan.toml.fields import (
    Duration,
    Force,
    FrameForceRate,
    Length,
    PositiveForce,
    Quantity,
    Table,
)
from rig.plan.toml.validation import validate

WHAT = "bench file"

_USUAL_LEAD_S = 0.3
_WATCHDOG_SHARE = 5 / 6


class _Signal(Table):
    full_scale: float
    offset: Annotated[float, Quantity("voltage", "V"), Field(ge=-5, le=5)] = 0.0
    """The voltage that stands for zero."""

    @property
    def scale(self) -> Scale:
        return Scale(self.full_scale / FULL_SCALE_VOLTS, self.offset)

    @property
    def reach(self) -> float:
        """How far it can go either way before the converter saturates."""
        return abs(self.full_scale) * (1 - abs(self.offset) / FULL_SCALE_VOLTS)

    @model_validator(mode="after")
    def _check_scale(self) -> Self:
        if abs(self.full_scale) < 1e-3:
            raise refusal("full_scale", "cannot be zero. Give what 10 V stands for.")
        return self


class Command(_Signal):
    channel: Output
    """The analogue output, such as "ao0"."""
    full_scale: Force
    """The tension that +10 V asks for, such as "200 kN"; negative if +10 V is compression."""


class ForceMonitor(_Signal):
    channel: Input
    """The analogue input, such as "ai0"."""
    full_scale: Force
    """The tension that reads +10 V, such as "200 kN"; negative if +10 V is compression."""


class LengthMonitor(_Signal):
    channel: Input
    """The analogue input, such as "ai1"."""
    full_scale: Annotated[float, Quantity("length", "mm")]
    """The extension or opening that reads +10 V, such as "50 mm"; negative if it is reversed."""


class Status(Table):
    line: Line
    """The digital input, such as "port0/line1"."""
    active: Literal["high", "low"]
    """Its level while there is pressure, or while the stop is pressed: "high" or "low"."""


class DaqTable(Table):
    device: Annotated[str, written_as(r"[\w-]{1,64}", 'Give the name in NI MAX, as "Dev1".')]
    """The device's name in NI MAX, such as "Dev1"."""
    server: (
        Annotated[
            str,
            written_as(
                r"(?!unix:)([\w.-]+|\[[\da-f:]+\]):\d{1,5}",
                'Give a host and a port, as "localhost:31763".',
            ),
        ]
        | None
    ) = None
    """NI's gRPC device server, as "host:port". With none, the local driver is used."""
    terminals: Literal["differential", "rse", "nrse"] = "differential"
    """How the analogue inputs are wired."""
    command: Command | None = None
    """The output to the frame's external input."""
    force: ForceMonitor
    """The frame's force monitor, such as { channel = "ai0", full_scale = "200 kN" }."""
    stroke: LengthMonitor | None = None
    """The frame's stroke monitor."""
    clip_gauge: LengthMonitor | None = None
    """The conditioned signal of a clip gauge."""
    interlock: Line
    """The output that must be high for the frame to have pressure, such as "port0/line0"."""
    pressure: Status | None = None
    """The input that tells whether the frame has pressure."""
    emergency_stop: Status | None = None
    """The input that tells whether the emergency stop is pressed."""
    alarm: Line | None = None
    """An output that goes high on a trip, and when the watchdog expires."""
    lead: Annotated[Duration, Field(ge=0.1, le=5)] = _USUAL_LEAD_S
    """How much command waits in the DAQ's queue. Stop takes about this long to begin."""
    watchdog: Annotated[Duration, Field(ge=0.08)] | None = None
    """How long the computer may stall before the interlock opens. By default, 5/6 of the lead."""
    calibration_due: Date | None = None
    """When its calibration runs out, as 2030-01-31 with no quotes."""

    @property
    def watchdog_time(self) -> float:
        return self.watchdog or _WATCHDOG_SHARE * self.lead

    @property
    def scaling(self) -> Scaling:
        stroke, gauge = (each.scale if each else None for each in (self.stroke, self.clip_gauge))
        return Scaling((self.command or self.force).scale, self.force.scale, stroke, gauge)

    @model_validator(mode="after")
    def _check_watchdog(self) -> Self:
        if self.watchdog_time >= self.lead:
            raise refusal(
                "watchdog",
                f"must be shorter than the lead, {self.lead:g} s, so that the interlock opens "
                "before the command can freeze. Shorten it, or lengthen the lead.",
            )
        return self


class FrameTable(Table):
    type: Literal["analog", "instron"]
    """Either "analog", for a ±10 V external command, or "instron", for the C/Q commands."""
    capacity: PositiveForce
    """The most that the frame and its load cell may take, such as "200 kN"."""
    max_force_rate: FrameForceRate | None = None
    """How fast the force can change, such as "3 MN/s"."""
    max_stroke: Length | None = None
    """A run trips when the actuator is this far from where it started."""
    address: Text | None = None
    """An Instron controller's VISA address, such as "GPIB0::3::INSTR"."""
    visa_library: str | None = None
    """Such as "@py" for pyvisa-py. Default: a vendor's library if there is one, else pyvisa-py."""
    block: Annotated[Duration, Field(ge=2, le=600)] | None = None
    """About how long one of an Instron's counted blocks lasts. By default, 20 s."""
    name: Text | None = None
    """The machine, for the report."""
    load_cell: Text | None = None
    """The load cell, for the report."""
    calibration_due: Date | None = None
    """When the force calibration runs out, as 2030-01-31 with no quotes."""

    @model_validator(mode="after")
    def _check_route(self) -> Self:
        if self.type == "analog":
            for key in ("address", "visa_library", "block"):
                if getattr(self, key) is not None:
                    raise refusal(key, 'is only for type = "instron". Leave it out.')
        elif self.address is None or route_of(self.address) != "visa":
            raise refusal("address", 'Give the controller\'s VISA address, as "GPIB0::3::INSTR".')
        return self


class BenchFile(DcpdTables):
    name: Text | None = None
    """The bench, for the report."""
    laboratory: Text | None = None
    """For the report."""
    notify: Annotated[list[Annotated[str, Field(min_length=1)]], Field(min_length=1)] | None = None
    """A program and its arguments, run when a run trips or ends, as ["python", "notify.py"]."""
    frame: FrameTable
    """A [frame] table, with the frame's type and capacity."""
    daq: DaqTable
    """A [daq] table, with the device and what is wired to it."""

    @property
    def rating(self) -> FrameRating:
        """A force that the DAQ cannot ask for, or cannot see, is beyond the bench too."""
        signals = [self.daq.force, *([self.daq.command] if self.daq.command else [])]
        capacity = min(self.frame.capacity, *(signal.reach for signal in signals))
        return FrameRating(capacity, self.frame.max_force_rate)

    @property
    def wiring(self) -> Wiring:
        daq = self.daq
        inputs = {"force": daq.force, "stroke": daq.stroke, "gauge": daq.clip_gauge}
        outputs = {INTERLOCK: daq.interlock, ALARM: daq.alarm, **self.relay_lines}
        status = {PRESSURE: daq.pressure, EMERGENCY_STOP: daq.emergency_stop}
        return Wiring(
            daq.command.channel if daq.command else None,
            {name: each.channel for name, each in inputs.items() if each},
            {name: line for name, line in outputs.items() if line},
            {name: StatusLine(x.line, x.active == "high") for name, x in status.items() if x},
            daq.terminals,
        )

    @model_validator(mode="after")
    def _check_wiring(self) -> Self:
        if self.frame.type == "analog" and self.daq.command is None:
            raise refusal(
                ("daq", "command"),
                'missing. Add it, such as { channel = "ao0", full_scale = "200 kN" }.',
            )
        if self.frame.type == "instron" and self.daq.command is not None:
            raise refusal(
                ("daq", "command"),
                'is not used with the C/Q commands. Leave it out, or set frame.type = "analog".',
            )
        if (self.frame.address or "").lower() in map(str.lower, self.gauge_addresses):
            raise refusal(("frame", "address"), "is also a meter's or a source's. Check both.")
        users: dict[str, Location] = {}
        for location, terminal in self._terminals():
            first = users.setdefault(re.sub(r"(?<=\D)0+(?=\d)", "", terminal.lower()), location)
            if first != location:
                raise refusal(
                    location, f"{terminal} is taken by {field_name(first)}. Give each its own."
                )
        return self

    def _terminals(self) -> Iterator[tuple[Location, str]]:
        wiring = self.wiring
        for name, line in self.relay_lines.items():
            yield ("source", name), line
        for name, channel in wiring.inputs.items():
            yield ("daq", "clip_gauge" if name == "gauge" else name, "channel"), channel
        for name in (INTERLOCK, ALARM):
            if name in wiring.outputs:
                yield ("daq", name), wiring.outputs[name]
        for name, status in wiring.status.items():
            yield ("daq", name, "line"), status.line


def load_bench(path: Path) -> tuple[BenchFile, str]:
    """Read and validate a bench file. Gives its text too, for the record."""
    text = normalised(read_document(path, WHAT))
    try:
        data = parse_toml(text, WHAT)
        if "specimen" in data or "step" in data:
            raise InputError("this is a test file. Give a bench file: `rig bench new` writes one.")
        return validate(BenchFile, data), text
    except FieldError as error:
        raise FieldError(error.problems, str(path)) from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
