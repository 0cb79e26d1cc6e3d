"""What a run does between take-over and its end: checks, baseline, steps and holds."""

from rig.control.engine.amendments import Amendment
from rig.control.engine.feed import StepFeed
from rig.control.engine.journal import DiskStalled
from rig.control.engine.preparation import prepare_frame, prepare_step
from rig.control.engine.session import Session
from rig.control.force.low_loads import leaves_room, load_to
from rig.core.states import State
from rig.plan.steps.programme import Pause

_UNLOAD_S = 0.6


class Procedure:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._checkpoint, self._player = session.checkpoint, session.player
        self._control_loop, self._journal = session.control_loop, session.journal
        self._crack = session.crack

    def carry_out(self, amendment: Amendment | None) -> str:
        """Gives the reason why the last step ended."""
        session, checkpoint = self._session, self._checkpoint
        amendment = amendment or Amendment(session.test)
        self._warn_of(amendment)
        prepare_frame(session)
        self._crack.start(amendment.faces)
        self._after_optical(amendment)
        while True:
            reason = self._run_step()
            if leaves_room(self._player.target, session.test):
                checkpoint.last_peak = self._player.target
            following = session.test.step_after(checkpoint.step, checkpoint.progress, reason)
            if following is None:
                break
            checkpoint.next_step(*following)
        self.finish()
        return reason

    def finish(self) -> None:
        self._crack.finish()

    def prepare_step(self) -> None:
        """The crack is read meanwhile, as in a hold: low loads may give no good reading."""
        session, proven = self._session, self._session.prepared_peak
        session.is_preparing = True
        prepare_step(session)
        session.is_preparing = False
        if session.prepared_peak != proven:
            self._crack.go_on(())

    def _run_step(self) -> str:
        session, checkpoint, progress = self._session, self._checkpoint, self._checkpoint.progress
        if progress.start_crack_length is None:
            progress.start_crack_length = progress.crack_length
        self.prepare_step()
        verb = "goes on" if progress.cycles else "begins"
        kind = session.test.steps[checkpoint.step - 1].type
        self._journal.coming_event("step", f"Step {checkpoint.step} ({kind}) {verb}.")
        if pause := session.test.programmes()[checkpoint.step - 1].pause:
            self.pause(pause)
        while (reason := self.play_step()) is None:
            self.hold()
        count = "1 cycle" if progress.cycles == 1 else f"{progress.cycles} cycles"
        message = f"Step {checkpoint.step} ends after {count}: {reason}."
        self._journal.coming_event("step", message, step=checkpoint.step, reason=reason)
        return reason

    def play_step(self) -> str | None:
        """None if it was broken off for a hold."""
        session, checkpoint, player = self._session, self._checkpoint, self._player
        programme = session.test.programmes()[checkpoint.step - 1]
        feed = StepFeed(programme, checkpoint, player, session.controls)
        feed.gate = self._crack.peak_to_wait_at
        try:
            self._crack.begin_step()
            self._control_loop.play(feed)
            while feed.is_at_gate:
                self._crack.read_at_gate()
                feed.start_again()
                self._control_loop.play(feed)
        except DiskStalled as stalled:
            if session.clock.is_virtual:
                raise
            checkpoint.rewind(player.withdraw())
            self._journal.event("fault", f"{stalled.reason}: {stalled}")
            session.hold_cause = (stalled.reason, str(stalled))
            return None
        return feed.reason

    def pause(self, pause: Pause) -> None:
        session = self._session
        simulator = session.bench.simulator
        force = session.rest_force if pause.force is None else pause.force
        load_to(force, self._player.target, self._player, self._control_loop)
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
        self._warn_of(amendment)
        self._crack.go_on(amendment.faces)
        self._after_optical(amendment)
        return amendment

    def _after_optical(self, amendment: Amendment) -> None:
        if amendment.faces:
            self._session.renew_outlook()
        if not self._crack.is_ready:
            self.hold()

    def _warn_of(self, amendment: Amendment) -> None:
        for warning in amendment.warnings:
            self._journal.event("warning", warning)
