"""A frame that follows a ±10 V external command, wired to a DAQ."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivers.interfaces import INTERLOCK, Daq, FrameRating

Samples = NDArray[np.float64]


@dataclass(frozen=True)
class Scale:
    """quantity = (volts - offset) * per_volt, with the frame in tension positive."""

    per_volt: float
    offset: float = 0.0


@dataclass(frozen=True)
class Scaling:
    """How one rig is wired: N a volt for command and force, mm a volt for stroke and gauge."""

    command: Scale
    force: Scale
    stroke: Scale | None = None
    gauge: Scale | None = None


@dataclass(frozen=True, slots=True)
class Monitors:
    """Input samples, signed so that positive opens the crack. What is not wired is empty."""

    force: Samples
    stroke: Samples
    gauge: Samples


_NOT_WIRED: Samples = np.empty(0)


class AnalogFrame:
    """Turns forces that open the crack into the DAQ's volts, and back."""

    def __init__(self, daq: Daq, scaling: Scaling, rating: FrameRating, *, pushes: bool) -> None:
        self.daq = daq
        self.rating = rating
        self._scaling = scaling
        self._sign = -1.0 if pushes else 1.0
        self._rows = {name: row for row, name in enumerate(daq.inputs)}

    @property
    def identities(self) -> dict[str, str]:
        return {"daq": self.daq.identity}

    @property
    def has_stroke(self) -> bool:
        return "stroke" in self._rows and self._scaling.stroke is not None

    @property
    def has_gauge(self) -> bool:
        return "gauge" in self._rows and self._scaling.gauge is not None

    @property
    def resolution(self) -> float:
        """The force of one step of a 16-bit converter."""
        coarsest = max(abs(self._scaling.command.per_volt), abs(self._scaling.force.per_volt))
        return coarsest * 20 / 2**16

    def measure(self) -> Monitors:
        """A short burst of the monitors, while no stream runs."""
        return self._monitors(self.daq.measure())

    def hold(self, force: float) -> None:
        """Set a steady command, while no stream runs."""
        self.daq.set_output(float(self._volts(np.array([force]))[0]))

    def start(self, rate: float, first: Samples) -> None:
        self.daq.start(rate, self._volts(first))

    def write(self, command: Samples) -> None:
        self.daq.write(self._volts(command))

    def read(self) -> Monitors:
        return self._monitors(self.daq.read())

    def set_interlock(self, *, closed: bool) -> None:
        self.daq.set_line(INTERLOCK, closed)

    def _volts(self, command: Samples) -> Samples:
        scale = self._scaling.command
        volts = command * (self._sign / scale.per_volt)
        return volts + scale.offset if scale.offset else volts

    def _monitors(self, volts: Samples) -> Monitors:
        return Monitors(
            self._scaled(volts, "force", self._scaling.force, self._sign),
            self._scaled(volts, "stroke", self._scaling.stroke, self._sign),
            self._scaled(volts, "gauge", self._scaling.gauge, 1.0),
        )

    def _scaled(self, volts: Samples, name: str, scale: Scale | None, sign: float) -> Samples:
        if scale is None or name not in self._rows:
            return _NOT_WIRED
        row: Samples = volts[self._rows[name]]
        return (row - scale.offset if scale.offset else row) * (sign * scale.per_volt)
