"""Says what an engine's own summary cannot: that it is stuck, or is still ending after a trip."""

from collections.abc import Callable

from rig.control.engine.messaging import Message
from rig.control.engine.session import Session
from rig.control.launch.standing import unresponsive
from rig.core.states import State
from rig.core.summary import MAY_BE_LOADED

_SILENCE_S = 2.0
_SILENCE_WHILE_ENDING_S = 20.0  # The source may take long to switch off.


class Vitals:
    """Adds `trouble` to the engine's replies: None, or the status, reason and message to show."""

    def __init__(self, session: Session, answer: Callable[[Message], Message]) -> None:
        self._session, self._answer = session, answer

    def __call__(self, request: Message) -> Message:
        reply = self._answer(request)
        is_under_way = reply["status"] in (State.RUNNING, State.HOLDING)
        return {**reply, "trouble": self._trouble() if is_under_way else None}

    def _trouble(self) -> Message | None:
        session, status = self._session, self._session.status
        if session.clock.is_virtual:
            return None
        if status.trip is not None and session.guard.tripped:
            doubt = "" if session.guard.is_interlock_open else f"{MAY_BE_LOADED} "
            reason, message = status.trip.reason, f"{doubt}{status.trip}"
            return {"status": State.TRIPPED.value, "reason": reason, "message": message}
        silence = session.clock.wall() - session.journal.committed_at
        if silence > (_SILENCE_WHILE_ENDING_S if status.is_ending else _SILENCE_S):
            return unresponsive()
        return None
