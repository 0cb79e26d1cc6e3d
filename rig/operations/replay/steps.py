"""The engine's steps in a replay: it decides as ever, but what was applied stays applied."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from rig.control.engine.feed import StepFeed
from rig.control.engine.session import Session
from rig.core.states import State
from rig.core.summary import Activity
from rig.operations.replay import cues
from rig.operations.replay.cues import END_OF_RECORDING
from rig.operations.replay.differences import Difference, first_other_force
from rig.operations.replay.playback import Motion
from rig.operations.replay.ticks import ReplayedTicks
from rig.plan.steps.programme import Cycles, Pause, Programme, Progress

# How long before a step's last cycle the engine may decide to end it: by a reading, with cycles
# already in the frame's queue; or by the step's own rule, with more of them planned.
_QUEUED_S = 2.5
_PLANNED_S = 10.0
_COUNTED = ("cycles", "blocks")


class _UpToTheBreak(Programme):
    """A step's programme, which gives no more cycles than the recording has."""

    def __init__(
        self, programme: Programme, last: int, seen: Callable[[Cycles, int], None]
    ) -> None:
        self._programme, self._last, self._seen = programme, last, seen
        self.envelope, self.expected = programme.envelope, programme.expected
        self.cycle_shape, self.ends = programme.cycle_shape, programme.ends
        self.is_static, self.is_regular = programme.is_static, programme.is_regular
        self.spectrum, self.k_control = programme.spectrum, programme.k_control
        self.pause = programme.pause

    def cycles(self, progress: Progress, count: int) -> Cycles:
        cycles = self._programme.cycles(progress, min(count, self._last - progress.cycles))
        self._seen(cycles, progress.cycles)
        return cycles

    def own_end(self, progress: Progress) -> str | None:
        is_at_break = progress.cycles >= self._last
        return self._programme.own_end(progress) or (END_OF_RECORDING if is_at_break else None)


