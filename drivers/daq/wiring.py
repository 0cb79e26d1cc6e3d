"""What is wired to which terminal of a DAQ."""

from collections.abc import Mapping
from dataclasses import dataclass, field

ALARM = "alarm"


@dataclass(frozen=True)
class StatusLine:
    line: str
    active_high: bool


@dataclass(frozen=True)
class Wiring:
    """Terminals are named without their device, as "ai0" and "port0/line1"."""

    command: str | None
    """None where the frame is commanded in another way."""
    inputs: Mapping[str, str]
    outputs: Mapping[str, str]
    status: Mapping[str, StatusLine] = field(default_factory=dict)
    terminals: str = "differential"
