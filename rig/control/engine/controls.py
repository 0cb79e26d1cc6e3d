"""What other threads may ask of a running engine, and what they may see of it."""

import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from rig.core.prompts import Prompt
from rig.core.summary import Summary

if TYPE_CHECKING:
    from rig.control.engine.amendments import Amendment


class Stopped(Exception):
    """The operator or a signal has asked the run to stop."""


@dataclass
class Question:
    prompt: Prompt
    answered: threading.Event = field(default_factory=threading.Event)
    done: bool = False
    monitors: dict[str, float | None] | None = None
    """What the frame's monitors read just now, if a person is asked and the DAQ answers."""

    def answer(self, done: bool) -> None:
        if not self.answered.is_set():
            self.done = done
            self.answered.set()


class Controls:
    """Plain attributes with no locks, so that a signal handler may set them too."""

    def __init__(self) -> None:
        self.stops = 0
        self.stop_message = ""
        self.hold_requested = False
        self.go_on: Amendment | None = None
        self.question: Question | None = None
        self.deferred: deque[Callable[[], None]] = deque()
        """Run by the engine's own thread at its next tick."""
        self.summary: Summary = {"status": "idle"}
        self.notices: deque[tuple[str, str]] = deque(maxlen=1000)
        """Each event's kind and message, for whoever shows them."""

    def stop(self, message: str = "Stopped by the operator.") -> None:
        self.stop_message = self.stop_message or message
        self.stops += 1

    def raise_if_stopped(self) -> None:
        if self.stops:
            raise Stopped(self.stop_message)
