"""An open bench, as the engine sees it."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol

from analysis.arrays import Ints
from drivers.frames.frame import Frame
from rig.control.bench.channels import Channels
from rig.control.dcpd.sequence import PotentialDrop
from rig.core.clock import Clock
from rig.core.prompts import Operator

Mode = Literal["simulated", "served", "hardware", "replayed"]


@dataclass(frozen=True)
class Timing:
    lead: float = 0.3
    """Seconds of command that wait in the DAQ's queue."""
    watchdog: float = 0.25
    """Less than `lead`, so that the interlock opens before the command can freeze."""
    tick: float = 0.025


class Simulator(Protocol):
    """What may be done to a bench that is simulated in this process. None of it reads the truth."""

    speed: float | None
    """Times real time; None is as fast as possible."""

    def mark(self, first_cycle: int, places: Ints) -> None:
        """Where coming cycles lie in the stream, to place faults and to cut the truth's rows."""

    def snapshot(self) -> Mapping[str, Any]:
        """For the record, so that a resumed run finds the same specimen."""

    def inject(self, fault: str, duration: float | None) -> None: ...


@dataclass
class Bench:
    mode: Mode
    frame: Frame
    dcpd: PotentialDrop | None
    clock: Clock
    timing: Timing = field(default_factory=Timing)
    text: str | None = None
    """The bench file."""
    seeds: dict[str, int] = field(default_factory=dict)
    max_stroke: float | None = None
    """mm either way from the start, if the bench has a travel limit of its own."""
    operator: Operator | None = None
    """The simulated operator, on a bench that has one."""
    simulator: Simulator | None = None
    announce: Callable[[Mapping[str, Any]], None] | None = None
    """Given the run's summary once the frame is at rest or tripped. Not in the safety path."""
    channels: Channels = field(kw_only=True)
    """Those that the test names."""
    resources: ExitStack = field(default_factory=ExitStack)
    """Closed when the run is over."""
