"""Carries cycles from the plan, through the guard, to the frame, and back as measured rows."""

import math
from collections.abc import Callable

import numpy as np

from analysis.arrays import Ints
from drivers.frames.analog import Monitors
from rig.control.force import peaks, waveform
from rig.control.force.compensator import Compensator
from rig.control.force.cycle_queue import MOVE, NOT_LOGGED, CycleQueue, Rows, end_early
from rig.control.force.guard import Guard
from rig.control.force.response import predict
from rig.plan.steps.programme import Cycles, Envelope
from rig.record.layout import CYCLE_COLUMNS

Marks = Callable[[int, Ints], None]
"""Told the number of the first coming cycle, and each one's samples of valley, peak and leaving."""

_RATE_RESERVE = 0.98
# Cutting a fast half cycle short would let the frame coast past its peak.
_ALWAYS_FINISH_S = 0.08
_PRESSURE_LINGERS_S = 0.1


class Player:
    def __init__(
        self,
        guard: Guard,
        compensator: Compensator,
        *,
        epoch: float,
        cycles_before: int,
        marks: Marks | None = None,
    ) -> None:
        self.guard = guard
        self.compensator = compensator
        self.rate = guard.rate
        self.epoch = epoch
        """The run's time at the first sample."""
        self._marks = marks
        self.cycles_queued = cycles_before
        self._cycle_queue = CycleQueue()
        self._pens = waveform.new_pen()
        self._pen = self._pens[0]
        self._pen["rate"] = self.rate
        self._pen["steepest"] = (
            _RATE_RESERVE * (guard.rating.max_force_rate or math.inf) / self.rate
        )
        self._envelope = Envelope(0.0, 0.0, 0.0, 1.0)
        self._span = 0.0
        self._held = 0.0
        self._seen = 0
        self.seconds_cut = 0.0
        """What was never applied of a cycle that had begun."""
        self.monitors = Monitors(*np.empty((3, 0)))
        """The samples that the last `collect` took in."""

    @property
    def time(self) -> float:
        """The run's time at the newest measured sample."""
        return self.epoch + self.guard.history.read / self.rate

    @property
    def queued_time(self) -> float:
        return self.epoch + self.guard.history.queued / self.rate

    @property
    def planned_time(self) -> float:
        return self.queued_time + int(self._pen["unrendered"]) / self.rate

    @property
    def target(self) -> float:
        """The force at which the plan ends."""
        return float(self._pen["target"])

    @property
    def command(self) -> float:
        """The steady command for that force."""
        return float(self._pen["level"])

    @property
    def is_drained(self) -> bool:
        """Whether the whole plan is in the frame's queue."""
        return not self._pen["unrendered"]

    @property
    def is_settled(self) -> bool:
        """Whether the whole plan has been applied and measured."""
        return self._cycle_queue.measured == self._cycle_queue.planned

    @property
    def is_at_peak(self) -> bool:
        cycle_queue = self._cycle_queue
        return bool(
            cycle_queue.started and cycle_queue.rows[cycle_queue.started - 1]["step"] != MOVE
        )

    @property
    def step_under_way(self) -> int | None:
        """Of the cycle that the frame is applying, which the plan has long left behind."""
        rows = self._cycle_queue.rows[self._cycle_queue.measured : self._cycle_queue.started]
        begun = rows[(rows["step"] != MOVE) & (rows["start"] <= self.guard.history.read)]
        return int(begun["step"][-1]) if len(begun) else None

    def begin(self, force: float) -> None:
        """Start the plan at a force, and compile now what must not keep the frame waiting."""
        self._pen["target"] = self._pen["level"] = self._held = force
        none = np.empty(0)
        rows, history = self._cycle_queue.rows, self.guard.history
        waveform.schedule(rows[:0], self._pens, self.compensator.state, 0, *[none] * 5)
        waveform.render(rows, 0, 0, 0, 0, none)
        waveform.part_at(rows[0], 0)
        waveform.risen(rows, 0, 0, 0, np.empty((0, 3), np.int64))
        peaks.measure(rows, 0, 0, history.rings, 0, 0, self.compensator.state)
        predict(np.zeros(1), 1.0, 1.0, 0.0)
        self._table(rows[:0], confirmed=False)
        self.guard.warm_up()

    def allow(self, envelope: Envelope) -> None:
        """Declare what the next cycles may ask for."""
        self._envelope = envelope
        self._bound(envelope)
        self.compensator.expect(envelope.largest_range)
        self.expect(envelope.highest - envelope.lowest)

    def expect(self, span: float) -> None:
        # What is still on its way was planned for the span before.
        self._span = span if self.is_settled else max(span, self._span)
        self.guard.expect(self._span)

    def submit(self, cycles: Cycles, step: int) -> float:
        """Plan cycles, and give the seconds that they will take."""
        self.guard.admit(cycles)
        before = int(self._pen["unrendered"])
        self._schedule(cycles, step)
        return (int(self._pen["unrendered"]) - before) / self.rate

    def move(self, force: float, seconds: float) -> None:
        """Go to a force, without that counting as a cycle."""
        gain, offset = self.compensator.static
        here, envelope = gain * self.command + offset, self._envelope
        distance = abs(force - here)
        reach = max(distance, envelope.largest_range, 20 * self.guard.resolution, 0.2 * abs(force))
        self._bound(Envelope(min(here, force), max(here, force), reach, 1.0))
        self.expect(max(distance, self._span))
        level, half = np.array([force]), np.array([seconds])
        try:
            self.guard.admit(Cycles(level, level, half, half, half))
            self._schedule(Cycles(level, level, half, half, np.zeros(1)), MOVE)
        finally:
            self._bound(envelope)

    def lead_in(self, force: float, seconds: float) -> None:
        """Go to a force on the way to a cycle, of which the move is a part."""
        self.move(force, seconds)

    def take_slowing(self) -> float | None:
        """The lowest frequency used since the last call, if any cycle had to be slowed."""
        if not self._pen["slowed"]:
            return None
        frequency = self.rate / (2 * int(self._pen["slowest"]))
        self._pen["slowed"] = self._pen["slowest"] = 0
        return frequency

    def fill(self, until: int, durable: int) -> bool:
        """Queue the plan up to a sample. False if it ran out, or is not yet logged, before that."""
        cycle_queue, queued = self._cycle_queue, self.guard.history.queued
        if until <= queued:
            return True
        command = np.empty(until - queued)
        done, cycle_queue.started = waveform.render(
            cycle_queue.rows, cycle_queue.started, cycle_queue.planned, durable, queued, command
        )
        if done:
            self._pen["unrendered"] -= done
            self._held = cycle_queue.rows[cycle_queue.started - 1]["high"]
            self.guard.send(command[:done])
            self._mark()
        return done == len(command)

    def idle(self, until: int) -> None:
        """Keep the force where the queue ends, up to a sample."""
        count = until - self.guard.history.queued
        if count > 0:
            self.guard.send(np.full(count, self._held))

    def collect(self, now: float) -> Rows:
        """The cycles that have been completed since the last call."""
        self.monitors = self.guard.receive(now)
        rows = self._measure(self.guard.history.read)
        self.compensator.learn()
        return rows

    def withdraw(self) -> tuple[int, float]:
        """Take back what has not begun. Gives the number of steps' cycles, and their seconds."""
        cycle_queue = self._cycle_queue
        rows = cycle_queue.rows[cycle_queue.started : cycle_queue.planned]
        if len(rows):
            self._pen["target"], self._pen["level"] = rows[0]["previous"], rows[0]["origin"]
            self._pen["unrendered"] -= rows["length"].sum()
            cycle_queue.planned = cycle_queue.started
        return self._tally(rows)

    def cut_short(self) -> tuple[int, float]:
        """End the cycle under way as soon as is safe. Call `withdraw` first."""
        cycle_queue = self._cycle_queue
        rows = cycle_queue.rows[max(cycle_queue.started - 1, 0) : cycle_queue.started]
        if self.is_drained:
            return 0, 0.0
        row = rows[0]
        offset = self.guard.history.queued - int(row["start"])
        start, end, samples, into = waveform.part_at(row, offset)
        if start != end and samples - into <= _ALWAYS_FINISH_S * self.rate:
            offset, into = offset + samples - into, samples
        level = (start + end) / 2 - (end - start) / 2 * math.cos(math.pi * into / samples)
        undone = (0, 0.0)
        if offset <= row["fall"]:
            undone, row["step"] = self._tally(rows), MOVE
        self.seconds_cut = float(row["length"] - offset) / self.rate
        self._pen["unrendered"] -= row["length"] - offset
        row["length"] = offset
        self._pen["target"] = self._pen["level"] = level
        return undone

    def abandon(self, *, specimen_broke: bool) -> tuple[Rows, tuple[int, float]]:
        """After the interlock has opened: the last cycles, and the tally of those never applied."""
        cycle_queue, history = self._cycle_queue, self.guard.history
        sound = self._measure(int(max(min(self.guard.sound_until, history.read), self._seen)))
        rows = cycle_queue.rows[cycle_queue.measured : cycle_queue.planned]
        queued = rows[: cycle_queue.started - cycle_queue.measured]
        last_moved = history.read + _PRESSURE_LINGERS_S * self.rate
        if specimen_broke:
            last_moved = min(self.guard.sound_until, history.read)
        count = int(np.count_nonzero(queued["start"] + queued["fall"] < last_moved))
        ends = rows["start"][:count] + rows["length"][:count]
        self.seconds_cut = max(float(ends.max(initial=0)) - history.read, 0.0) / self.rate
        end_early(rows[:count], history, int(last_moved), specimen_broke=specimen_broke)
        table = np.concatenate((sound, self._table(rows[:count], confirmed=False)))
        cycle_queue.measured = cycle_queue.started = cycle_queue.planned
        self._pen["unrendered"] = 0
        return table, self._tally(rows[count:])

    def unmeasured(self) -> Rows:
        """The cycles that may be applied before the next commit, for the log."""
        cycle_queue = self._cycle_queue
        waiting = cycle_queue.rows[cycle_queue.started : cycle_queue.planned]
        begins = self.guard.history.queued + int(self._pen["unrendered"]) - waiting["length"].sum()
        waiting["start"] = begins + np.cumsum(waiting["length"]) - waiting["length"]
        table = self._table(
            cycle_queue.rows[cycle_queue.measured : cycle_queue.planned], confirmed=False
        )
        for column in ("min_N", "max_N", "stroke_min_mm", "stroke_max_mm"):
            table[column] = np.nan
        return table

    def logged_by(self, ticket: int) -> None:
        tickets = self._cycle_queue.rows["ticket"][
            self._cycle_queue.started : self._cycle_queue.planned
        ]
        tickets[tickets == NOT_LOGGED] = ticket

    def _bound(self, envelope: Envelope) -> None:
        band, pen = self.guard.allow(envelope), self._pen
        pen["floor"], pen["ceiling"] = band.floor, band.ceiling
        # Aiming at the very bound would leave the command no room to lead the force.
        pen["lowest_aim"] = (band.floor + self.compensator.steady(envelope.lowest)) / 2
        pen["highest_aim"] = (band.ceiling + self.compensator.steady(envelope.highest)) / 2

    def _schedule(self, cycles: Cycles, step: int) -> None:
        columns = (cycles.valley, cycles.peak, cycles.fall_s, cycles.rise_s, cycles.dwell_s)
        pen_before = self._pens.tobytes()
        least, greatest = waveform.schedule(
            self._cycle_queue.reserve(len(cycles)),
            self._pens,
            self.compensator.state,
            step,
            # One array type, so that nothing is compiled while the frame is moving.
            *(np.array(column, np.float64) for column in columns),
        )
        try:
            self.guard.admit_commands(least, greatest)
        except BaseException:
            self._pens[:] = np.frombuffer(pen_before, self._pens.dtype)
            raise
        self._cycle_queue.planned += len(cycles)

    def _mark(self) -> None:
        cycle_queue = self._cycle_queue
        places = np.empty((cycle_queue.started - cycle_queue.marked, 3), np.int64)
        cycle_queue.marked, count = waveform.risen(
            cycle_queue.rows,
            cycle_queue.marked,
            cycle_queue.started,
            self.guard.history.queued,
            places,
        )
        if count and self._marks is not None:
            self._marks(self.cycles_queued + 1, places[:count])
        self.cycles_queued += count

    def _measure(self, read: int) -> Rows:
        cycle_queue, first = self._cycle_queue, self._cycle_queue.measured
        cycle_queue.measured = peaks.measure(
            cycle_queue.rows,
            first,
            cycle_queue.started,
            self.guard.history.rings,
            self._seen,
            read,
            self.compensator.state,
        )
        self._seen = read
        return self._table(cycle_queue.rows[first : cycle_queue.measured], confirmed=True)

    def _table(self, rows: Rows, *, confirmed: bool) -> Rows:
        table = np.empty(len(rows), CYCLE_COLUMNS)
        return table[: peaks.tabulate(rows, self.epoch, self.rate, confirmed, table)]

    def _tally(self, rows: Rows) -> tuple[int, float]:
        of_steps = rows[rows["step"] > 0]
        return len(of_steps), float(of_steps["length"].sum()) / self.rate
