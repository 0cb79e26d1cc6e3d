"""What a run does between take-over and its end: checks, baseline, steps and holds."""

from rig.control.crack.sensing import Faces
from rig.control.engine.amendments import Amendment
from rig.control.engine.preparation import prepare_frame
from rig.control.engine.session import UNLOAD_S, Session
from rig.control.engine.steps import NoMoreSteps, StepHooks
from rig.control.force.low_loads import leaves_room
from rig.core.events import EventKind
from rig.core.reasons import Reason
from rig.core.states import State
from rig.core.summary import Activity


class Procedure:
    def __init__(self, session: Session, steps: StepHooks) -> None:
        self._session, self._steps, self._status = session, steps, session.status
        self._checkpoint, self._player = session.checkpoint, session.player
        self._control_loop, self._journal = session.control_loop, session.journal
        self._crack, self._channels = session.crack, session.channels

    def carry_out(self, amendment: Amendment) -> str:
        """Gives the reason why the last step ended."""
        checkpoint = self._checkpoint
        try:
            self._start(amendment)
            while True:
                reason = self._run_step()
                following = self._steps.step_after(reason)
                if following is None:
                    break
                checkpoint.next_step(*following)
            self._status.activity = Activity.READING_CRACK
            self._steps.finish()
        except NoMoreSteps as end:
            return str(end)
        return reason

    def _start(self, amendment: Amendment) -> None:
        self._warn_of(amendment)
        # A baseline that is taken while the furnace heats up would be wrong for the whole test.
        faces = self._wait_for_channels() or amendment.faces
        self._status.activity = Activity.TUNING
        prepare_frame(self._session)
        self._status.activity = Activity.READING_CRACK
        self._crack.start(faces)
        self._after_optical(faces)
        if not self._channels.are_ready:
            self._go_on(self._wait_for_channels())

    def _run_step(self) -> str:
        session, checkpoint, progress = self._session, self._checkpoint, self._checkpoint.progress
        if progress.start_crack_length is None:
            progress.start_crack_length = progress.crack_length
        self._steps.prepare()
        verb = "goes on" if progress.cycles else "begins"
        kind = session.test.steps[checkpoint.step - 1].type
        message, start = f"Step {checkpoint.step} ({kind}) {verb}.", progress.start_crack_length
        self._journal.coming_event(EventKind.STEP, message, begins=checkpoint.step, start_mm=start)
        pause = session.test.programmes()[checkpoint.step - 1].pause
        if pause and (force := self._steps.pause(pause)) is not None:
            self._hold(force)
        while (reason := self._steps.play()) is None:
            self._hold()
            self._steps.prepare()
        count = "1 cycle" if progress.cycles == 1 else f"{progress.cycles} cycles"
        message = f"Step {checkpoint.step} ends after {count}: {reason}."
        self._journal.coming_event(EventKind.STEP, message, step=checkpoint.step, reason=reason)
        if leaves_room(self._player.target, session.test):
            checkpoint.last_peak = self._player.target
        return reason

    def _hold(self, force: float | None = None) -> None:
        with self._steps.holding():
            faces = self._wait_for_operator(force)
            self._go_on(self._wait_for_channels() or faces)

    def _wait_for_operator(self, force: float | None = None) -> Faces:
        """Gives the optical length that came with the request to continue, if any did."""
        session, status, controls = self._session, self._status, self._session.controls
        rest = session.rest_force if force is None else force
        reason, message = status.hold_cause or (Reason.OPERATOR, "Held by the operator.")
        status.activity = Activity.HOLDING
        self._player.move(rest, UNLOAD_S)
        self._control_loop.settle()
        controls.go_on, controls.hold_requested = None, False
        session.change(State.HOLDING, reason, f"{message} The frame is live, at {rest:.0f} N.")
        if reason == Reason.CHANNEL_HOLD:
            session.wait_on_channels(lambda: controls.go_on is not None)
        else:
            self._control_loop.wait(lambda: controls.go_on is not None, for_person=True)
        amendment = controls.go_on or Amendment(session.test)
        status.hold_cause = None
        session.go_on(amendment)
        self._warn_of(amendment)
        return amendment.faces

    def _wait_for_channels(self) -> Faces:
        """The operator may hold meanwhile, to change a band. This gives what that hold gave."""
        session, channels, controls = self._session, self._channels, self._session.controls
        faces: Faces = ()
        while not channels.are_ready:
            self._status.activity = Activity.WAITING_FOR_CHANNEL
            session.wait_on_channels(lambda: channels.have_answered)
            if channels.are_ready:
                break
            message = channels.waiting_message()
            self._journal.event(EventKind.CHANNEL, message, state="waiting")
            self._status.message = message
            if self._player.target != session.rest_force:
                self._player.move(session.rest_force, UNLOAD_S)
            session.wait_on_channels(lambda: channels.are_ready or controls.hold_requested)
            self._status.message = "Running."
            if controls.hold_requested:
                faces = self._wait_for_operator() or faces
        return faces

    def _go_on(self, faces: Faces) -> None:
        self._status.activity = Activity.READING_CRACK
        self._crack.go_on(faces)
        self._after_optical(faces)

    def _after_optical(self, faces: Faces) -> None:
        if faces:
            self._session.renew_forecast()
        if not self._crack.is_ready:
            self._hold()

    def _warn_of(self, amendment: Amendment) -> None:
        for warning in amendment.warnings:
            self._journal.event(EventKind.WARNING, warning)
