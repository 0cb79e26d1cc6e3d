"""What the guard needs of any frame, and the part of that which a DAQ does."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from drivers.daq.wiring import ALARM
from drivers.interfaces import FULL_SCALE_VOLTS, INTERLOCK, Daq, FrameRating

Samples = NDArray[np.float64]


@dataclass(frozen=True)
class Scale:
    """quantity = (volts - offset) * per_volt, with the frame in tension positive."""

    per_volt: float
    offset: float = 0.0


@dataclass(frozen=True)
class Scaling:
    """How one rig is wired: N a volt for command and force, mm a volt for stroke and clip gauge."""

    command: Scale
    force: Scale
    stroke: Scale | None = None
    clip_gauge: Scale | None = None
    step_volts: float = 2 * FULL_SCALE_VOLTS / 2**16
    """One step of the DAQ's coarsest converter."""
    range_volts: float = FULL_SCALE_VOLTS
    has_alarm: bool = False


@dataclass(frozen=True, slots=True)
class Monitors:
    """Input samples, signed so that positive opens the crack. What is not wired is empty."""

    force: Samples
    stroke: Samples
    clip_gauge: Samples

    def means(self) -> dict[str, float | None]:
        named = {"force_N": self.force, "stroke_mm": self.stroke, "clip_gauge_mm": self.clip_gauge}
        return {name: float(each.mean()) if len(each) else None for name, each in named.items()}


class Frame(Protocol):
    """A load frame. Its forces are in N, and positive opens the crack."""

    daq: Daq
    rating: FrameRating
    spare: dict[str, tuple[float, int]]
    """For each input that is no monitor, the sum of its volts so far and their number."""
    scaling: Scaling

    @property
    def identities(self) -> dict[str, str]: ...

    @property
    def has_stroke(self) -> bool: ...

    @property
    def has_clip_gauge(self) -> bool: ...

    @property
    def resolution(self) -> float:
        """The force of one step of the DAQ's converters."""

    def measure(self) -> Monitors:
        """A short burst of the monitors, while no stream runs."""

    def hold(self, force: float) -> None:
        """Keep a steady force, while no stream runs."""

    def start(self, rate: float, first: Samples) -> None:
        """Start the stream of samples, with the first of the command queued."""

    def write(self, command: Samples) -> None: ...

    def read(self) -> Monitors: ...

    def set_interlock(self, *, closed: bool) -> None:
        """Closing it also clears the alarm, since someone has then come to the frame."""


_NOT_WIRED: Samples = np.empty(0)
_MONITORS = ("force", "stroke", "clip_gauge")


class WatchedFrame:
    """The monitors and the interlock of a `Frame`. How it is commanded is left to a subclass."""

    def __init__(self, daq: Daq, scaling: Scaling, rating: FrameRating, *, pushes: bool) -> None:
        self.daq = daq
        self.rating = rating
        self.spare = {name: (0.0, 0) for name in daq.inputs if name not in _MONITORS}
        self.scaling = scaling
        self._sign = -1.0 if pushes else 1.0
        self._rows = {name: row for row, name in enumerate(daq.inputs)}

    @property
    def identities(self) -> dict[str, str]:
        return {"daq": self.daq.identity}

    @property
    def has_stroke(self) -> bool:
        return "stroke" in self._rows and self.scaling.stroke is not None

    @property
    def has_clip_gauge(self) -> bool:
        return "clip_gauge" in self._rows and self.scaling.clip_gauge is not None

    @property
    def resolution(self) -> float:
        coarsest = max(abs(self.scaling.command.per_volt), abs(self.scaling.force.per_volt))
        return coarsest * self.scaling.step_volts

    def measure(self) -> Monitors:
        return self._monitors(self.daq.measure())

    def read(self) -> Monitors:
        return self._monitors(self.daq.read())

    def set_interlock(self, *, closed: bool) -> None:
        self.daq.set_line(INTERLOCK, closed)
        if closed and self.scaling.has_alarm:
            self.daq.set_line(ALARM, False)

    def _monitors(self, volts: Samples) -> Monitors:
        for name, (total, count) in self.spare.items():
            self.spare[name] = (total + volts[self._rows[name]].sum(), count + volts.shape[1])
        return Monitors(
            self._scaled(volts, "force", self.scaling.force, self._sign),
            self._scaled(volts, "stroke", self.scaling.stroke, self._sign),
            self._scaled(volts, "clip_gauge", self.scaling.clip_gauge, 1.0),
        )

    def _scaled(self, volts: Samples, name: str, scale: Scale | None, sign: float) -> Samples:
        if scale is None or name not in self._rows:
            return _NOT_WIRED
        row: Samples = volts[self._rows[name]]
        return (row - scale.offset if scale.offset else row) * (sign * scale.per_volt)
