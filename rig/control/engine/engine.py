"""Runs a session, and brings it to a safe end whatever happens."""

import contextlib
import traceback
from collections.abc import Iterator
from dataclasses import dataclass, replace

from drivers.interfaces import InstrumentError
from rig.control.engine.amendments import Amendment
from rig.control.engine.control_loop import in_background
from rig.control.engine.controls import Stopped
from rig.control.engine.handover import Handover
from rig.control.engine.procedure import Procedure
from rig.control.engine.session import Session
from rig.control.engine.unloading import Unloading
from rig.core.events import EventKind
from rig.core.prompts import Operator
from rig.core.reasons import Reason
from rig.core.states import State
from rig.core.summary import MAY_BE_LOADED, Activity
from rig.core.trips import FrameTrip, Trip

_SOURCE_PATIENCE_S = 15.0


@dataclass(frozen=True)
class Outcome:
    state: State
    reason: str
    message: str


class Engine:
    def __init__(
        self,
        session: Session,
        procedure: Procedure,
        operator: Operator | None,
        hands: Operator | None = None,
    ) -> None:
        self._session, self._procedure, self._status = session, procedure, session.status
        self._guard, self._player, self._journal = session.guard, session.player, session.journal
        self._handover, self._unloading = Handover(operator, session, hands), Unloading(session)
        self._is_streaming = False
        self._outcome = Outcome(State.STOPPED, Reason.OPERATOR, "Stopped before it began.")
        self._trip_sample: int | None = None

    def run(self, amendment: Amendment) -> None:
        with self._noting_failure():
            self._start()
            reason = self._procedure.carry_out(amendment)
            message = f"The last step has ended: {reason.replace('_', ' ')} reached."
            self._outcome = Outcome(State.FINISHED, reason, message)
        self._status.activity = Activity.UNLOADING
        # Each part is tried whatever became of the one before.
        for part in (self._unload, self._end_stream, self._session.crack.stop, self._switch_off):
            with self._noting_failure():
                part()
        for part in (self._conclude, self._announce, self._hand_back, self._session.commit):
            try:
                part()
            except Exception as error:
                self._journal.event(EventKind.ERROR, f"After the run: {error}")

    def _start(self) -> None:
        session, status, timing = self._session, self._status, self._session.bench.timing
        self._player.begin(0.0)
        force = self._handover.take_over()
        self._player.begin(force)
        self._is_streaming = True
        self._guard.start(force, timing.lead, timing.watchdog)
        status.frame, status.activity = "commanded", Activity.TUNING
        status.current = None if session.bench.dcpd is None else "on"
        session.change(State.RUNNING, None, "Running.", lead_s=timing.lead)

    @contextlib.contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            yield
        except (Stopped, KeyboardInterrupt) as stop:
            if not self._status.is_ending:
                self._outcome = Outcome(State.STOPPED, Reason.OPERATOR, str(stop) or "Interrupted.")
        except Trip as trip:
            self._trip(trip)
        except InstrumentError as error:
            self._guard.lose_daq()
            self._trip(FrameTrip(Reason.DAQ_LOST, str(error)))
        except BaseException as error:
            self._journal.event(EventKind.ERROR, traceback.format_exc())
            message = f"The run failed: {error!r}. The event log has the details."
            self._trip(Trip(Reason.ERROR, message))

    def _trip(self, trip: Trip) -> None:
        if self._trip_sample is not None:
            self._journal.event(EventKind.FAULT, f"{trip.reason}: {trip}")
            return
        self._trip_sample = self._guard.history.read
        step = self._player.step_under_way
        if step is None:
            step = self._journal.newest_step
        has_broken = trip.reason == Reason.SPECIMEN_BREAKS
        if has_broken and step and self._session.test.programmes()[step - 1].ends.fracture:
            self._outcome = Outcome(State.FINISHED, Reason.FRACTURE, "The specimen has broken.")
        else:
            self._status.trip = trip
            self._outcome = Outcome(State.TRIPPED, trip.reason, str(trip))
            self._journal.event(EventKind.FAULT, f"{trip.reason}: {trip}", trip=trip.reason)

    def _unload(self) -> None:
        if self._is_streaming and not self._guard.tripped:
            is_stop = self._outcome.state is State.STOPPED
            self._unloading.go_to_rest(at_once=is_stop, is_traced=self._trip_sample is not None)

    def _end_stream(self) -> None:
        if self._is_streaming:
            self._unloading.end_stream(self._outcome.reason, self._trip_sample)
        elif self._handover.matched is not None:
            self._status.frame = "unknown" if self._guard.tripped else "at-rest"

    def _switch_off(self) -> None:
        dcpd, status = self._session.bench.dcpd, self._status
        if dcpd is None:
            return
        if not dcpd.switches_current:
            status.current = "on"
            message = "The supply is a fixed one: switch it off by hand."
            self._journal.event(EventKind.CURRENT, message)
            return
        status.current = "unknown"
        try:
            amperes = in_background(dcpd.switch_off).result(_SOURCE_PATIENCE_S)
        except Exception as error:
            cause = str(error) or "The source does not answer."
            message = f"The current may still be on: switch it off by hand. {cause}"
            self._journal.event(EventKind.FAULT, f"{Reason.SOURCE_FAILED}: {message}")
            self._outcome = replace(self._outcome, message=f"{self._outcome.message} {message}")
        else:
            status.current = "off"
            message = f"The current is off. It reads {abs(amperes):.3f} A."
            self._journal.event(EventKind.CURRENT, message)

    def _conclude(self) -> None:
        status, outcome = self._status, self._outcome
        status.activity, message = None, outcome.message
        if status.frame in ("commanded", "unknown"):
            status.frame = "unknown"
            message = f"{MAY_BE_LOADED} {message.removeprefix(f'{MAY_BE_LOADED} ')}"
        self._session.change(outcome.state, outcome.reason, message)

    def _announce(self) -> None:
        status = self._status
        if (announce := self._session.bench.announce) is not None:
            # The alarm must not depend on the commit that publishes the summary.
            ending = {"status": status.state.value, "reason": status.reason}
            announce({**self._session.controls.summary, **ending, "message": status.message})

    def _hand_back(self) -> None:
        if (matched := self._handover.matched) is not None and not self._guard.tripped:
            self._handover.hand_back(self._player.target if self._is_streaming else matched)
