"""Plays cycles as ramps and counted blocks, and measures each one from the force monitor."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from typing import ClassVar, NoReturn

import numpy as np

from drivers.frames.analog import Monitors
from drivers.frames.counted import Order
from rig.control.force.counted.gains import Choice, Gains
from rig.control.force.counted.guard import BlockGuard
from rig.control.force.counted.log import BlockLog
from rig.control.force.counted.measuring import PEAK_BEGINS, BlockMeter
from rig.control.force.counted.stages import Stage
from rig.control.force.cycle_queue import MOVE, Rows
from rig.control.force.guard import Band
from rig.control.force.player import LowLoads, Tally, Waiting
from rig.core.clock import Clock
from rig.core.reasons import Reason
from rig.core.trips import Trip
from rig.plan.steps.programme import Cycles, Envelope

_TO_MEAN_S = 0.3
_SETTLING_S = 0.25
_FIRST_BLOCK_S = 2.0
_LEAST_CYCLES = 4
_TUNING_BLOCK_S, _MOST_TUNING_BLOCKS = 1.0, 16
_PLANNED_AHEAD_S = 1.2


class BlockPlayer:
    """One stage is with the controller at a time, and no cycle begins before it is in the log.

    A step hands over a whole block. `rewind` keeps its count at the cycles that are in the log.
    """

    can_dither: ClassVar[bool] = False
    learns_within = math.inf

    def __init__(
        self,
        guard: BlockGuard,
        *,
        epoch: float,
        cycles_before: int,
        rewind: Callable[[Tally], None],
    ) -> None:
        self.guard, self.rate, self.epoch = guard, guard.rate, epoch
        self.cycles_queued = cycles_before
        self.seconds_cut = 0.0
        self.monitors = Monitors(*np.empty((3, 0)))
        self._envelope = Envelope(0.0, 0.0, 0.0, 1.0)
        self.gains = Gains()
        self._log = BlockLog(guard, rewind)
        self._recorded = cycles_before
        self._waiting: deque[Stage] = deque()
        self._running: Stage | None = None
        self._meter = BlockMeter(guard, epoch)
        self._band = Band(0.0, 0.0, 0.0, 0.0)
        self._level = 0.0
        self._is_proven = False
        self._slowed_to: float | None = None

    @property
    def step_under_way(self) -> int | None:
        stage = self._running
        return stage.step if stage is not None and stage.step != MOVE else None

    @property
    def time(self) -> float:
        return self.epoch + self.guard.history.read / self.rate

    @property
    def queued_time(self) -> float:
        return self.time

    @property
    def planned_time(self) -> float:
        """So set that a step hands over a whole block, and then nothing until that is over."""
        if any(stage.cycles for stage in self._stages):
            return math.inf
        seconds = max(self.guard.block_seconds, _LEAST_CYCLES / self._envelope.frequency)
        return self.time + _PLANNED_AHEAD_S - seconds

    @property
    def target(self) -> float:
        return self._waiting[-1].target if self._waiting else self._level

    @property
    def command(self) -> float:
        return self.guard.static.command(self.target)

    @property
    def is_drained(self) -> bool:
        return not self._stages

    @property
    def is_settled(self) -> bool:
        return not self._stages

    @property
    def is_at_peak(self) -> bool:
        return False

    def begin(self, force: float) -> None:
        self._level = force
        self.guard.warm_up()

    def forget(self) -> None:
        self.gains = Gains()

    def tune(self, low: LowLoads, frequencies: Sequence[float], loop: Waiting) -> str:
        """A small block at each frequency gives the gain, and proves that the counter ends it."""
        for frequency in dict.fromkeys(frequencies):
            self.allow(Envelope(low.bottom, low.top, low.span, frequency))
            for _ in range(_MOST_TUNING_BLOCKS):
                choice = self.choose(low.bottom, low.top, frequency)
                if not choice.is_guessed:
                    break
                ones = np.ones(max(math.ceil(_TUNING_BLOCK_S * choice.frequency), _LEAST_CYCLES))
                # Some room is left at both ends, for a frame that overshoots.
                valley, peak = low.bottom + 0.1 * low.span, low.top - 0.1 * low.span
                self.lead_in(valley, _TUNING_BLOCK_S / 2)
                self.submit_block(
                    Cycles.at_frequency(valley * ones, peak * ones, choice.frequency), 0
                )
                loop.settle()
        return (
            "The controller's counter ends a block. Of a block's amplitude the frame gives "
            f"{self.gains}."
        )

    def allow(self, envelope: Envelope, block_length: int | None = None) -> None:
        if not self._stages:
            self.guard.retire_before(self._band.number + 1)
        self._envelope, self._band = envelope, self.guard.allow(envelope)

    def submit(self, cycles: Cycles, step: int, first: int = 0) -> float:
        self.guard.admit(cycles)
        if step > 0:
            return self.submit_block(cycles, step)
        for valley, peak, fall, rise in zip(
            cycles.valley, cycles.peak, cycles.fall_s, cycles.rise_s, strict=True
        ):
            self._ramp(float(valley), float(fall))
            stage = self._stage(float(peak), float(rise))
            stage.step, stage.valley, stage.peak = step, float(valley), float(peak)
            self._plan(stage)
        return float((cycles.fall_s + cycles.rise_s).sum())

    def choose(self, valley: float, peak: float, frequency: float) -> Choice:
        level = self.guard.static.command((valley + peak) / 2)
        room = min(self._band.ceiling - level, level - self._band.floor)
        return self.gains.choose((peak - valley) / 2, frequency, max(room, 0.0))

    def submit_block(self, cycles: Cycles, step: int) -> float:
        self.guard.admit(cycles)
        valley, peak, half = float(cycles.valley[0]), float(cycles.peak[0]), float(cycles.rise_s[0])
        shapes = np.array(
            [cycles.valley, cycles.peak, cycles.fall_s, cycles.rise_s, cycles.dwell_s]
        )
        is_plain = not (cycles.is_straight or cycles.valley_dwell_s)
        if not is_plain or np.not_equal(shapes.T, (valley, peak, half, half, 0.0)).any():
            raise Trip(Reason.LIMIT, "This frame gives only sine blocks of one amplitude.")
        if PEAK_BEGINS * (peak - valley) / 2 < self.guard.noise_floor:
            raise Trip(
                Reason.LIMIT,
                f"Cycles of {peak - valley:.0f} N cannot be counted in this force monitor's noise. "
                "Use a smaller load cell, or drive the frame through its external input.",
            )
        choice = self.choose(valley, peak, 0.5 / half)
        if step > 0 and choice.frequency < 0.99 * 0.5 / half:
            self._slowed_to = choice.frequency
        self._ramp((valley + peak) / 2, _TO_MEAN_S, keeps_valley=True)
        counts = [len(cycles)]
        first = max(math.ceil(_FIRST_BLOCK_S * choice.frequency), _LEAST_CYCLES)
        if not choice.is_measured and len(cycles) > first:
            # A new amplitude is approached from below, in a short block.
            counts = [first, len(cycles) - first]
        for count in counts:
            stage = self._stage(self.target, 0.0)
            stage.step, stage.valley, stage.peak, stage.order.cycles = step, valley, peak, count
            stage.adopt(choice)
            self._plan(stage)
        self._is_proven = True
        return len(cycles) / choice.frequency

    def move(self, force: float, seconds: float) -> None:
        planned = len(self._waiting)
        self.lead_in(force, seconds)
        if len(self._waiting) > planned:
            stage = self._waiting[-1]
            stage.is_rest, stage.valley, stage.peak = True, min(stage.origin, force), force

    def lead_in(self, force: float, seconds: float) -> None:
        guard, here = self.guard, self.target
        reach = max(abs(force - here), self._envelope.largest_range, 0.2 * abs(force))
        guard.allow(Envelope(min(here, force), max(here, force), reach + guard.noise_floor, 1.0))
        level, half = np.array([force]), np.array([seconds])
        try:
            guard.admit(Cycles(level, level, half, half, half))
            self._ramp(force, seconds)
        finally:
            guard.allow(self._envelope)

    def take_slowing(self) -> float | None:
        frequency, self._slowed_to = self._slowed_to, None
        return frequency

    def fill(self, until: int, durable: int) -> bool:
        self._log.look_ahead(self._stages)
        self._log.reached_disk(self._stages, durable)
        self._log.keep_within(self._running)
        if self._running is not None or not self._waiting:
            return True
        if not next((stage.logged for stage in self._waiting if stage.cycles), True):
            return False
        stage = self._waiting[0]
        if stage.choice is not None:
            # The block before may have shown that this one must be slower, and so take longer.
            self._log.book(stage, 0)
            stage.adopt(self.choose(stage.valley, stage.peak, stage.choice.frequency))
            self._log.look_ahead(self._stages)
        self.guard.give(stage.order)
        self._running, self._level = self._waiting.popleft(), stage.target
        self._meter.begin(stage)
        return True

    def idle(self, until: int) -> None:
        """The controller keeps the force by itself."""

    def collect(self, now: float) -> Rows:
        stage, before = self._running, self.guard.history.read
        # Looked at first, so that the samples read next reach past the end.
        is_over = stage is not None and stage.order.is_over
        self._sketch_command(stage)
        self.monitors = self.guard.receive(now)
        if stage is not None and stage.began is None and stage.order.has_started:
            stage.began = before
        if self._is_proven:
            level = self._level
            corridor = (
                (*stage.corridor, stage.largest_force) if stage else (level, level, abs(level))
            )
            self.guard.require_between(self.monitors, *corridor)
        self._meter.follow(stage, self.monitors)
        if stage is not None:
            self._follow(stage, is_over)
        self._log.look_ahead(self._stages)
        return self._take_rows()

    def withdraw(self) -> Tally:
        if self._running is not None:
            self._running.order.finish_early = True
        tallies = [stage.tally(stage.booked) for stage in self._waiting]
        self._waiting.clear()
        return sum(count for count, _ in tallies), sum(seconds for _, seconds in tallies)

    def cut_short(self) -> Tally:
        """The controller always finishes its cycle."""
        return 0, 0.0

    def cut_queue(self, clock: Clock) -> None:
        """The controller has no queue."""

    def abandon(self, *, specimen_broke: bool) -> tuple[Rows, Tally]:
        undone = self.withdraw()
        stage, self._running = self._running, None
        begun = self._meter.abandon(stage, specimen_broke=specimen_broke)
        if stage is not None:
            self._log.book(stage, begun)
        return self._take_rows(), undone

    def unmeasured(self) -> Rows:
        return self._meter.unmeasured(self._stages)

    def logged_by(self, ticket: int) -> None:
        self._log.committed(self._stages, ticket)

    @property
    def _stages(self) -> list[Stage]:
        return [*filter(None, [self._running]), *self._waiting]

    def _stage(self, force: float, seconds: float) -> Stage:
        return Stage(
            Order(self.guard.static.command(force), seconds), self.rate, self.target, force
        )

    def _plan(self, stage: Stage) -> None:
        order, stage.booked = stage.order, stage.cycles
        self.guard.admit_commands(order.level - order.amplitude, order.level + order.amplitude)
        self._waiting.append(stage)

    def _ramp(self, force: float, seconds: float, *, keeps_valley: bool = False) -> None:
        if force != self.target:
            stage = self._stage(force, seconds)
            stage.keeps_valley = keeps_valley
            self._plan(stage)

    def _sketch_command(self, stage: Stage | None) -> None:
        """For the window, the trace and the diagnosis. The true command is never seen."""
        history = self.guard.history
        samples = history.read + np.arange(int(self.rate))
        if stage is None:
            command = np.full(len(samples), self.guard.static.command(self._level))
        else:
            command = stage.nominal((samples - (stage.began or math.inf)) / self.rate)
        history.queued = history.read
        history.add_command(command)

    def _take_rows(self) -> Rows:
        rows, stage = self._meter.take_rows(), self._running
        self._recorded += len(rows)
        under_way = stage.due(self.guard.history.read) - len(stage.found) if stage else 0
        self.cycles_queued = self._recorded + under_way
        return rows

    def _follow(self, stage: Stage, is_over: bool) -> None:
        read = self.guard.history.read
        if len(stage.found) > stage.most:
            self._distrust(stage)
        if is_over:
            stage.ended = stage.ended or read
            if read >= stage.ended + _SETTLING_S * self.rate or not stage.order.has_started:
                self._complete(stage)

    def _complete(self, stage: Stage) -> None:
        order, seen = stage.order, len(stage.found)
        if stage.choice is not None:
            # A block that was stopped at the panel must not be followed by another.
            if seen != order.counted or (seen != order.cycles and not order.finish_early):
                self._distrust(stage)
            self.gains.learn(stage.choice, stage.target, stage.found, self.guard.noise)
            self._log.book(stage, seen)
        self._meter.end(stage)
        self._running = None

    def _distrust(self, stage: Stage) -> NoReturn:
        order = stage.order
        told = "" if order.last_cycle is None else f" and told to end by cycle {order.last_cycle}"
        counted = f"counted {order.counted}" if order.is_over else "went on"
        self.guard.distrust_controller(
            f"A block of {order.cycles} cycles was ordered{told}. The controller {counted}, and "
            f"the force monitor showed {len(stage.found)}. Check that nobody used the panel, and "
            "that the cycle counter holds the generator; or use the frame's external input."
        )
