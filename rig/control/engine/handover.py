"""Take-over and hand-back, with the operator at the frame."""

import time
from datetime import datetime

from drivers.interfaces import InstrumentError
from rig.control.engine.control_loop import in_background
from rig.control.engine.controls import Question, Stopped
from rig.control.engine.session import Session
from rig.control.force.counted.guard import BlockGuard
from rig.core import prompts
from rig.core.events import EventKind
from rig.core.prompts import Operator, Prompt
from rig.core.reasons import Reason
from rig.core.trips import Trip

_LOOK_EVERY_S, _MEASURE_EVERY_S = 0.05, 0.2


def _time_of_day() -> str:
    return datetime.now().astimezone().isoformat(timespec="milliseconds")


class Handover:
    """A question is put to the operator's function, if there is one, and to every client."""

    def __init__(
        self, operator: Operator | None, session: Session, hands: Operator | None = None
    ) -> None:
        """For practice, `hands` does at the simulated frame whatever has been answered as done."""
        self._hands = hands
        self._operator, self._session, self._guard = operator, session, session.guard
        self._journal, self._controls = session.journal, session.controls
        self._is_at_the_frame = session.bench.mode == "hardware" or hands is not None
        self.matched: float | None = None
        """The force at which the operator was asked to put the frame under our command."""

    def take_over(self) -> float:
        """Gives the force that the frame now holds under our command."""
        guard, test, limits = self._guard, self._session.test, self._session.test.limits
        self._require(prompts.ISOLATE)
        guard.close_interlock()
        rest = self._session.rest_force
        self._require(
            prompts.mount(rest, limits.min_force, limits.max_force, test.specimen.fixture)
        )
        force = guard.match()
        if not guard.is_within_limits(force) and abs(force) > 0.01 * limits.max_force:
            raise Trip(
                Reason.LIMIT,
                f"The preload, {round(force)} N, is outside the limits. Nothing was applied. "
                "Check the fixture's direction and the force signal, and preload again.",
            )
        self.matched = force
        self._require(prompts.engage(force, external=not isinstance(guard, BlockGuard)))
        message = f"Took over the frame at {round(force)} N."
        self._journal.event(EventKind.TAKE_OVER, message, at=_time_of_day())
        return force

    def hand_back(self, force: float) -> None:
        """The DAQ keeps the force by itself, so giving up on the operator changes nothing."""
        done = self._ask(prompts.hand_back(force), self._controls.stops)
        message = (
            "The operator has the frame." if done else f"The frame is left at {round(force)} N."
        )
        self._journal.event(EventKind.HAND_BACK, message, confirmed=done, at=_time_of_day())
        self._session.status.is_handed_back = done

    def _require(self, prompt: Prompt) -> None:
        if not self._ask(prompt, stops_before=0):
            self._controls.raise_if_stopped()
            raise Stopped("The operator did not complete the take-over.")

    def _ask(self, prompt: Prompt, stops_before: int) -> bool:
        controls, operator = self._controls, self._operator
        if controls.stops > stops_before:
            return False
        question = controls.question = Question(prompt)
        self._session.commit()
        if operator is not None:
            asked = in_background(lambda: operator(prompt))
            asked.add_done_callback(
                lambda _: question.answer(not asked.exception() and asked.result())
            )
        measured_at = time.monotonic()
        while not question.answered.wait(_LOOK_EVERY_S) and controls.stops == stops_before:
            if self._is_at_the_frame and time.monotonic() - measured_at > _MEASURE_EVERY_S:
                question.monitors, measured_at = self._monitors(), time.monotonic()
        controls.question = None
        if operator is not None and asked.done():
            asked.result()
        return bool(question.done) and (self._hands is None or self._hands(prompt))

    def _monitors(self) -> dict[str, float | None] | None:
        """They are only shown, so a failure is left for the next step to meet."""
        try:
            return self._session.bench.frame.measure().means()
        except InstrumentError:
            return None
