"""Runs a session, and brings it to a safe end whatever happens."""

import contextlib
import math
import traceback
from collections.abc import Iterator
from dataclasses import dataclass

from drivers.interfaces import InstrumentError
from rig.control.engine.amendments import Amendment
from rig.control.engine.control_loop import in_background
from rig.control.engine.controls import Stopped
from rig.control.engine.handover import Handover
from rig.control.engine.procedure import Procedure
from rig.control.engine.session import Session
from rig.control.force.history import FORCE
from rig.core.prompts import Operator
from rig.core.states import State
from rig.core.trips import FrameTrip, Trip

_UNLOAD_S = 0.6
_READ_BACK_S = 0.2
_TRACE_BEFORE_S, _TRACE_AFTER_S = 8.0, 2.0
_SOURCE_PATIENCE_S = 15.0


@dataclass(frozen=True)
class Outcome:
    state: State
    reason: str
    message: str


class Engine:
    def __init__(self, session: Session, operator: Operator | None) -> None:
        self._session = session
        self._guard, self._player = session.guard, session.player
        self._journal, self._control_loop = session.journal, session.control_loop
        self._handover = Handover(operator, session.guard, session.journal, session.controls)
        self._is_streaming = False
        self._outcome = Outcome(State.STOPPED, "operator", "Stopped before it began.")
        self._trip_sample: int | None = None

    def run(self, procedure: Procedure, amendment: Amendment | None = None) -> None:
        session = self._session
        with self._noting_failure():
            self._start()
            reason = procedure.carry_out(amendment)
            message = f"The last step has ended: {reason.replace('_', ' ')} reached."
            self._outcome = Outcome(State.FINISHED, reason, message)
        session.is_ending = True
        # Each part is tried whatever became of the one before.
        for part in (self._unload, self._end_stream, self._switch_off):
            with self._noting_failure():
                part()
        outcome = self._outcome
        session.change(outcome.state, outcome.reason, outcome.message)
        for part in (self._announce, self._hand_back):
            try:
                part()
            except Exception as error:
                self._journal.event("error", f"After the run: {error}")
        self._journal.commit()

    def _start(self) -> None:
        session, timing = self._session, self._session.bench.timing
        self._player.begin(0.0)
        force = self._handover.take_over(session.test, session.rest_force)
        self._player.begin(force)
        self._is_streaming = True
        self._guard.start(force, timing.lead, timing.watchdog)
        session.change(State.RUNNING, None, "Running.")

    @contextlib.contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            yield
        except (Stopped, KeyboardInterrupt) as stop:
            if not self._session.is_ending:
                self._outcome = Outcome(State.STOPPED, "operator", str(stop) or "Interrupted.")
        except Trip as trip:
            self._trip(trip)
        except InstrumentError as error:
            self._guard.open_interlock()
            self._trip(FrameTrip("daq-lost", str(error)))
        except BaseException as error:
            self._journal.event("error", traceback.format_exc())
            self._trip(Trip("error", f"The run failed: {error!r}. The event log has the details."))

    def _trip(self, trip: Trip) -> None:
        session = self._session
        if self._trip_sample is not None:
            self._journal.event("fault", f"{trip.reason}: {trip}")
            return
        self._trip_sample = self._guard.history.read
        step = self._player.step_under_way
        if step is None:
            step = self._journal.cycle_at(math.inf)[1]
        if (
            trip.reason == "specimen-breaks"
            and step
            and session.test.programmes()[step - 1].ends.fracture
        ):
            self._outcome = Outcome(State.FINISHED, "fracture", "The specimen has broken.")
        else:
            self._journal.event("fault", f"{trip.reason}: {trip}", trip=trip.reason)
            self._outcome = Outcome(State.TRIPPED, trip.reason, str(trip))

    def _unload(self) -> None:
        session, player = self._session, self._player
        if not self._is_streaming or self._guard.tripped:
            return
        try:
            session.checkpoint.rewind(player.withdraw())
            session.checkpoint.rewind(player.cut_short())
            session.checkpoint.break_off(session.test, self._player.seconds_cut)
            self._journal.coming_event("unloading", "Going to the rest force.")
            player.move(session.rest_force, _UNLOAD_S)
            self._control_loop.settle(
                _TRACE_AFTER_S if self._trip_sample is not None else 2 * _READ_BACK_S
            )
        except BaseException:
            self._guard.open_interlock()
            raise

    def _end_stream(self) -> None:
        guard, session = self._guard, self._session
        if not self._is_streaming:
            return
        try:
            if guard.tripped:
                self._follow_the_trip()
            if self._trip_sample is not None:
                before, after = (int(s * guard.rate) for s in (_TRACE_BEFORE_S, _TRACE_AFTER_S))
                self._journal.add_trace(self._trip_sample - before, self._trip_sample + after)
            if len(force := guard.history.latest(_READ_BACK_S)[FORCE]):
                how = "The interlock is open" if guard.tripped else "The frame is at rest"
                self._journal.event("rest", f"{how}. The force reads {round(force.mean())} N.")
        finally:
            guard.stop(0.0 if guard.tripped else self._player.command)
            session.crack.stop()

    def _follow_the_trip(self) -> None:
        """Account for the cycles that were under way, and keep what the monitors show next."""
        session, clock = self._session, self._session.clock
        broke = self._outcome.reason in ("specimen-breaks", "fracture")
        rows, undone = self._player.abandon(specimen_broke=broke)
        self._journal.add_cycles(rows)
        session.checkpoint.rewind(undone)
        session.checkpoint.break_off(session.test, self._player.seconds_cut)
        session.crack.stop()
        self._journal.commit()
        end = clock.now() + _TRACE_AFTER_S
        while clock.now() < end:
            clock.sleep_until(clock.now() + 4 * session.bench.timing.tick)
            self._guard.wind_down()

    def _switch_off(self) -> None:
        dcpd = self._session.bench.dcpd
        if dcpd is None:
            return
        if not dcpd.switches_current:
            self._journal.event("current", "The supply is a fixed one: switch it off by hand.")
            return
        try:
            amperes = in_background(dcpd.switch_off).result(_SOURCE_PATIENCE_S)
        except (InstrumentError, TimeoutError) as error:
            cause = str(error) or "The source does not answer."
            message = f"The current may still be on: switch it off by hand. {cause}"
            self._journal.event("fault", f"source-failed: {message}")
            outcome = self._outcome
            self._outcome = Outcome(outcome.state, outcome.reason, f"{outcome.message} {message}")
        else:
            self._journal.event("current", f"The current is off. It reads {abs(amperes):.3f} A.")

    def _announce(self) -> None:
        if self._session.bench.announce is not None:
            self._session.bench.announce(self._session.controls.summary)

    def _hand_back(self) -> None:
        if (matched := self._handover.matched) is not None and not self._guard.tripped:
            self._handover.hand_back(self._player.target if self._is_streaming else matched)
