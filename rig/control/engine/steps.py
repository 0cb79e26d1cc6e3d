"""How a step is played on a frame, and where a replay does otherwise."""

import contextlib
from contextlib import AbstractContextManager
from typing import Any, Protocol

from rig.control.engine.channel_watch import ChannelOutside
from rig.control.engine.feed import StepFeed
from rig.control.engine.journal import DiskStalled
from rig.control.engine.preparation import prepare_step
from rig.control.engine.session import Session
from rig.control.force.low_loads import load_to
from rig.core.events import EventKind
from rig.core.reasons import Reason
from rig.core.summary import Activity
from rig.plan.steps.programme import Pause

_LONGEST_FINISHING_S = 2.0  # of a cycle, once a channel has left its band


class NoMoreSteps(Exception):
    """A hook ends the run as finished, with this reason."""


class StepHooks(Protocol):
    """Each acts on the step at which the session's checkpoint stands."""

    def prepare(self) -> None:
        """Before the step begins, and before it goes on after a hold."""

    def pause(self, pause: Pause) -> float | None:
        """The force at which to hold, or None to go straight on."""

    def play(self) -> str | None:
        """Why the step has ended, or None if it was broken off for a hold."""

    def step_after(self, reason: str) -> tuple[int, dict[str, Any]] | None:
        """The next step's number and first memory, or None after the last step."""

    def holding(self) -> AbstractContextManager[None]:
        """Around each hold."""

    def finish(self) -> None:
        """The last step has ended."""


class LiveSteps:
    """The `StepHooks` of a run, on hardware or on the simulator."""

    def __init__(self, session: Session) -> None:
        self._session, self._status = session, session.status
        self._player, self._control_loop = session.player, session.control_loop

    def prepare(self) -> None:
        session, proven = self._session, self._session.prepared_peak
        self._status.activity = Activity.TUNING
        prepare_step(session)
        if session.prepared_peak != proven:
            session.crack.go_on(())

    def pause(self, pause: Pause) -> float | None:
        session = self._session
        simulator = session.bench.simulator
        self._status.activity = Activity.HOLDING
        force = session.rest_force if pause.force is None else pause.force
        load_to(force, self._player.target, self._player, self._control_loop)
        message = pause.message + ("." if pause.message[-1:].isalnum() else "")
        if session.clock.is_virtual and (simulator is None or simulator.speed is None):
            session.journal.event(EventKind.PAUSE, f"{message} The rehearsal goes straight on.")
            return None
        self._status.hold_cause, self._status.reader = (Reason.PAUSE, message), None
        return force

    def step_after(self, reason: str) -> tuple[int, dict[str, Any]] | None:
        checkpoint = self._session.checkpoint
        return self._session.test.step_after(checkpoint.step, checkpoint.progress, reason)

    def play(self) -> str | None:
        session, player = self._session, self._player
        try:
            return self._play()
        except DiskStalled as stalled:
            if session.clock.is_virtual:
                raise
            session.checkpoint.rewind(player.withdraw())
            session.journal.event(EventKind.FAULT, f"{stalled.reason}: {stalled}")
            self._status.hold_cause = (stalled.reason, str(stalled))
        except ChannelOutside as outside:
            session.checkpoint.rewind(player.withdraw())
            if player.planned_time - player.queued_time > _LONGEST_FINISHING_S:
                session.break_off(player.cut_short())
            self._status.hold_cause = (Reason.CHANNEL_HOLD, str(outside))
        return None

    def _play(self) -> str | None:
        session, crack = self._session, self._session.crack
        checkpoint, gate = session.checkpoint, crack.peak_to_wait_at
        programme = session.test.programmes()[checkpoint.step - 1]
        feed = StepFeed(programme, checkpoint, self._player, session.controls, gate)
        crack.begin_step()
        while True:
            self._status.activity = Activity.CYCLING
            self._control_loop.play(feed)
            if not feed.is_at_gate:
                return feed.reason
            self._status.activity = Activity.READING_CRACK
            crack.read_at_gate()
            feed.start_again()

    def holding(self) -> AbstractContextManager[None]:
        return contextlib.nullcontext()

    def finish(self) -> None:
        self._session.crack.finish()
