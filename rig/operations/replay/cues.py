"""What a recording holds besides its cycles, in the order in which it happened."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rig.control.dcpd.readings import RawReading
from rig.record.run import Run

END_OF_RECORDING = "end_of_recording"


@dataclass
class Cue:
    time: float
    cycle: int
    """How many cycles had been applied by then."""


@dataclass
class Reading(Cue):
    """Its time and cycle are those of its end."""

    raw: RawReading | np.void
    """The potential drop's conversions, or another instrument's row."""
    middle: tuple[int, int | None]
    """The cycle and the step under which it is filed."""


@dataclass
class Remark(Cue):
    kind: str
    message: str


@dataclass
class ChannelRow(Cue):
    values: dict[str, float]


@dataclass
class Break(Cue):
    """The cycles stopped here."""


@dataclass
class StepEnd(Break):
    step: int
    reason: str


@dataclass
class Hold(Break):
    """The operator, a pause or a stalled disk held the run."""


@dataclass
class Continue(Break):
    changes: dict[str, Any] = field(default_factory=dict)


@dataclass
class Tie(Break):
    """The next reading is the first of a new baseline."""


@dataclass
class End(Break):
    status: str
    reason: str
    message: str


@dataclass
class RecordedSession:
    """From a start or a resume to an end."""

    start: float
    stop: float
    """When the frame had come to rest."""
    changes: dict[str, Any]
    """What the operator gave when resuming."""
    breaks: list[Break]
    """The last is an `End`."""
    others: Callable[[], Iterator[Reading | Remark | ChannelRow]]
    lead: float = 0.0
    """Seconds of command that waited in the frame's queue, if that is known."""
    start_lengths: dict[int, float] = field(default_factory=dict)
    """The crack length from which each step counted its growth, where that is known."""


@dataclass
class Recording:
    name: str
    sessions: list[RecordedSession]
    period: float
    """Seconds a reading."""
    run: Run | None
    """None for a logger's file."""
    warnings: list[str] = field(default_factory=list)
