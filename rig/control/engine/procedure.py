"""What a run does between take-over and its end: checks, baseline, steps and holds."""

import math

from rig.control.engine import startup
from rig.control.engine.amendments import Amendment
from rig.control.engine.crack import CrackWatch
from rig.control.engine.feed import StepFeed
from rig.control.engine.journal import DiskStalled
from rig.control.engine.preparation import prepare_frame
from rig.control.engine.session import Session
from rig.core.states import State
from rig.core.trips import Trip
from rig.plan.steps.governor import forget_longest
from rig.plan.steps.pause import PauseProgramme
from rig.plan.testfile.model import FatigueTest

_UNLOAD_S = 0.6
_TO_GATE_S = 0.2
_ABOVE_GATE = 1.05
_READS_AS_IT_DID = 0.05  # mm
_UNMEASURED_GROWTH = 2e-4  # mm/cycle, allowed where no rate has been measured yet


def _blind_until(test: FatigueTest, number: int) -> float | None:
    """The crack length up to which a step's cycles owe nothing to any reading, if there is one."""
    step = test.steps[number - 1]
    if (
        step.type in ("constant", "spectrum")
        and set(step.until.crack_ends) <= {"crack_length"}
        and test.clip_gauge is None
        and not (test.dcpd and test.dcpd.gate)
    ):
        return step.until.crack_length or math.inf
    return None


