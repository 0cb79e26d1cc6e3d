"""The bench file: which frame, which DAQ and which instruments, and how they are wired."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from analysis.errors import InputError
from drivers.daq.wiring import ALARM, StatusLine, Wiring
from drivers.interfaces import EMERGENCY_STOP, INTERLOCK, PRESSURE, FrameRating
from drivers.transports.addresses import route_of
from rig.control.bench.dcpd.tables import DcpdTables
from rig.control.bench.fields import Date, Text
from rig.control.bench.settings.base import ChannelSettings, DriverSettings, plugged
from rig.control.bench.settings.channels import (
    DaqInputSettings,
    EurothermSettings,
    ModbusSettings,
    ThermocoupleSettings,
    input_name,
)
from rig.control.bench.settings.daq import DaqSettings, Terminal
from rig.control.bench.settings.ni import NiSettings
from rig.plan.toml.document import normalised, parse_toml, read_document
from rig.plan.toml.errors import FieldError, Location, field_name, refusal
from rig.plan.toml.fields import (
    Duration,
    FrameForceRate,
    Frequency,
    Length,
    Number,
    PositiveForce,
    Table,
)
from rig.plan.toml.validation import validate

WHAT = "bench file"

_Channel = Annotated[
    EurothermSettings | ModbusSettings | ThermocoupleSettings | DaqInputSettings,
    plugged("channels", ChannelSettings, "type"),
]
Occasion = Literal["finish", "trip", "hold", "crash"]


class FrameTable(Table):
    type: Literal["analog", "instron"]
    """Either "analog", for a ±10 V external command, or "instron", for the C/Q commands."""
    capacity: PositiveForce
    """The most that the frame and its load cell may take, such as "200 kN"."""
    max_force_rate: FrameForceRate | None = None
    """How fast the force can change, such as "3 MN/s"."""
    bandwidth: Frequency | None = None
    """The natural frequency of its force loop, such as "15 Hz". It lets a check foresee slowing."""
    damping: Annotated[Number, Field(ge=0.1, le=5)] = FrameRating.damping
    """The damping ratio of that loop."""
    max_stroke: Length | None = None
    """A run trips when the actuator is this far from where it started."""
    address: Text | None = None
    """An Instron controller's VISA address, such as "GPIB0::3::INSTR"."""
    visa_library: str | None = None
    """Such as "@py" for pyvisa-py. Default: a vendor's library if there is one, else pyvisa-py."""
    block: Annotated[Duration, Field(ge=2, le=600)] | None = None
    """About how long one of an Instron's counted blocks lasts. By default, 20 s."""
    pace: Annotated[Duration, Field(ge=0.05, le=1)] | None = None
    """The least time between an Instron's waveform set points. By default, 0.25 s."""
    name: Text | None = None
    """The machine, for the report."""
    load_cell: Text | None = None
    """The load cell, for the report."""
    calibration_due: Date | None = None
    """When the force calibration runs out, such as 2030-01-31."""

    @model_validator(mode="after")
    def _check_route(self) -> Self:
        if self.type == "analog":
            for key in ("address", "visa_library", "block", "pace"):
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
    notify_on: list[Occasion] = Field(default=["finish", "trip"])
    """When notify runs: any of finish, trip, hold and crash. By default, the first two."""
    status_folder: Annotated[str, Field(min_length=1, max_length=1000)] | None = None
    """A folder, such as a shared drive, where a status page is written every minute."""
    frame: FrameTable
    """A [frame] table, with the frame's type and capacity."""
    daq: Annotated[NiSettings, plugged("daqs", DaqSettings, "type", default="ni")]
    """A [daq] table, with the device and what is wired to it."""
    channel: dict[str, _Channel] = Field(default_factory=dict)
    """One for each further quantity that is read, such as a temperature."""

    @property
    def drivers(self) -> dict[Location, DriverSettings]:
        tables: dict[Location, DriverSettings] = {("daq",): self.daq}
        tables |= {(key,): table for key, table in self.instruments.items()}
        return tables | {("channel", name): table for name, table in self.channel.items()}

    @property
    def addresses(self) -> list[str]:
        of_drivers = [each for table in self.drivers.values() for each in table.addresses]
        return [*filter(None, [self.frame.address]), *of_drivers]

    @property
    def rating(self) -> FrameRating:
        """A force that the DAQ cannot ask for, or cannot see, is beyond the bench too."""
        signals = [self.daq.force, *([self.daq.command] if self.daq.command else [])]
        capacity = min(self.frame.capacity, *map(self.daq.reach, signals))
        frame = self.frame
        return FrameRating(capacity, frame.max_force_rate, frame.bandwidth, frame.damping)

    @property
    def wiring(self) -> Wiring:
        daq = self.daq
        inputs = {"force": daq.force, "stroke": daq.stroke, "clip_gauge": daq.clip_gauge}
        outputs = {INTERLOCK: daq.interlock, ALARM: daq.alarm, **self.relay_lines}
        status = {PRESSURE: daq.pressure, EMERGENCY_STOP: daq.emergency_stop}
        spare = {input_name(name): table.daq_input for name, table in self.channel.items()}
        return Wiring(
            daq.command.channel if daq.command else None,
            {name: each.channel for name, each in inputs.items() if each}
            | {name: terminal for name, terminal in spare.items() if terminal},
            {name: line for name, line in outputs.items() if line},
            {name: StatusLine(x.line, x.active == "high") for name, x in status.items() if x},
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
        users: dict[str, Location] = {}
        for location, kind, terminal in self._terminals():
            if problem := self.daq.terminal_problem(kind, terminal):
                raise refusal(location, problem)
            first = users.setdefault(re.sub(r"(?<=\D)0+(?=\d)", "", terminal.lower()), location)
            if first != location:
                raise refusal(
                    location, f"{terminal} is taken by {field_name(first)}. Give each its own."
                )
        return self

    @model_validator(mode="after")
    def _check_addresses(self) -> Self:
        owners: dict[str, Location] = {(self.frame.address or "").lower(): ("frame",)}
        on_a_bus = {("channel", name) for name, each in self.channel.items() if each.shares_address}
        for location, table in self.drivers.items():
            for address in table.addresses:
                owner = owners.setdefault(address.lower(), location)
                if owner != location and not {owner, location} <= on_a_bus:
                    reason = f"[{field_name(owner)}] has this address. Give each its own."
                    raise refusal((*location, "address"), reason)
        return self

    def _terminals(self) -> Iterator[tuple[Location, Terminal, str]]:
        daq, wiring = self.daq, self.wiring
        for name, line in self.relay_lines.items():
            yield ("source", name), "line", line
        if daq.command is not None:
            yield ("daq", "command", "channel"), "output", daq.command.channel
        for key in ("force", "stroke", "clip_gauge"):
            if monitor := getattr(daq, key):
                yield ("daq", key, "channel"), "input", monitor.channel
        for name, table in self.channel.items():
            if table.daq_input is not None:
                yield ("channel", name, "input"), "input", table.daq_input
        for name in (INTERLOCK, ALARM):
            if name in wiring.outputs:
                yield ("daq", name), "line", wiring.outputs[name]
        for name, status in wiring.status.items():
            yield ("daq", name, "line"), "line", status.line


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
