"""One session of a run, from take-over to hand-back: its parts, its tick and its commit."""

import math
from collections.abc import Callable
from typing import Any

from rig.control.bench.bench import Bench
from rig.control.bench.channels import CHANNEL_PERIOD_S
from rig.control.engine.amendments import Amendment
from rig.control.engine.channel_watch import IN_A_ROW, ChannelWatch
from rig.control.engine.control_loop import ControlLoop
from rig.control.engine.controls import Controls
from rig.control.engine.hooks import TickHooks
from rig.control.engine.journal import DiskStalled, Journal
from rig.control.engine.readouts import Readouts
from rig.control.engine.slowing_log import SlowingLog
from rig.control.engine.status import Status
from rig.control.force.guard import Bounds
from rig.control.force.player import Tally
from rig.control.force.players import new_player
from rig.core.events import EventKind
from rig.core.states import State, changed
from rig.core.summary import Activity
from rig.plan.testfile.model import FatigueTest
from rig.record.checkpoint import Checkpoint
from rig.record.writer import RecordWriter

SAMPLES_A_CYCLE = 100
UNLOAD_S = 0.6

_LEAST_RATE = 1000
# At a hold or at low loads, a crack may give no good reading, and no force depends on one.
_NEED_READINGS = (Activity.CYCLING, Activity.READING_CRACK)


def sample_rate(test: FatigueTest) -> float:
    """A whole number of kilohertz that divides a DAQ's usual 20 MHz time base."""
    needed = SAMPLES_A_CYCLE * max(each.envelope.frequency for each in test.programmes())
    rate = max(math.ceil(needed / 1000) * 1000, _LEAST_RATE)
    while 20_000_000 % rate:
        rate += 1000
    return float(rate)


class Session:
    def __init__(
        self,
        test: FatigueTest,
        bench: Bench,
        writer: RecordWriter,
        controls: Controls,
        checkpoint: Checkpoint,
        hooks: TickHooks,
    ) -> None:
        self.test, self.bench, self.controls, self.checkpoint = test, bench, controls, checkpoint
        self.clock, self.status, self._hooks = bench.clock, Status(), hooks
        self.prepared_peak = math.inf
        """The peak for which the frame was last proved and tuned."""

        limits = test.limits
        travel = min(limits.max_stroke or math.inf, bench.max_stroke or math.inf)
        self.player = new_player(
            bench.frame,
            Bounds(limits.min_force, limits.max_force, limits.command_margin, travel),
            sample_rate(test),
            epoch=checkpoint.seconds,
            cycles_before=writer.cycles,
            marks=bench.simulator.mark if bench.simulator else None,
            rewind=checkpoint.rewind,
            now=self.clock.now,
        )
        self.guard = self.player.guard
        self.journal = Journal(test, writer, self.player, self.clock, controls, checkpoint, hooks)
        self._slowing = SlowingLog(self.journal)
        self.control_loop = ControlLoop(self.player, self.journal, self.clock, bench.timing, self)
        self.channels = ChannelWatch(test.channel, bench.channels, self.journal, self.player)
        self.crack = hooks.crack_sensing(self, bench.dcpd)
        self._readouts = Readouts(
            test, bench, self.status, checkpoint, self.journal, self.crack, self.channels
        )

    def tick(self, wake: float, *, for_person: bool = False) -> None:
        """The frame's queue is filled beyond `wake`. It raises to break off what is under way."""
        status, journal, controls = self.status, self.journal, self.controls
        self.clock.sleep_until(wake, for_person=for_person)
        journal.add_played(self.player.collect(self.clock.now()))  # The guard trips here.
        self._hooks.after_cycles()
        if status.is_ending:
            with journal.optional("Reading the instruments while unloading"):
                self._take_readings()
        else:
            self._take_readings()
        if journal.is_commit_due:
            self.commit()
        if status.is_ending:
            return
        controls.raise_if_stopped()
        if status.activity in _NEED_READINGS:
            self.crack.raise_if_blind()
        if self.clock.is_virtual and journal.writer.failure:
            raise DiskStalled(journal.writer.failure)
        self._slowing.follow(self.test, self.checkpoint, self.player.take_slowing())
        self.channels.raise_if_beyond(is_cycling=status.activity is Activity.CYCLING)

    def _take_readings(self) -> None:
        self.channels.attend(self.clock.now())
        for length in self.crack.attend():
            self._readouts.observe(length)
        while self.controls.deferred:
            self.controls.deferred.popleft()()

    def commit(self) -> None:
        """Publish the summary, and log all that a resume would need."""
        journal, writer = self.journal, self.journal.writer
        journal.note_time()
        with journal.optional("Keeping the state of the instruments"):
            self.crack.keep()
            if self.bench.simulator is not None:
                writer.put("simulator", self.bench.simulator.snapshot())
        self.controls.summary = self._readouts.summary()
        writer.put("summary", self.controls.summary)
        journal.commit()

    def next_reading_due(self) -> float:
        return min(self.crack.next_reading_due(), self.channels.next_due)

    def next_channel_due(self) -> float:
        return self.channels.next_due

    def channel_value(self, name: str) -> float:
        return self.channels.value(name)

    @property
    def hold_requested(self) -> bool:
        return self.controls.hold_requested

    @property
    def rest_force(self) -> float:
        """After loads have been shed, the file's rest force might be an overload."""
        test, checkpoint = self.test, self.checkpoint
        forces = test.expected_forces()[checkpoint.step - 1]
        peak = checkpoint.progress.memory.get("peak", forces.highest)
        if not forces.largest_range:
            peak = max(peak, checkpoint.last_peak or math.inf)
        is_loaded = peak > max(test.limits.min_force, 0.0)
        return float(min(test.limits.rest_force, peak if is_loaded else math.inf))

    def change(self, state: State, reason: str | None, message: str, **details: Any) -> None:
        self._enter(state, reason, message, **details)
        self.commit()

    def _enter(self, state: State, reason: str | None, message: str, **details: Any) -> None:
        status = self.status
        status.reason, status.message = reason and str(reason), message
        status.state = changed(status.state, state)
        self.journal.event(EventKind(state), message, reason=status.reason, **details)

    def break_off(self, undone: Tally) -> None:
        """The player has cut the cycle under way short, and dropped these."""
        self.checkpoint.rewind(undone)
        self.checkpoint.break_off(self.test, self.player.seconds_cut)

    def go_on(self, amendment: Amendment) -> None:
        """End a hold. Its changes are in the same commit, so a crash keeps both or neither."""
        self._enter(State.RUNNING, None, "Continued.")
        for kind, message, details in amendment.events:
            self.journal.event(kind, message, **details)
        amendment.store(self.journal.writer)
        if amendment.changes:
            self.test = amendment.test
            self.journal.adopt(self.test)
            self.channels.adopt(self.test.channel)
            self._readouts.drop_forecast()
        self.commit()
        self.controls.go_on = None
        if amendment.changes:
            self.renew_forecast()

    def renew_forecast(self) -> None:
        self._readouts.renew(self.test, self.control_loop)

    def wait_on_channels(self, done: Callable[[], bool]) -> None:
        """A rehearsal keeps its speed while a simulated channel moves, and then waits as ever."""
        courses = self.test.simulation.channel.values()
        end = max([self.player.time, *(each.times[-1] for each in courses)])
        end += (IN_A_ROW + 2) * CHANNEL_PERIOD_S
        self.control_loop.wait(lambda: done() or self.player.time > end, self.next_channel_due)
        self.control_loop.wait(done, for_person=True)
