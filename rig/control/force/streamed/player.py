"""Carries cycles to a frame that follows a stream of command samples."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from analysis.arrays import Floats
from drivers.frames.analog import Monitors
from rig.control.force.cycle_queue import MOVE, NOT_LOGGED, Rows
from rig.control.force.guard import Guard
from rig.control.force.player import LowLoads, Marks, Tally, Waiting
from rig.control.force.streamed import peaks, waveform
from rig.control.force.streamed.compensator import Compensator
from rig.control.force.streamed.cutting import cut_safely
from rig.control.force.streamed.queue import CycleQueue
from rig.control.force.streamed.tuning import tune
from rig.core.clock import Clock
from rig.plan.steps.programme import Cycles, Envelope
from rig.record.layout import CYCLE_COLUMNS

_RATE_RESERVE = 0.98
# Cutting a fast half cycle short would let the frame coast past its peak.
_ALWAYS_FINISH_S = 0.08
_PEAK_IS_SEEN = 100  # samples after it
_TAIL_S = 2.0
_SHORT_OF_ZERO = 0.04
_TURN_S = 0.05
_STEADY_REACH = 0.2


class StreamPlayer:
    """A `Player`."""

    can_dither: ClassVar[bool] = True

    def __init__(
        self,
        guard: Guard,
        *,
        epoch: float,
        cycles_before: int,
        marks: Marks | None = None,
    ) -> None:
        self.guard = guard
        self.compensator = Compensator(guard)
        self.rate = guard.rate
        self.epoch = epoch
        self._marks = marks
        self.cycles_queued = cycles_before
        self._queue = CycleQueue()
        self._plan = self.compensator.plan[0]
        self.compensator.pace["rated"] = (
            _RATE_RESERVE * (guard.rating.max_force_rate or math.inf) / self.rate
        )
        self._envelope = Envelope(0.0, 0.0, 0.0, 1.0)
        self._span = 0.0
        self._idle_band = (-math.inf, math.inf)
        self._seen = 0
        self.seconds_cut = 0.0
        self.monitors = Monitors(*np.empty((3, 0)))

    @property
    def time(self) -> float:
        return self.epoch + self.guard.history.read / self.rate

    @property
    def queued_time(self) -> float:
        return self.epoch + self.guard.history.queued / self.rate

    @property
    def planned_time(self) -> float:
        return self.queued_time + int(self._plan["unrendered"]) / self.rate

    @property
    def learns_within(self) -> float:
        return self.compensator.learns_within

    @property
    def target(self) -> float:
        return float(self._plan["target"])

    @property
    def command(self) -> float:
        return self.guard.static.command(
            float(self._plan["level"]) if self.is_drained else self.target
        )

    @property
    def is_drained(self) -> bool:
        return not self._plan["unrendered"]

    @property
    def is_settled(self) -> bool:
        return self._queue.measured == self._queue.planned

    @property
    def is_at_peak(self) -> bool:
        queue = self._queue
        return bool(queue.started and queue.rows[queue.started - 1]["step"] != MOVE)

    @property
    def step_under_way(self) -> int | None:
        rows = self._queue.rows[self._queue.measured : self._queue.started]
        begun = rows[(rows["step"] != MOVE) & (rows["start"] <= self.guard.history.read)]
        return int(begun["step"][-1]) if len(begun) else None

    def begin(self, force: float) -> None:
        self._plan["target"] = self._plan["level"] = force
        self._idle_band = (force, force)
        rows, rings, compensator = self._queue.rows, self.guard.history.rings, self.compensator
        self._schedule(Cycles.at_frequency(np.empty(0), np.empty(0), 1.0), 0, 0)
        self._render(0, np.empty(0))
        waveform.keep(compensator.inverse, rings, 0, 0.0, 0.0, np.empty(0))
        waveform.part_at(rows[0], 0, self.rate)
        waveform.level_at(0.0, 0.0, 1, 1, 0)
        waveform.risen(rows, 0, 0, 0, np.empty((0, 3), np.int64))
        peaks.measure(rows, 0, 0, rings, 0, 0)
        compensator.warm_up(rows[:0])
        self._table(rows[:0], confirmed=False)
        self.guard.warm_up()

    def forget(self) -> None:
        self.compensator.forget()

    def tune(self, low: LowLoads, frequencies: Sequence[float], loop: Waiting) -> str:
        found = tune(self, self.compensator, low, frequencies, loop)
        self.expect(low.span)
        return found

    def allow(self, envelope: Envelope, block_length: int | None = None) -> None:
        if not envelope.largest_range:  # Even a steady force needs some room for its command.
            envelope = replace(envelope, largest_range=_STEADY_REACH * abs(envelope.highest))
        self._envelope = envelope
        self._bound(envelope)
        self.compensator.expect(envelope, block_length)
        self.expect(envelope.highest - envelope.lowest)

    def expect(self, span: float) -> None:
        # What is still on its way was planned for the span before.
        self._span = span if self.is_settled else max(span, self._span)
        self.guard.expect(self._span)

    def submit(self, cycles: Cycles, step: int, first: int = 0) -> float:
        self.guard.admit(cycles)
        before = int(self._plan["unrendered"])
        self._schedule(cycles, step, first)
        return (int(self._plan["unrendered"]) - before) / self.rate

    def move(self, force: float, seconds: float) -> None:
        if abs(force - self.target) <= self.guard.resolution:
            self.lead_in(force, seconds)
            return
        seconds = self._stop_short(force, seconds)
        here = self.target
        valley = force if force < here else max(here, min(self.guard.lowest_target, force))
        halves = (seconds, _TURN_S) if force < here else (_TURN_S, seconds)
        self._go(0, valley, force, *halves, 0.0)
        # A stop must not wait for the disk.
        self._queue.rows["ticket"][self._queue.planned - 1] = 0

    def lead_in(self, force: float, seconds: float) -> None:
        seconds = self._stop_short(force, seconds)
        # The band of small cycles would have no room to make up for the tail of a long move.
        is_long = abs(force - self.target) > 1.5 * self._envelope.largest_range > 0
        dwell = _TAIL_S if is_long and not self.compensator.is_linear else 0.0
        self._go(MOVE, force, force, seconds, seconds, dwell)

    def take_slowing(self) -> float | None:
        slowest, self._plan["slowest"] = int(self._plan["slowest"]), 0
        return self.rate / (2 * slowest) if slowest else None

    def fill(self, until: int, durable: int) -> bool:
        count = max(until - self.guard.history.queued, 0)
        command, queue = np.empty(count), self._queue
        if done := self._render(durable, command):
            self.guard.send(command[:done])
            newest = queue.rows[queue.started - 1]
            self._idle_band = (newest["floor"], newest["ceiling"])
            self.guard.retire_before(newest["band"])
            self._mark()
        return done == count

    def idle(self, until: int) -> None:
        history = self.guard.history
        if (count := until - history.queued) > 0:
            command = np.empty(count)
            waveform.keep(
                self.compensator.inverse, history.rings, history.queued, *self._idle_band, command
            )
            self.guard.send(command)

    def collect(self, now: float) -> Rows:
        self.monitors = self.guard.receive(now)
        queue, first = self._queue, self._queue.measured
        rows = self._measure(self.guard.history.read)
        self.compensator.learn(queue.rows[first : queue.measured])
        return rows

    def withdraw(self) -> Tally:
        queue = self._queue
        rows = queue.rows[queue.started : queue.planned]
        if len(rows):
            self._plan["target"] = rows[0]["previous"]
            self._plan["unrendered"] -= rows["length"].sum()
            queue.planned = queue.started
        return self._tally(rows)

    def cut_short(self) -> Tally:
        queue = self._queue
        rows = queue.rows[max(queue.started - 1, 0) : queue.started]
        if self.is_drained:
            return 0, 0.0
        row = rows[0]
        offset = self.guard.history.queued - int(row["start"])
        start, end, samples, into = waveform.part_at(row, offset, self.rate)
        if start != end and samples - into <= _ALWAYS_FINISH_S * self.rate:
            offset, into = offset + samples - into, samples
        level = waveform.level_at(start, end, samples, int(row["corner"]), into)
        undone = (0, 0.0)
        if offset <= row["fall"]:
            undone, row["step"] = self._tally(rows), MOVE
        self.seconds_cut = float(row["length"] - offset) / self.rate
        self._plan["unrendered"] -= row["length"] - offset
        row["length"] = offset
        self._plan["target"] = self._plan["level"] = level
        return undone

    def cut_queue(self, clock: Clock) -> tuple[Rows, Tally]:
        history, static = self.guard.history, self.guard.static
        held, played = cut_safely(self.guard, clock)
        delay = 2 * int(self.compensator.inverse["spacing"][0])
        found = self._break_off(history.read, played - delay, history.read, is_sound=True)
        self.compensator.forget()
        self._plan["target"] = self._plan["level"] = static.gain * held + static.offset
        return found

    def abandon(self, *, specimen_broke: bool) -> tuple[Rows, Tally]:
        sound_until = int(min(self.guard.sound_until, self.guard.history.read))
        last = sound_until if specimen_broke else int(self.guard.moved_until)
        latency = int(self._queue.rows["latency"][max(self._queue.started - 1, 0)])
        return self._break_off(sound_until, last - latency, last, has_broken=specimen_broke)

    def _break_off(
        self,
        sound_until: int,
        played: int,
        last_moved: int,
        *,
        is_sound: bool = False,
        has_broken: bool = False,
    ) -> tuple[Rows, Tally]:
        """Empty the queue. A cycle counts if its rise began before sample `played` of the plan."""
        queue, history = self._queue, self.guard.history
        measured = self._measure(max(sound_until, self._seen))
        rows = queue.rows[queue.measured : queue.planned]
        queued = rows[: queue.started - queue.measured]
        count = int(np.count_nonzero(queued["start"] + queued["fall"] < played))
        begun, undone = rows[:count], self._tally(rows[count:])
        ends = begun["start"] + begun["length"]
        self.seconds_cut = max(float(ends.max(initial=0)) - history.read, 0.0) / self.rate
        peaks.end_early(begun, history, last_moved, specimen_broke=has_broken)
        table = self._table(begun, confirmed=is_sound)
        is_seen = table["time_s"] < self.time - _PEAK_IS_SEEN / self.rate
        table["confirmed"] &= is_seen & np.isfinite(table["max_N"])
        begun["latency"] = 0  # They are over, and must not be eased off.
        dropped = queue.rows[queue.measured + count : queue.marked]
        self.cycles_queued -= int(np.count_nonzero(dropped["step"] != MOVE))
        queue.measured = queue.marked = queue.started = queue.planned = queue.measured + count
        self._plan["unrendered"] = 0
        return np.concatenate((measured, table)), undone

    def unmeasured(self) -> Rows:
        queue = self._queue
        waiting = queue.rows[queue.started : queue.planned]
        begins = self.guard.history.queued + int(self._plan["unrendered"]) - waiting["length"].sum()
        waiting["start"] = begins + np.cumsum(waiting["length"]) - waiting["length"]
        table = self._table(queue.rows[queue.measured : queue.planned], confirmed=False)
        for column in ("min_N", "max_N", "stroke_min_mm", "stroke_max_mm"):
            table[column] = np.nan
        return table

    def logged_by(self, ticket: int) -> None:
        tickets = self._queue.rows["ticket"][self._queue.started : self._queue.planned]
        tickets[tickets == NOT_LOGGED] = ticket

    def _stop_short(self, force: float, seconds: float) -> float:
        """The tail of a long move to zero would carry the actuator away from the specimen.

        So it first goes nearly there. Gives the seconds for the rest of the way.
        """
        short = _SHORT_OF_ZERO * (self.target - force)
        if self.compensator.is_linear or short <= max(2 * abs(force), 10 * self.guard.resolution):
            return seconds
        nearly = force + short
        self._go(MOVE, nearly, nearly, seconds, seconds, _TAIL_S)
        return _TAIL_S

    def _go(
        self, step: int, valley: float, force: float, fall_s: float, rise_s: float, dwell_s: float
    ) -> None:
        row = np.array([[valley], [force], [fall_s], [rise_s], [dwell_s]])
        move = Cycles(row[0], row[1], row[2], row[3], row[4])
        here, envelope = self.target, self._envelope
        distance = abs(force - here)
        reach = max(
            distance, envelope.largest_range, 20 * self.guard.resolution, _STEADY_REACH * abs(force)
        )
        last = self._queue.rows[max(self._queue.planned - 1, 0)]
        eased = waveform.MOST_EASED * (last["peak"] - last["valley"]) * (last["step"] > 0)
        self._bound(Envelope(min(here - float(eased), force), max(here, force), reach, 1.0))
        self.expect(max(distance, self._span))
        try:
            self.guard.admit(move)
            self._schedule(move, step, 0)
        finally:
            self._bound(envelope)

    def _bound(self, envelope: Envelope) -> None:
        band, plan = self.guard.allow(envelope), self._plan
        self.compensator.adopt_static_gain()
        plan["floor"], plan["ceiling"], plan["band"] = band.floor, band.ceiling, band.number

    def _schedule(self, cycles: Cycles, step: int, first: int) -> None:
        columns = (cycles.valley, cycles.peak, cycles.fall_s, cycles.rise_s, cycles.dwell_s)
        rows, compensator = self._queue.reserve(len(cycles)), self.compensator
        # One array type, so that nothing is compiled while the frame is moving.
        table = np.array(columns, np.float64)
        learnt = (compensator.plan, compensator.pace, compensator.inverse)
        corner = compensator.corner if cycles.is_straight else waveform.NO_CORNER
        waveform.schedule(rows, *learnt, step, first, table, float(cycles.valley_dwell_s), corner)
        self._queue.planned += len(cycles)

    def _render(self, durable: int, command: Floats) -> int:
        queue, compensator, history = self._queue, self.compensator, self.guard.history
        done, queue.started = waveform.render(
            queue.rows,
            queue.started,
            queue.planned,
            durable,
            compensator.plan,
            compensator.inverse,
            compensator.corrections,
            compensator.points,
            history.rings,
            history.queued,
            command,
        )
        return done

    def _mark(self) -> None:
        queue = self._queue
        places = np.empty((queue.started - queue.marked, 3), np.int64)
        queue.marked, count = waveform.risen(
            queue.rows,
            queue.marked,
            queue.started,
            self.guard.history.queued,
            places,
        )
        if count and self._marks is not None:
            self._marks(self.cycles_queued + 1, places[:count])
        self.cycles_queued += count

    def _measure(self, read: int) -> Rows:
        queue, first = self._queue, self._queue.measured
        queue.measured = peaks.measure(
            queue.rows,
            first,
            queue.started,
            self.guard.history.rings,
            self._seen,
            read,
        )
        self._seen = read
        return self._table(queue.rows[first : queue.measured], confirmed=True)

    def _table(self, rows: Rows, *, confirmed: bool) -> Rows:
        table = np.empty(len(rows), CYCLE_COLUMNS)
        return table[: peaks.tabulate(rows, self.epoch, self.rate, confirmed, table)]

    def _tally(self, rows: Rows) -> Tally:
        of_steps = rows[rows["step"] > 0]
        return len(of_steps), float(of_steps["length"].sum()) / self.rate