class ReplayedSteps:
    """The `StepHooks` of a replay."""

    def __init__(self, ticks: ReplayedTicks, session: Session) -> None:
        self._ticks, self._playback, self._comparison = ticks, ticks.playback, ticks.comparison
        self._session, self._checkpoint = session, session.checkpoint
        self._player, self._control_loop = session.player, session.control_loop
        self._has_left = False
        self._playback.begin(session)

    def prepare(self) -> None:
        """If the frame was tuned again, the recording has those cycles."""
        # The run began the step with cycles still queued, and so perhaps by an earlier reading.
        start = self._playback.start_lengths.get(self._checkpoint.step)
        if start is not None and self._comparison.reads_the_same:
            self._checkpoint.progress.start_crack_length = start

    def pause(self, pause: Pause) -> None:
        """If the run waited here, the recording has a hold."""

    def finish(self) -> None:
        """Where the replay ends sooner than the run, the specimen was never read at rest."""
        if self._session.test.is_cracked and not self._has_left:
            self._playback.roll_to_break()
            end = self._playback.end
            if self._playback.next_break is end and end.status not in (State.FINISHED, ""):
                self._ticks.end_as_recorded()

    @contextlib.contextmanager
    def holding(self) -> Iterator[None]:
        playback, session = self._playback, self._session
        is_recorded = playback.is_at_break and isinstance(playback.next_break, cues.Hold)
        if is_recorded:
            playback.pass_break()
            session.status.hold_cause = ("recorded", "The run was held here.")
        with playback.moving(Motion.HELD if is_recorded else Motion.STILL):
            yield

    def play(self) -> str | None:
        playback, step = self._playback, self._checkpoint.step
        if step in playback.passed_steps:
            return playback.passed_steps[step]
        self._session.status.activity = Activity.CYCLING
        playback.pass_engines_cycles()
        self._session.crack.begin_step()
        feed = self._feed()
        with playback.moving(Motion.PLAYING):
            self._control_loop.play(feed)
            early = playback.seconds_to_last_cycle()
            self._control_loop.settle()
        playback.settle_count()
        reason, cycle = feed.reason, playback.written
        if reason is None:
            return None
        if reason in _COUNTED or playback.cycles is None:
            is_early = playback.has_more_cycles
        else:
            usual = _QUEUED_S if reason == "crack_length" else _PLANNED_S
            is_early = early > usual + playback.extra_lead
        if reason != END_OF_RECORDING and (is_early or playback.cycles is None):
            following = self._session.test.step_after(step, self._checkpoint.progress, reason)
            self._has_left = following is None
            if self._has_left or playback.cycles is None:
                return reason
            self._note_step(cycle, f"ends here ({reason}), where the run went on with it")
        self._playback.roll_to_break()
        return self._at_break(feed)

    def step_after(self, reason: str) -> tuple[int, dict[str, Any]] | None:
        """A group's growth or time is reached a step sooner or later on another frame."""
        test, step, progress = self._session.test, self._checkpoint.step, self._checkpoint.progress
        playback, comparison = self._playback, self._comparison
        if (ends := test.programmes()[step - 1].ends).group and playback.cycles is not None:
            tests = (comparison.original, comparison.changed)
            was, now = ([until for _, until in each.stated_ends()] for each in tests)
            if was == now and comparison.reads_the_same:
                if (recorded := playback.step_after(step)) is not None:
                    is_in_group = recorded <= test.after_group(step - 1)
                    # The growth is counted up to where the run began that step, and not twice.
                    length = playback.start_lengths.get(recorded, progress.crack_length)
                    memory = ends.handed_on(replace(progress, crack_length=length))
                    return recorded, memory if is_in_group else {}
                is_last = test.after_group(step - 1) == len(test.steps)
                if (
                    is_last
                    and playback.end.status == State.FINISHED
                    and playback.end.reason == reason
                ):
                    return None
        return test.step_after(step, progress, reason)

    def _feed(self) -> StepFeed:
        session, checkpoint, playback = self._session, self._checkpoint, self._playback
        programme = session.test.programmes()[checkpoint.step - 1]
        origin = playback.written - checkpoint.progress.cycles
        session.crack.tracker.begin_step(origin)
        is_same = self._comparison.has_same(checkpoint.step, apart_from={"until", "frequency"})
        reach = int((_PLANNED_S + playback.extra_lead) * programme.envelope.frequency) + 2
        reach *= is_same
        is_ramp = programme.is_static

        def compare(cycles: Cycles, before: int) -> None:
            if playback.cycles is not None and "force" not in self._comparison.differences:
                found = first_other_force(cycles, playback.cycles, origin + before, reach, is_ramp)
                self._comparison.note(found)

        limited = _UpToTheBreak(programme, playback.next_break.cycle - origin, compare)
        return StepFeed(limited, checkpoint, self._player, session.controls)

    def _at_break(self, feed: StepFeed) -> str | None:
        """Why the step ends, now that the engine has seen all that it had seen by then."""
        playback, cue = self._playback, self._playback.next_break
        if isinstance(cue, cues.Hold):
            return None
        if feed.reason == END_OF_RECORDING:
            feed = self._feed()
            feed.top_up(self._player.planned_time + 1)
        reason = feed.reason or END_OF_RECORDING
        if not isinstance(cue, cues.StepEnd):
            if cue is playback.end and playback.cycles is None and reason != END_OF_RECORDING:
                return reason
            self._ticks.meet(cue)
            return self.play()
        playback.pass_break()
        if reason != END_OF_RECORDING:
            return reason
        comparison = self._comparison
        # A time, or a rule of the step's own, is met a little sooner or later on another frame.
        is_marginal = cue.reason not in (*_COUNTED, "crack_length") and comparison.reads_the_same
        if is_marginal and comparison.has_same(cue.step, apart_from=set()):
            return cue.reason
        if cue.reason != END_OF_RECORDING:
            self._note_step(cue.cycle, f"would go on, where the run ended it ({cue.reason})")
        return reason

    def _note_step(self, cycle: int, how: str) -> None:
        self._comparison.note(Difference("step", cycle, f"Step {self._checkpoint.step} {how}."))
