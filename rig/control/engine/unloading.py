"""Takes the frame to its rest force, or follows a trip; and finds out what became of the load."""

from rig.control.engine.session import UNLOAD_S, Session
from rig.control.force.history import FORCE
from rig.core.events import EventKind
from rig.core.reasons import Reason

_READ_BACK_S = 0.2
_TRACE_BEFORE_S, _TRACE_AFTER_S = 8.0, 2.0
_ARRIVED = 0.05  # of the span between the limits
_LONGEST_QUEUE_S = 0.35  # that a Stop waits for
_MONITOR_IN_DOUBT = (Reason.FORCE_SIGNAL_LOST, Reason.FORCE_SIGNAL_LOW)


class Unloading:
    def __init__(self, session: Session) -> None:
        self._session, self._journal = session, session.journal
        self._guard, self._player = session.guard, session.player

    def go_to_rest(self, *, at_once: bool, is_traced: bool) -> None:
        """Whatever goes wrong on the way opens the interlock."""
        session, player, lead = self._session, self._player, self._session.bench.timing.lead
        try:
            session.checkpoint.rewind(player.withdraw())
            is_resting = player.is_settled and player.target == session.rest_force
            must_cut = at_once and lead > _LONGEST_QUEUE_S and not is_resting
            cut = player.cut_queue(session.clock) if must_cut else None
            if cut is not None:
                self._journal.add_played(cut[0])
            session.break_off(player.cut_short() if cut is None else cut[1])
            self._journal.coming_event(EventKind.UNLOADING, "Going to the rest force.")
            player.move(session.rest_force, UNLOAD_S)
            session.control_loop.settle(_TRACE_AFTER_S if is_traced else 2 * _READ_BACK_S)
        except BaseException:
            self._guard.open_interlock()
            raise

    def end_stream(self, reason: str, trip_sample: int | None) -> None:
        guard, status, read = self._guard, self._session.status, self._guard.history.read
        status.frame = "unknown"
        try:
            if guard.tripped:
                self._follow_the_trip(reason in (Reason.SPECIMEN_BREAKS, Reason.FRACTURE))
            if trip_sample is not None:
                before, after = (int(s * guard.rate) for s in (_TRACE_BEFORE_S, _TRACE_AFTER_S))
                self._journal.add_trace(trip_sample - before, trip_sample + after)
            is_fresh = not guard.tripped or guard.history.read - read > _READ_BACK_S * guard.rate
            has_arrived = is_fresh and self._read_back()
        finally:
            guard.stop(0.0 if guard.tripped else self._player.command)
        if not guard.tripped:
            status.frame = "at-rest" if has_arrived else "unknown"
        elif has_arrived and (reason not in _MONITOR_IN_DOUBT or guard.has_no_pressure):
            status.frame = "unloaded" if guard.is_interlock_open else "unknown"

    def _read_back(self) -> bool:
        """Whether the force is where it should be."""
        guard, limits = self._guard, self._session.test.limits
        if not len(samples := guard.history.latest(_READ_BACK_S)[FORCE]):
            return False
        force, wanted = float(samples.mean()), 0.0 if guard.tripped else self._player.target
        has_arrived = abs(force - wanted) <= _ARRIVED * (limits.max_force - limits.min_force)
        how = "The frame is at rest" if has_arrived else "The frame has not come to rest"
        if guard.tripped:
            how = f"The interlock {'is open' if guard.is_interlock_open else 'may be closed'}"
        self._journal.event(EventKind.REST, f"{how}. The force reads {round(force)} N.")
        return has_arrived

    def _follow_the_trip(self, has_broken: bool) -> None:
        """Account for the cycles that were under way, and keep what the monitors show next."""
        session, clock = self._session, self._session.clock
        rows, undone = self._player.abandon(specimen_broke=has_broken)
        self._journal.add_played(rows)
        session.break_off(undone)
        with self._journal.optional("Ending the crack readings"):
            session.crack.stop()
        session.commit()
        # If the interlock could not be opened, only the watchdog will, and must be given time to.
        watchdog = 0.0 if self._guard.is_interlock_open else session.bench.timing.watchdog
        end = clock.now() + _TRACE_AFTER_S + watchdog
        while clock.now() < end:
            clock.sleep_until(clock.now() + 4 * session.bench.timing.tick)
            self._guard.wind_down()
