"""What the table of every DAQ has: the frame's signals, the lines, the lead and the watchdog."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from drivers.daq.wiring import Wiring
from drivers.frames.frame import Scale, Scaling
from drivers.interfaces import FULL_SCALE_VOLTS, Daq
from rig.control.bench.fields import Text
from rig.control.bench.settings.base import Connector, DriverSettings
from rig.plan.toml.errors import refusal
from rig.plan.toml.fields import Duration, Force, Quantity, Table

Terminal = Literal["input", "output", "line"]

_USUAL_LEAD_S = 0.3
_WATCHDOG_SHARE = 5 / 6


class Signal(Table):
    full_scale: float
    offset: Annotated[float, Quantity("voltage", "V"), Field(ge=-5, le=5)] = 0.0
    """The voltage that stands for zero."""

    @property
    def scale(self) -> Scale:
        return Scale(self.full_scale / FULL_SCALE_VOLTS, self.offset)

    @model_validator(mode="after")
    def _check_scale(self) -> Self:
        if abs(self.full_scale) < 1e-3:
            raise refusal("full_scale", "cannot be zero. Give what 10 V stands for.")
        return self


class Command(Signal):
    channel: Text
    """The analogue output, such as "ao0"."""
    full_scale: Force
    """The tension that +10 V asks for, such as "200 kN"; negative if +10 V is compression."""


class ForceMonitor(Signal):
    channel: Text
    """The analogue input, such as "ai0"."""
    full_scale: Force
    """The tension that reads +10 V, such as "200 kN"; negative if +10 V is compression."""


class LengthMonitor(Signal):
    channel: Text
    """The analogue input, such as "ai1"."""
    full_scale: Annotated[float, Quantity("length", "mm")]
    """The extension or opening that reads +10 V, such as "50 mm"; negative if it is reversed."""


class Status(Table):
    line: Text
    """The digital input, such as "port0/line1"."""
    active: Literal["high", "low"]
    """Its level while there is pressure, or while the stop is pressed: "high" or "low"."""


class DaqSettings(DriverSettings):
    """Subclass it, and offer the subclass as an entry point of fatigue_rig.daqs."""

    range_volts: ClassVar[float]
    """How far its inputs and its output reach, either way."""
    bits: ClassVar[int]
    """Of its coarsest converter."""
    has_watchdog: ClassVar[bool] = False
    """Whether the device itself opens the interlock when its program stops feeding it."""

    type: str = "ni"
    """The DAQ's driver: "ni", or a plug-in's name."""
    command: Command | None = None
    """The output to the frame's external input."""
    force: ForceMonitor
    """The frame's force monitor, such as { channel = "ai0", full_scale = "200 kN" }."""
    stroke: LengthMonitor | None = None
    """The frame's stroke monitor."""
    clip_gauge: LengthMonitor | None = None
    """The conditioned signal of a clip gauge."""
    interlock: Text
    """The output that must be high for the frame to have pressure, such as "port0/line0"."""
    pressure: Status | None = None
    """The input that tells whether the frame has pressure."""
    emergency_stop: Status | None = None
    """The input that tells whether the emergency stop is pressed."""
    alarm: Text | None = None
    """An output that goes high on a trip, and when the watchdog expires."""
    lead: Annotated[Duration, Field(ge=0.1, le=5)] = _USUAL_LEAD_S
    """How much command waits in the DAQ's queue, to ride out a stall of the computer."""
    watchdog: Annotated[Duration, Field(ge=0.08)] | None = None
    """How long the computer may stall before the interlock opens. By default, 5/6 of the lead."""

    @property
    def label(self) -> str:
        """Its name in messages. Two benches with the same label have the same DAQ."""
        return f"{self.type} DAQ"

    @property
    def served_at(self) -> str | None:
        """Where `rig sim serve` might be the one that answers."""
        return None

    def terminal_problem(self, kind: Terminal, name: str) -> str | None:
        """The remedy, if this is not how such a terminal is named."""
        return None

    def open(self, connector: Connector, wiring: Wiring) -> Daq:
        """Opening drives nothing: the output and the lines stay as they were found."""
        raise NotImplementedError

    @property
    def watchdog_time(self) -> float:
        return self.watchdog or _WATCHDOG_SHARE * self.lead

    @property
    def scaling(self) -> Scaling:
        stroke, clip_gauge = (
            each.scale if each else None for each in (self.stroke, self.clip_gauge)
        )
        command, force = (self.command or self.force).scale, self.force.scale
        step = 2 * self.range_volts / 2**self.bits
        return Scaling(command, force, stroke, clip_gauge, step, self.range_volts, bool(self.alarm))

    def reach(self, signal: Signal) -> float:
        """How far a signal can go either way before the converter saturates."""
        return abs(signal.scale.per_volt) * max(self.range_volts - abs(signal.offset), 0.0)

    @model_validator(mode="after")
    def _check_watchdog(self) -> Self:
        if not (hasattr(self, "range_volts") and hasattr(self, "bits")):
            raise refusal(
                "type", "its plug-in states no range_volts or bits. Ask whoever wrote it."
            )
        if self.watchdog_time >= self.lead:
            raise refusal(
                "watchdog",
                f"must be shorter than the lead, {self.lead:g} s, so that the interlock opens "
                "before the command can freeze. Shorten it, or lengthen the lead.",
            )
        return self
