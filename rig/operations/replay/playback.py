"""Moves through one session of a recording, and gives the engine each cue when it is due."""

import contextlib
import math
import time
from collections import Counter, deque
from collections.abc import Iterator
from enum import Enum, auto
from typing import cast

from rig.control.bench.bench import Timing
from rig.control.bench.replayed import ReplayClock
from rig.control.engine.session import Session
from rig.control.force.cycle_queue import Rows
from rig.core.reasons import Reason
from rig.core.states import State
from rig.core.trips import Trip
from rig.operations.replay import cues
from rig.operations.replay.cycles import RecordedCycles, first_beyond, without_measurements
from rig.plan.testfile.limits import Limits

_AT_ONCE = 4096
_MOST_MOVES = 8
_LONGEST_STRIDE_S = 5.0
_SHORTEST_STRIDE_S = 0.005
_NEAR_THE_END_S = 3.0
_TRIP_SLACK_S = 0.5


class Motion(Enum):
    STILL = auto()
    PLAYING = auto()
    """In step with the cycles that the engine plays."""
    ROLLING = auto()
    """By itself, while the engine waits for readings."""
    HELD = auto()
    """The same, but only while the engine is holding."""


class Playback:
    """`counts` holds the cycles written so far, by step; `limits` are to be checked, if changed."""

    def __init__(
        self,
        recorded: cues.RecordedSession,
        cycles: RecordedCycles | None,
        counts: Counter[int],
        limits: Limits | None,
        speed: float | None,
    ) -> None:
        self.cycles = cycles
        self.time = recorded.start
        self.end = cast(cues.End, recorded.breaks[-1])
        self.has_reached_end = False
        self.is_at_break = False
        self.passed_steps: dict[int, str] = {}
        self.reading_place = (0, 0)
        """The cycle and step of the newest reading."""
        self.extra_lead = max(recorded.lead - Timing.lead, 0.0)
        """Seconds by which the run's queue was longer than the stand-in frame's."""
        self.start_lengths = recorded.start_lengths
        self._stop = recorded.stop
        self._breaks = deque(recorded.breaks)
        self._others = recorded.others()
        self._next = next(self._others, None)
        self._counts, self._limits, self._speed = counts, limits, speed
        self._motion = Motion.STILL
        self._first_stroke = math.nan
        self._began = (time.monotonic(), recorded.start)
        self._is_ending = self._has_broken_limit = False

    def begin(self, session: Session) -> None:
        self.session, self._clock = session, cast(ReplayClock, session.clock)
        self._clock.time = self.time

    @property
    def flows(self) -> bool:
        """Whether time passes with the stand-in frame's, and not by the cues alone."""
        return self.session.status.is_ending

    @property
    def is_cycling(self) -> bool:
        return self._motion is Motion.PLAYING and self._counts[self.session.checkpoint.step] > 0

    @property
    def written(self) -> int:
        return self.session.journal.writer.cycles

    @property
    def next_break(self) -> cues.Break:
        return self._breaks[0]

    @contextlib.contextmanager
    def moving(self, motion: Motion) -> Iterator[None]:
        before, self._motion = self._motion, motion
        try:
            yield
        finally:
            self._motion = before

    def step_after(self, step: int) -> int | None:
        """The next step that ends in this part of the recording."""
        ends = (cue.step for cue in self._breaks if isinstance(cue, cues.StepEnd))
        return next((each for each in ends if each > step), None)

    def roll_to_break(self) -> None:
        with self.moving(Motion.ROLLING):
            self.session.control_loop.wait(lambda: self.is_at_break)

    def pass_break(self) -> None:
        cue = self._breaks.popleft()
        self.is_at_break = False
        if isinstance(cue, cues.StepEnd):
            self.passed_steps[cue.step] = cue.reason

    def take_played(self, rows: Rows) -> None:
        """The stand-in frame has played these. The record gets as many of the recorded ones."""
        rows = rows[rows["step"] > 0]
        if self.cycles is None:
            self._write(without_measurements(rows))
        else:
            self._write_until(self.written + len(rows))

    def pass_engines_cycles(self) -> None:
        """Those of step 0, which the stand-in frame has had its own of."""
        while self.cycles is not None and self.written < self.next_break.cycle:
            if self.cycles.between(self.written, self.written + 1)["step"][0]:
                break
            self._write_until(self.written + 1)
        self.settle_count()

    def settle_count(self) -> None:
        """Make the engine's count of the step's cycles that of the record."""
        checkpoint = self.session.checkpoint
        checkpoint.progress.cycles = self._counts[checkpoint.step]
        self.session.player.cycles_queued = self.written

    def seconds_to_last_cycle(self) -> float:
        """From now to the peak before the last cycle that comes before the next break."""
        if self.cycles is None:
            return math.inf
        rows = self.cycles.between(self.next_break.cycle - _MOST_MOVES, self.next_break.cycle)
        times = rows["time_s"][rows["step"] > 0][-2:]
        return float(times[0] if len(times) == 2 else 0.0) - self.time

    @property
    def has_more_cycles(self) -> bool:
        """Before the next break. The engine's own moves, such as to a hold, are none."""
        first, stop = self.written, self.next_break.cycle
        if self.cycles is None or stop - first > _AT_ONCE:
            return first < stop
        return bool(self.cycles.between(first, stop)["step"].any())

    def _write_until(self, cycle: int) -> None:
        if self.cycles is not None and (stop := min(cycle, self.next_break.cycle)) > self.written:
            self._write(self.cycles.between(self.written, stop))

    def _write(self, rows: Rows) -> None:
        if not len(rows) or self._has_broken_limit:
            return
        if math.isnan(self._first_stroke):
            self._first_stroke = float(rows["stroke_min_mm"][0])
        limits = None if self.session.status.is_ending else self._limits
        beyond = first_beyond(limits, rows, self._first_stroke) if limits else None
        rows = rows[: beyond[0] + 1] if beyond else rows
        self.session.journal.add_cycles(rows)
        self._counts.update(rows["step"].tolist())
        self.time = max(self.time, float(rows["time_s"][-1]))
        if beyond:
            self._has_broken_limit = True
            raise Trip(Reason.LIMIT, beyond[1])

    def _due(self) -> cues.Cue:
        cue = self._next
        return cue if cue is not None and cue.time <= self.next_break.time else self.next_break

    def stride(self, tick: float) -> float:
        if self._motion is not Motion.PLAYING:
            return tick
        session = self.session
        cue = self._due()
        to_go = min(cue.cycle, self.next_break.cycle) - self.written
        if to_go <= 0:
            return tick if isinstance(cue, cues.Break) else _SHORTEST_STRIDE_S
        frequency = session.test.programmes()[session.checkpoint.step - 1].envelope.frequency
        return min(max((to_go + 0.5) / frequency, tick), _LONGEST_STRIDE_S)

    def advance(self) -> cues.Cue | None:
        """One tick. Gives the cue that it delivered, or a break that the engine is not awaiting."""
        session, motion = self.session, self._motion
        is_holding = session.status.state is State.HOLDING
        if session.status.is_ending:
            self._wind_up()
        elif motion is Motion.STILL and is_holding:  # Someone has held the replay itself.
            time.sleep(session.bench.timing.tick)
            self._began = (time.monotonic(), self.time)
        elif motion is not Motion.STILL and (is_holding or motion is not Motion.HELD):
            cue = self._move_on()
            self._keep_pace()
            return cue
        return None

    def _move_on(self) -> cues.Cue | None:
        cue = self._due()
        cycle = min(cue.cycle, self.next_break.cycle)
        if self._motion is not Motion.PLAYING:
            self._write_until(min(cycle, self.written + _AT_ONCE))
            self.settle_count()
        if self.written < cycle and (self.cycles or self._motion is Motion.PLAYING):
            return None
        if not isinstance(cue, cues.Break):
            self._set_time(cue.time)
            self._deliver()
            return cue
        if self._motion is not Motion.PLAYING:
            if self.is_at_break:
                return cue
            self._arrive(cue)
        return None

    def _arrive(self, cue: cues.Break) -> None:
        self.is_at_break = True
        self._set_time(cue.time)
        if isinstance(cue, cues.Hold):
            self.session.controls.hold_requested = True
        elif cue is self.end and self.end.status == State.TRIPPED:
            # The engine has this tick to trip by itself, as it did then.
            self._clock.time += _TRIP_SLACK_S

    def _set_time(self, recorded: float) -> None:
        self._clock.time = max(self._clock.time, recorded)
        if self.cycles is not None:
            self.time = max(self.time, recorded)

    def _deliver(self) -> None:
        session, cue = self.session, self._next
        self._next = next(self._others, None)
        if isinstance(cue, cues.Remark):
            session.journal.writer.event(cue.cycle, cue.time, cue.kind, cue.message)
        elif isinstance(cue, cues.ChannelRow):
            session.channels.take_recorded(cue.cycle, cue.time, cue.values)
        elif cue is not None:
            cycle, step = cue.middle
            self.reading_place = (
                cycle,
                (session.checkpoint.step if cycle else 0) if step is None else step,
            )
            session.crack.take_recorded(cue.raw)

    def _wind_up(self) -> None:
        """If the engine ends where the run did, the cycles and readings of the unloading follow."""
        if not self._is_ending:
            self._is_ending = True
            is_near = self.end.time - self.time <= _NEAR_THE_END_S
            is_last = self.next_break is self.end and not self._has_broken_limit
            self.has_reached_end = is_last and (
                is_near or self.is_at_break or self._trips_at_rest()
            )
        if self.has_reached_end:
            self._write_until(self.end.cycle)
            self.time = max(self.time, self._stop)
            self._deliver()
            while isinstance(self._next, cues.ChannelRow | cues.Remark):
                self._deliver()
        self.settle_count()

    def _trips_at_rest(self) -> bool:
        """As the run did. Before a step, the time that the wait for a reading began is not kept."""
        trip = self.session.status.trip
        return trip is not None and trip.reason == self.end.reason and not self.has_more_cycles

    def _keep_pace(self) -> None:
        if self._speed is None:
            return
        due = self._began[0] + (self.time - self._began[1]) / self._speed
        while (wait := due - time.monotonic()) > 0 and not self.session.controls.stops:
            time.sleep(min(wait, 0.1))
