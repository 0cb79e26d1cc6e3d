"""What a run does between take-over and its end: checks, baseline, steps and holds."""

import math

from rig.engine import startup
from rig.engine.amendments import Amendment
from rig.engine.crack import CrackWatch
from rig.engine.feed import StepFeed
from rig.engine.journal import DiskStalled
from rig.engine.session import Session
from rig.engine.states import State
from rig.force.trips import Trip

_UNLOAD_S = 0.6
_READS_AS_IT_DID = 0.05  # mm
_UNMEASURED_GROWTH = 2e-4  # mm/cycle, allowed where no rate has been measured yet


class Procedure:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._place, self._player = session.place, session.player
        self._pump, self._journal = session.pump, session.journal

    def carry_out(self, amendment: Amendment | None) -> str:
        """Gives the reason why the last step ended."""
        session, place = self._session, self._place
        self._player.move(session.test.limits.rest_force, _UNLOAD_S)
        low = self._low_loads()
        frequencies = [each.envelope.frequency for each in session.test.programmes()]
        startup.prove_force_signal(low, self._player, self._pump, self._journal)
        startup.tune(low, frequencies[place.step - 1 :], self._player, self._pump, self._journal)
        if session.crack is not None:
            self._start_reading(session.crack, amendment.crack_length if amendment else None)
        while True:
            reason = self._run_step()
            if place.step == len(session.test.steps):
                break
            place.next_step()
        if session.crack is not None:
            self._take_last_reading(session.crack)
        return reason

    def _low_loads(self) -> startup.LowLoads:
        test = self._session.test
        peak = self._pump.beside(lambda: startup.coming_peak(test, self._place))
        return startup.LowLoads.before(peak, test)

    def _open_crack(self) -> float:
        """Load to the force at which the crack is read while it is not cycled."""
        low, stated = self._low_loads(), self._session.test.dcpd.baseline_force
        force = low.top if stated is None else stated
        if self._place.step > 1 or self._place.progress.cycles:
            # The loads may have been shed since, and the stated force would now be an overload.
            force = min(force, low.top / startup.LOW_SHARE)
        startup.load_to(force, low.bottom, self._player, self._pump)
        return force

    def _start_reading(self, crack: CrackWatch, optical: float | None) -> None:
        session = self._session
        force = self._open_crack()
        session.start_gauge()
        if optical is not None:
            self._tie(crack, optical, force)
        elif crack.estimator.has_baseline:
            self._check_crack_is_as_it_was(crack)
        else:
            length = self._place.progress.crack_length or session.test.specimen.crack_length
            self._take_baseline(crack, length, force)

    def _tie(self, crack: CrackWatch, length: float, force: float) -> None:
        progress = self._place.progress
        was = "" if progress.crack_length is None else f" It read {progress.crack_length:.3f} mm."
        self._journal.event("tie", f"The reading is tied to an optical {length:.3f} mm.{was}")
        self._take_baseline(crack, length, force)
        self._session.renew_outlook()

    def _take_baseline(self, crack: CrackWatch, length: float, force: float) -> None:
        session = self._session
        while True:
            crack.estimator.tie(length)
            self._place.progress.crack_length, self._place.sigma = length, None
            crack.wait_afresh(session.clock.now())
            self._pump.wait(lambda: crack.estimator.has_baseline or session.controls.hold_requested)
            if crack.estimator.has_baseline:
                break
            if self._hold().crack_length is not None:
                return
            self._open_crack()
        self._journal.event("baseline", f"Baseline taken at {length:.3f} mm, under {force:.0f} N.")

    def _read_afresh(self, crack: CrackWatch) -> None:
        began = self._session.clock.now()
        self._pump.wait(lambda: crack.trusted_from >= began)

    def _check_crack_is_as_it_was(self, crack: CrackWatch) -> None:
        place, progress = self._place, self._place.progress
        before = (progress.crack_length, place.sigma, place.cycle_at_reading, progress.rate)
        was, sigma, cycle, rate = before
        state = crack.estimator.state()
        self._read_afresh(crack)
        if was is None or progress.crack_length is None:
            return
        noise = _READS_AS_IT_DID + 4 * math.hypot(sigma or 0.0, place.sigma or 0.0)
        growth = 3 * (rate or _UNMEASURED_GROWTH) * (place.cycle_at_reading - cycle)
        seen = f"The crack read {was:.3f} mm, and now reads {progress.crack_length:.3f} mm."
        if not -noise <= progress.crack_length - was <= noise + growth:
            # Or a second resume would take the doubtful length for granted.
            progress.crack_length, place.sigma, place.cycle_at_reading, progress.rate = before
            crack.estimator.restore(state)
            self._session.stop_gauge()
            raise Trip(
                "crack-changed",
                f"{seen} Check the probes, measure the crack optically, and give that length "
                "when resuming (--crack-length).",
            )
        self._journal.event("crack-check", seen)

    def _take_last_reading(self, crack: CrackWatch) -> None:
        """On the way down, so that it adds no cycle; and a fault that lasts still shows."""
        test, player = self._session.test, self._player
        force = max(startup.LOW_SHARE * player.target, test.limits.rest_force)
        player.move(force, _UNLOAD_S)
        self._pump.settle()
        self._read_afresh(crack)

    def _run_step(self) -> str:
        session, place, progress = self._session, self._place, self._place.progress
        if progress.start_crack_length is None:
            progress.start_crack_length = progress.crack_length
        verb = "goes on" if progress.cycles else "begins"
        kind = session.test.steps[place.step - 1].type
        self._journal.coming_event("step", f"Step {place.step} ({kind}) {verb}.")
        while (reason := self._play_step()) is None:
            self._hold()
        self._journal.coming_event(
            "step", f"Step {place.step} ends after {progress.cycles} cycles: {reason}."
        )
        return reason

    def _play_step(self) -> str | None:
        """None if it was broken off for a hold."""
        session, place, player = self._session, self._place, self._player
        test, index = session.test, place.step - 1
        feed = StepFeed(
            test.programmes()[index], test.steps[index].until, place, player, session.controls
        )
        if session.crack is not None:
            session.crack.step_origin = player.cycles_queued - place.progress.cycles
        try:
            self._pump.play(feed)
        except DiskStalled as stalled:
            if session.clock.is_virtual:
                raise
            place.rewind(player.withdraw())
            self._journal.event("fault", f"{stalled.reason}: {stalled}")
            session.hold_cause = (stalled.reason, str(stalled))
            return None
        return feed.reason

    def _hold(self) -> Amendment:
        session, controls = self._session, self._session.controls
        rest = session.test.limits.rest_force
        reason, message = session.hold_cause or ("operator", "Held by the operator.")
        self._player.move(rest, _UNLOAD_S)
        self._pump.settle()
        controls.go_on, controls.hold_requested = None, False
        session.change(State.HOLDING, reason, f"{message} The frame is live, at {rest:.0f} N.")
        self._pump.wait(lambda: controls.go_on is not None, for_person=True)
        amendment = controls.go_on or Amendment(session.test)
        session.hold_cause = None
        session.change(State.RUNNING, None, "Continued.")
        controls.go_on = None
        session.adopt(amendment)
        if session.crack is not None:
            session.crack.wait_afresh(session.clock.now())
            if amendment.crack_length is not None:
                self._tie(session.crack, amendment.crack_length, self._open_crack())
        return amendment
