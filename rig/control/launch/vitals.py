"""Says what an engine's own summary cannot: that it is stuck, or is still ending after a trip."""

import time
from collections.abc import Callable
from typing import Any

from rig.control.engine.channel import Message
from rig.control.engine.session import Session
from rig.control.launch.standing import unresponsive
from rig.core.states import State

_SILENCE_S = 2.0
_SILENCE_WHILE_ENDING_S = 20.0  # The source may take long to switch off.


class Vitals:
    """Adds `trouble` to the engine's replies: None, or the status, reason and message to show."""

    def __init__(self, session: Session, answer: Callable[[Message], Message]) -> None:
        self._session, self._answer = session, answer
        self._committed_at = time.monotonic()
        self._trip: Message | None = None
        publish, write_down = session.journal.before_commit, session.journal.note

        def before_commit() -> None:
            self._committed_at = time.monotonic()
            publish()

        def note(cycle: int, time: float, kind: str, message: str, **details: Any) -> None:
            if reason := details.get("trip"):
                words = message.removeprefix(f"{reason}: ")
                self._trip = {"status": State.TRIPPED.value, "reason": reason, "message": words}
            write_down(cycle, time, kind, message, **details)

        session.journal.before_commit = before_commit
        session.journal.note = note  # type: ignore[method-assign]

    def __call__(self, request: Message) -> Message:
        reply = self._answer(request)
        is_under_way = reply["status"] in (State.RUNNING, State.HOLDING)
        return {**reply, "trouble": self._trouble() if is_under_way else None}

    def _trouble(self) -> Message | None:
        session = self._session
        if session.clock.is_virtual:
            return None
        if self._trip is not None and session.guard.tripped:
            return self._trip
        silence = time.monotonic() - self._committed_at
        if silence > (_SILENCE_WHILE_ENDING_S if session.is_ending else _SILENCE_S):
            return unresponsive()
        return None