class Procedure:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._checkpoint, self._player = session.checkpoint, session.player
        self._control_loop, self._journal = session.control_loop, session.journal

    def carry_out(self, amendment: Amendment | None) -> str:
        """Gives the reason why the last step ended."""
        session, checkpoint = self._session, self._checkpoint
        prepare_frame(session)
        if session.crack is not None:
            self._start_reading(session.crack, amendment.crack_length if amendment else None)
        while True:
            reason = self._run_step()
            if startup.leaves_room(self._player.target, session.test):
                checkpoint.last_peak = self._player.target
            if checkpoint.step == len(session.test.steps):
                break
            checkpoint.next_step()
        if session.crack is not None:
            self.take_last_reading(session.crack)
        return reason

    def _coming_peak(self) -> float:
        return self._control_loop.in_background(
            lambda: startup.coming_peak(self._session.test, self._checkpoint)
        )

    def set_gate(self, crack: CrackWatch) -> None:
        if crack.settings.gate is not None:
            # On this thread, since waiting for another would dwell at a peak.
            peak = startup.coming_peak(self._session.test, self._checkpoint)
            crack.gate_force = crack.settings.gate * peak

    def open_crack(self, crack: CrackWatch) -> float:
        """Load to the force at which the crack is read while it is not cycled."""
        peak, stated = self._coming_peak(), crack.settings.baseline_force
        low = startup.LowLoads.before(peak, self._session.test)
        force = low.top if stated is None else stated
        if self._checkpoint.step > 1 or self._checkpoint.progress.cycles:
            # The loads may have been shed since, and the stated force would now be an overload.
            force = min(force, peak)
        self.set_gate(crack)
        force = max(force, crack.gate_force or force)
        startup.load_to(force, low.bottom, self._player, self._control_loop)
        return force

    def _start_reading(self, crack: CrackWatch, optical: float | None) -> None:
        session = self._session
        force = self.open_crack(crack)
        session.start_gauge()
        if optical is not None:
            self._tie(crack, optical, force)
        elif crack.estimator.has_baseline:
            self._check_crack_is_as_it_was(crack)
        else:
            length = self._checkpoint.progress.crack_length or session.test.specimen.crack_length
            self.take_baseline(crack, length, force)

    def _tie(self, crack: CrackWatch, length: float, force: float) -> None:
        progress = self._checkpoint.progress
        was = "" if progress.crack_length is None else f" It read {progress.crack_length:.3f} mm."
        message = f"The reading is tied to an optical {length:.12g} mm.{was}"
        self._journal.event("tie", message, crack_length_mm=length)
        self.take_baseline(crack, length, force)
        forget_longest(progress)
        self._session.renew_outlook()

    def take_baseline(self, crack: CrackWatch, length: float, force: float) -> None:
        session = self._session
        while True:
            crack.estimator.tie(length)
            self._checkpoint.progress.crack_length, self._checkpoint.sigma = length, None
            crack.wait_afresh(session.clock.now())
            self._control_loop.wait(
                lambda: crack.estimator.has_baseline or session.controls.hold_requested,
                crack.next_reading_due,
            )
            if crack.estimator.has_baseline:
                break
            if self.hold().crack_length is not None:
                return
            self.open_crack(crack)
            self._journal.event("baseline", "The baseline begins again.", again=True)
        self._journal.event("baseline", f"Baseline taken at {length:.3f} mm, under {force:.0f} N.")

    def read_afresh(self, crack: CrackWatch) -> None:
        began = self._session.clock.now()
        self._control_loop.wait(lambda: crack.trusted_from >= began, crack.next_reading_due)

    def _check_crack_is_as_it_was(self, crack: CrackWatch) -> None:
        checkpoint, progress = self._checkpoint, self._checkpoint.progress
        before = (
            progress.crack_length,
            checkpoint.sigma,
            checkpoint.cycle_at_reading,
            progress.rate,
        )
        was, sigma, cycle, rate = before
        state = crack.estimator.state()
        self.read_afresh(crack)
        if was is None or progress.crack_length is None:
            return
        noise = _READS_AS_IT_DID + 4 * math.hypot(sigma or 0.0, checkpoint.sigma or 0.0)
        growth = 3 * (rate or _UNMEASURED_GROWTH) * (checkpoint.cycle_at_reading - cycle)
        seen = f"The crack read {was:.3f} mm, and now reads {progress.crack_length:.3f} mm."
        if not -noise <= progress.crack_length - was <= noise + growth:
            # Or a second resume would take the doubtful length for granted.
            progress.crack_length, checkpoint.sigma, checkpoint.cycle_at_reading, progress.rate = (
                before
            )
            crack.estimator.restore(state)
            self._session.stop_gauge()
            raise Trip(
                "crack-changed",
                f"{seen} Check the probes, measure the crack optically, and give that length "
                "when resuming (--crack-length).",
            )
        progress.cycles_at_reading = progress.cycles
        self._journal.event("crack-check", seen)

    def take_last_reading(self, crack: CrackWatch) -> None:
        """On the way down, so that it adds no cycle; and a fault that lasts still shows."""
        player = self._player
        force = max(startup.LOW_SHARE * player.target, self._session.rest_force)
        if crack.gate_force is not None:
            if crack.gate_force > player.target:
                return
            force = max(force, crack.gate_force)
        player.move(force, _UNLOAD_S)
        self._control_loop.settle()
        self.read_afresh(crack)

    def _run_step(self) -> str:
        session, checkpoint, progress = self._session, self._checkpoint, self._checkpoint.progress
        if progress.start_crack_length is None:
            progress.start_crack_length = progress.crack_length
        verb = "goes on" if progress.cycles else "begins"
        kind = session.test.steps[checkpoint.step - 1].type
        self._journal.coming_event("step", f"Step {checkpoint.step} ({kind}) {verb}.")
        programme = session.test.programmes()[checkpoint.step - 1]
        if isinstance(programme, PauseProgramme):
            self.pause(programme)
        while (reason := self.play_step()) is None:
            self.hold()
        count = "1 cycle" if progress.cycles == 1 else f"{progress.cycles} cycles"
        message = f"Step {checkpoint.step} ends after {count}: {reason}."
        self._journal.coming_event("step", message, step=checkpoint.step, reason=reason)
        return reason

    def play_step(self) -> str | None:
        """None if it was broken off for a hold."""
        session, checkpoint, player = self._session, self._checkpoint, self._player
        test, index = session.test, checkpoint.step - 1
        feed = StepFeed(
            test.programmes()[index], test.steps[index].until, checkpoint, player, session.controls
        )
        try:
            if session.crack is None:
                # The compensator learns between strides, and learns most as a step begins.
                now, began = session.clock.now, session.clock.now()
                self._control_loop.next_reading_due = lambda: now() + 1.0 + (now() - began) / 2
                self._control_loop.play(feed)
            else:
                self._play_reading(feed, session.crack)
        except DiskStalled as stalled:
            if session.clock.is_virtual:
                raise
            checkpoint.rewind(player.withdraw())
            self._journal.event("fault", f"{stalled.reason}: {stalled}")
            session.hold_cause = (stalled.reason, str(stalled))
            return None
        return feed.reason

    def _play_reading(self, feed: StepFeed, crack: CrackWatch) -> None:
        clock, player = self._session.clock, self._player
        crack.begin_step(player.cycles_queued - self._checkpoint.progress.cycles, clock.now())
        final_length = _blind_until(self._session.test, self._checkpoint.step)
        self._control_loop.next_reading_due = lambda: crack.next_reading_due(final_length)
        self.set_gate(crack)
        is_static = self._session.test.steps[self._checkpoint.step - 1].type in ("ramp", "dwell")
        if crack.gate_force is not None and not is_static:
            feed.gate = lambda: crack.gate_force if crack.is_due(clock.now()) else None
        self._control_loop.play(feed)
        while feed.is_at_gate:
            player.lead_in(min(player.target, _ABOVE_GATE * (crack.gate_force or 0.0)), _TO_GATE_S)
            self._control_loop.settle()
            crack.gauge.restart()
            self._control_loop.wait(lambda: not crack.is_due(clock.now()), crack.next_reading_due)
            self.set_gate(crack)
            feed.start_again()
            self._control_loop.play(feed)

    def pause(self, pause: PauseProgramme) -> None:
        session = self._session
        simulator = session.bench.simulator
        force = session.rest_force if pause.force is None else pause.force
        startup.load_to(force, self._player.target, self._player, self._control_loop)
        message = pause.message + ("." if pause.message[-1:].isalnum() else "")
        if session.clock.is_virtual and (simulator is None or simulator.speed is None):
            self._journal.event("pause", f"{message} The rehearsal goes straight on.")
            return
        session.hold_cause, session.reader = ("pause", message), None
        self.hold(force)

    def hold(self, force: float | None = None) -> Amendment:
        session, controls = self._session, self._session.controls
        rest = session.rest_force if force is None else force
        reason, message = session.hold_cause or ("operator", "Held by the operator.")
        self._player.move(rest, _UNLOAD_S)
        self._control_loop.settle()
        controls.go_on, controls.hold_requested = None, False
        session.change(State.HOLDING, reason, f"{message} The frame is live, at {rest:.0f} N.")
        self._control_loop.wait(lambda: controls.go_on is not None, for_person=True)
        amendment = controls.go_on or Amendment(session.test)
        session.hold_cause = None
        session.change(State.RUNNING, None, "Continued.")
        controls.go_on = None
        session.adopt(amendment)
        if session.crack is not None:
            session.crack.wait_afresh(session.clock.now())
            if amendment.crack_length is not None:
                self._tie(session.crack, amendment.crack_length, self.open_crack(session.crack))
        return amendment
