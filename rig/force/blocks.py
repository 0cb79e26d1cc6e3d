"""Plays cycles as ramps and counted blocks, and measures each one from the force monitor."""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from drivers.frames.counted import Order
from drivers.frames.instron import LINK_TIMEOUT_S
from rig.force.blocks_cycles import CycleFinder, Found
from rig.force.blocks_gains import Choice, Gains
from rig.force.blocks_guard import BlockGuard
from rig.force.blocks_stages import Stage
from rig.force.compensator import Compensator
from rig.force.guard import Band
from rig.force.ledger import MOVE, NOT_LOGGED, Rows
from rig.force.player import Player
from rig.force.trips import Trip
from rig.record.layout import CYCLE_COLUMNS
from rig.steps.programme import Cycles, Envelope

Tally = tuple[int, float]

_TO_MEAN_S = 0.3
_SETTLING_S = 0.25
_FIRST_BLOCK_S = 2.0
_LEAST_CYCLES = 4
_PLANNED_AHEAD_S = 1.2
_PRESSURE_LINGERS_S = 0.1
_PEAK_BEGINS, _PEAK_ENDS = 0.3, 0.15  # of the amplitude, above the mean


class BlockPlayer(Player):
    """One stage is with the controller at a time, and none starts before it is in the log.

    How far a block that is ended early has got is known only later, and is told to `rewind`.
    """

    guard: BlockGuard

    def __init__(
        self,
        guard: BlockGuard,
        compensator: Compensator,
        *,
        epoch: float,
        cycles_before: int,
        rewind: Callable[[Tally], None],
    ) -> None:
        super().__init__(guard, compensator, epoch=epoch, cycles_before=cycles_before)
        self.gains = Gains()
        self._rewind = rewind
        self._waiting: deque[Stage] = deque()
        self._running: Stage | None = None
        self._finder = CycleFinder()
        self._band = Band(0.0, 0.0, 0.0, 0.0)
        self._level = 0.0
        self._rows: list[Rows] = []
        self._is_proven = False
        self._slowed_to: float | None = None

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
        return self._command_for(self.target)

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

    def allow(self, envelope: Envelope) -> None:
        self._envelope, self._band = envelope, self.guard.allow(envelope)

    def submit(self, cycles: Cycles, step: int) -> float:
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
        level = self._command_for((valley + peak) / 2)
        room = min(self._band.ceiling - level, level - self._band.floor)
        return self.gains.choose((peak - valley) / 2, frequency, max(room, 0.0))

    def submit_block(self, cycles: Cycles, step: int) -> float:
        self.guard.admit(cycles)
        valley, peak, half = float(cycles.valley[0]), float(cycles.peak[0]), float(cycles.rise_s[0])
        shapes = np.array(
            [cycles.valley, cycles.peak, cycles.fall_s, cycles.rise_s, cycles.dwell_s]
        )
        if np.not_equal(shapes.T, (valley, peak, half, half, 0.0)).any():
            raise Trip("limit", "This frame gives only sine blocks of one amplitude.")
        if _PEAK_BEGINS * (peak - valley) / 2 < self.guard.least_telling:
            raise Trip(
                "limit",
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
        guard, here = self.guard, self.target
        reach = max(abs(force - here), self._envelope.largest_range, 0.2 * abs(force))
        guard.allow(Envelope(min(here, force), max(here, force), reach + guard.least_telling, 1.0))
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
        if self._running is not None or not self._waiting:
            return True
        stage = self._waiting[0]
        if stage.cycles and stage.ticket > durable:
            return False
        if stage.choice is not None:
            stage.adopt(self.choose(stage.valley, stage.peak, stage.choice.frequency))
        self.guard.give(stage.order)
        self._running, self._level = self._waiting.popleft(), stage.target
        self.cycles_queued += stage.cycles
        if stage.cycles and stage.choice is None:
            self._finder.rise()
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
            corridor = stage.corridor if stage else (self._level, self._level)
            self.guard.require_between(self.monitors, *corridor)
        if stage is None or stage.choice is None:
            self._finder.take(self.guard.history, self.rate, math.inf, -math.inf)
        else:
            self._follow_block(stage, stage.choice)
        if stage is not None and is_over:
            stage.ended = stage.ended or self.guard.history.read
            if self.guard.history.read >= stage.ended + _SETTLING_S * self.rate:
                self._complete(stage)
        return self._take_rows()

    def withdraw(self) -> Tally:
        if self._running is not None:
            self._running.order.finish_early = True
        tallies = [stage.tally(stage.cycles) for stage in self._waiting]
        self._waiting.clear()
        return sum(count for count, _ in tallies), sum(seconds for _, seconds in tallies)

    def cut_short(self) -> Tally:
        """The controller always finishes its cycle."""
        return 0, 0.0

    def abandon(self, *, specimen_broke: bool) -> tuple[Rows, Tally]:
        count, seconds = self.withdraw()
        stage, self._running = self._running, None
        if stage is not None and stage.cycles:
            left = stage.cycles - len(stage.found)
            unsure = min(self._begun_unseen(stage, specimen_broke), max(left, 0))
            self._rows.append(stage.rows(self._coming_peaks(stage, unsure)))
            undone = stage.tally(left - unsure)
            count, seconds = count + undone[0], seconds + undone[1]
        return self._take_rows(), (count, seconds)

    def unmeasured(self) -> Rows:
        tables = [
            stage.rows(self._coming_peaks(stage, stage.cycles - len(stage.found)))
            for stage in self._stages
        ]
        return np.concatenate([np.empty(0, CYCLE_COLUMNS), *tables])

    def logged_by(self, ticket: int) -> None:
        for stage in self._waiting:
            if stage.ticket == NOT_LOGGED:
                stage.ticket = ticket

    @property
    def _stages(self) -> list[Stage]:
        return [*filter(None, [self._running]), *self._waiting]

    def _command_for(self, force: float) -> float:
        gain, offset = self.compensator.static
        return (force - offset) / gain

    def _stage(self, force: float, seconds: float) -> Stage:
        return Stage(Order(self._command_for(force), seconds), self.target, force)

    def _plan(self, stage: Stage) -> None:
        order = stage.order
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
            command = np.full(len(samples), self._command_for(self._level))
        else:
            command = stage.nominal((samples - (stage.began or math.inf)) / self.rate)
        history.queued = history.read
        history.add_command(command)

    def _follow_block(self, stage: Stage, choice: Choice) -> None:
        guard, mean, period = self.guard, stage.target, stage.period * self.rate
        above, below = (mean + share * stage.amplitude for share in (_PEAK_BEGINS, _PEAK_ENDS))
        for cycle in self._finder.take(guard.history, period, above, below):
            # The first valley lies before the block, and the first peak has the start's transient.
            if stage.found:
                guard.require_shape(cycle, mean, stage.amplitude, choice.doubt)
            self._record(stage, cycle)
        is_owed = len(stage.found) < stage.cycles and not stage.order.finish_early
        patience = 1.5 * period + self.rate * (0.1 if stage.found else LINK_TIMEOUT_S)
        if is_owed and stage.began and guard.history.read - stage.last_seen > patience:
            guard.fail("tracking", "The force monitor shows no cycles in a block.")

    def _record(self, stage: Stage, cycle: Found) -> None:
        stage.found.append(cycle)
        self._rows.append(stage.measured_row(cycle, self.epoch + cycle.peak_sample / self.rate))

    def _complete(self, stage: Stage) -> None:
        order, choice = stage.order, stage.choice
        self._running = None
        if choice is None:
            if stage.step != MOVE:
                self._record(stage, self._finder.close())
            elif not stage.keeps_valley:
                self._finder.close()
            return
        seen = len(stage.found)
        self._rewind(stage.tally(stage.cycles - seen))
        self.cycles_queued -= stage.cycles - seen
        if seen != order.counted or seen > order.cycles:
            self.guard.distrust_controller(
                f"A block of {order.cycles} cycles was ordered, the controller counted "
                f"{order.counted}, and the force monitor showed {seen}. Check at the panel that "
                "the cycle counter holds the generator, or use the frame's external input."
            )
        self.gains.learn(choice, stage.target, stage.found, self.guard.noise)

    def _begun_unseen(self, stage: Stage, specimen_broke: bool) -> int:
        """How many cycles may have begun to rise since the last that was measured."""
        if not stage.order.has_started:
            return 0
        history = self.guard.history
        last = min(self.guard.sound_until, history.read)
        if not specimen_broke:
            last = history.read + _PRESSURE_LINGERS_S * self.rate
        since = stage.last_seen or history.read
        periods = max(last - since, 0) / self.rate / stage.period
        return int(periods + (0.5 if stage.found else 1.0))

    def _coming_peaks(self, stage: Stage, count: int) -> Rows:
        since = self.epoch + stage.last_seen / self.rate if stage.found else self.time
        return since + stage.period * np.arange(1, max(count, 0) + 1)

    def _take_rows(self) -> Rows:
        rows, self._rows = self._rows, []
        return np.concatenate([np.empty(0, CYCLE_COLUMNS), *rows])
