"""The engine's ticks in a replay. The recording acts, and the stand-in frame is not recorded."""

from analysis.errors import InputError
from rig.control.crack.host import Host
from rig.control.crack.sensing import CrackSensing
from rig.control.dcpd.sequence import PotentialDrop
from rig.control.engine.amendments import amend
from rig.control.engine.controls import Stopped
from rig.control.engine.steps import NoMoreSteps
from rig.control.force.cycle_queue import Rows
from rig.core.events import EventKind
from rig.core.reasons import Part, Reason, part_at_fault
from rig.core.states import State
from rig.core.trips import Trip
from rig.operations.replay import cues
from rig.operations.replay.comparison import Comparison
from rig.operations.replay.differences import Difference
from rig.operations.replay.edits import replayed_changes
from rig.operations.replay.playback import Playback
from rig.operations.replay.routines import replayed_sensing
from rig.plan.checking import check_test

_OF_THE_STAND_IN = frozenset(
    {
        EventKind.TAKE_OVER,
        EventKind.FORCE_CHECK,
        EventKind.TUNING,
        EventKind.FREQUENCY,
        EventKind.UNLOADING,
        EventKind.REST,
        EventKind.CURRENT,
        EventKind.HAND_BACK,
        EventKind.COMPLIANCE,  # The recorded tuning of the modulus is copied.
    }
)
_READ_THE_CRACK = (Part.METER, Part.SOURCE, Part.CLIP_GAUGE)


class ReplayedTicks:
    """The `TickHooks` of a replay."""

    keeps_trace = False

    def __init__(self, playback: Playback, comparison: Comparison, *, is_last: bool) -> None:
        self.playback, self.comparison, self._is_last = playback, comparison, is_last

    def crack_sensing(self, host: Host, dcpd: PotentialDrop | None) -> CrackSensing:
        return replayed_sensing(self.playback, host, dcpd)

    def cycles_to_record(self, played: Rows) -> Rows:
        """None of them: the playback records as many of the run's in their place."""
        self.playback.take_played(played)
        return played[:0]

    def after_cycles(self) -> None:
        cue = self.playback.advance()
        if isinstance(cue, cues.Break):
            self.meet(cue)
        elif isinstance(cue, cues.ChannelRow) and not self.comparison.has_same_bands:
            session = self.playback.session
            complaint = session.channels.judge_recorded()
            if complaint and session.status.state is State.RUNNING and self.playback.is_cycling:
                message = f"{complaint} This test would hold, where the run went on."
                self.comparison.note(Difference("channel", cue.cycle, message))

    def run_time(self, played: float) -> float:
        return self.playback.time

    def place_event(self, kind: str, cycle: int, time: float) -> tuple[int, float] | None:
        return None if kind in _OF_THE_STAND_IN else (self.playback.written, self.playback.time)

    def place_reading(self, cycle: int, step: int) -> tuple[int, int]:
        return self.playback.reading_place

    def meet(self, cue: cues.Break) -> None:
        """A break that the engine is not waiting for."""
        session = self.playback.session
        if isinstance(cue, cues.End):
            self.end_as_recorded()
        self.playback.pass_break()
        if isinstance(cue, cues.Hold):
            session.controls.hold_requested = False
        elif isinstance(cue, cues.Continue) and session.status.state is State.HOLDING:
            try:
                changes = replayed_changes(cue.changes, session.test)
                amendment = amend(session.test, session.checkpoint, changes)
                if amendment.changes:
                    check_test(amendment.test, session.guard.rating)
                session.controls.go_on = amendment
            except InputError as error:
                raise Stopped(f"The operator's change does not fit this test: {error}") from error

    def end_as_recorded(self) -> None:
        end = self.playback.end
        if end.status == State.TRIPPED:
            if not self._is_reprieved(end.reason):
                raise Trip(end.reason, end.message)
            message = f"The run tripped here ({end.reason}), and this test would not."
            self.comparison.note(Difference("outcome", end.cycle, message))
        elif end.reason == Reason.FRACTURE:
            raise Trip(Reason.SPECIMEN_BREAKS, end.message)
        elif end.status == State.STOPPED:
            raise Stopped(end.message)
        if self._is_last:
            raise NoMoreSteps(cues.END_OF_RECORDING)
        raise Stopped(f"The recording breaks off here. {end.message}")

    def _is_reprieved(self, reason: str) -> bool:
        """Whether the test has changed in what the run tripped on. It has not tripped by itself."""
        comparison = self.comparison
        if reason == Reason.LIMIT:
            return not comparison.limit_still_trips
        if reason == Reason.CHANNEL_LIMIT:
            return not comparison.has_same_bands
        return part_at_fault(reason) in _READ_THE_CRACK and not comparison.reads_the_same
