"""Turns the force monitor into the record's rows, stage by stage."""

import math

import numpy as np

from analysis.arrays import Floats
from drivers.frames.analog import Monitors
from drivers.frames.instron import LINK_TIMEOUT_S
from rig.control.force.counted.finding import CycleFinder, Found
from rig.control.force.counted.gains import Choice
from rig.control.force.counted.guard import BlockGuard
from rig.control.force.counted.stages import OpenRise, Stage
from rig.control.force.cycle_queue import MOVE, Rows
from rig.control.force.history import FORCE, STROKE
from rig.core.reasons import Reason
from rig.record.layout import CYCLE_COLUMNS

PEAK_BEGINS, _PEAK_ENDS = 0.3, 0.15  # of the amplitude, above the mean

_NO_ROWS = np.empty(0, CYCLE_COLUMNS)
_RAMP_SMOOTHING_S = 0.15


class BlockMeter:
    """A sine starts and ends at its mean, so the way there or back is a cycle of half the range.

    Which of the two it is depends on the direction in which the generator starts. That is not on
    record, so it is watched.
    """

    def __init__(self, guard: BlockGuard, epoch: float) -> None:
        self._guard, self._epoch, self._rate = guard, epoch, guard.rate
        self._finder = CycleFinder()
        self._rise: OpenRise | None = None
        self._rows: list[Rows] = []

    def begin(self, stage: Stage) -> None:
        if stage.cycles and stage.choice is None:
            self._finder.rise()
        elif stage.step == MOVE and not stage.keeps_valley:
            # Up or down, a move is no part of any cycle, so the rise has ended.
            self._close_rise()

    def follow(self, stage: Stage | None, monitors: Monitors) -> None:
        self._settle_rise(monitors.force)
        if stage is not None and stage.choice is not None:
            self._follow_block(stage, stage.choice)
        else:
            smoothing = _RAMP_SMOOTHING_S * self._rate
            self._finder.take(self._guard.history, smoothing, math.inf, -math.inf)

    def end(self, stage: Stage) -> None:
        if stage.found or stage.keeps_valley:
            cycle, gate = self._finder.so_far, 2 * self._guard.noise_floor
            if stage.target - cycle.valley > max(2 * gate, PEAK_BEGINS * stage.amplitude):
                self._rise = stage.open_rise(cycle, self._time(cycle.peak_sample), gate)
        elif stage.choice is None:
            cycle = self._finder.close()
            if stage.step != MOVE:
                self._record(stage, cycle)
            elif stage.is_rest:
                self._record_rest(stage, cycle)

    def abandon(self, stage: Stage | None, *, specimen_broke: bool) -> int:
        """After the interlock has opened. Gives how many of the stage's cycles may have begun."""
        self._close_rise()
        if stage is None or not stage.order.has_started:
            return 0
        left, begun = stage.most - len(stage.found), self._begun_unseen(stage, specimen_broke)
        if stage.order.is_over:
            begun = max(left, 0) + 1
        elif left < 0:  # the generator has not stopped where it should
            left = begun
        unsure = max(min(begun, left), 0)
        self._rows.append(self._coming(stage, unsure, and_rise=begun > unsure))
        return len(stage.found) + unsure

    def take_rows(self) -> Rows:
        rows, self._rows = self._rows, []
        return np.concatenate([_NO_ROWS, *rows])

    def unmeasured(self, stages: list[Stage]) -> Rows:
        """A block may be finished after any cycle, so the way to its mean is always among them."""
        tables = [self._rise.row if self._rise else _NO_ROWS]
        booked = [stage for stage in stages if stage.booked] or stages[:1]
        for stage in booked:
            tables.append(self._coming(stage, stage.booked - len(stage.found), and_rise=True))
        planned = np.concatenate(tables)
        planned["confirmed"] = 0
        return planned

    def _time(self, sample: int) -> float:
        return self._epoch + sample / self._rate

    def _follow_block(self, stage: Stage, choice: Choice) -> None:
        guard, mean, period = self._guard, stage.target, stage.period * self._rate
        above, below = (mean + share * stage.amplitude for share in (PEAK_BEGINS, _PEAK_ENDS))
        for cycle in self._finder.take(guard.history, period, above, below):
            # The first valley may lie before the block, and the first peak has its transient.
            if stage.found:
                guard.require_shape(cycle, mean, stage.amplitude, choice.doubt)
            self._record(stage, cycle)
        is_owed = len(stage.found) < stage.cycles and not stage.order.finish_early
        patience = 1.5 * period + self._rate * (0.1 if stage.found else LINK_TIMEOUT_S)
        if is_owed and stage.began and guard.history.read - stage.last_seen > patience:
            guard.fail(Reason.TRACKING, "The force monitor shows no cycles in a block.")

    def _record(self, stage: Stage, cycle: Found) -> None:
        stage.found.append(cycle)
        self._rows.append(stage.measured_row(cycle, self._time(cycle.peak_sample)))

    def _record_rest(self, stage: Stage, cycle: Found) -> None:
        history = self._guard.history
        row = stage.measured_row(cycle, self._time(history.read))
        steady = history.latest(_RAMP_SMOOTHING_S).mean(axis=1)
        row["step"], row["max_N"], row["stroke_max_mm"] = 0, steady[FORCE], steady[STROKE]
        if stage.valley == stage.peak:
            row["min_N"], row["stroke_min_mm"] = steady[FORCE], steady[STROKE]
        self._rows.append(row)

    def _settle_rise(self, force: Floats) -> None:
        if self._rise is None:
            return
        away = force - self._rise.level
        if len(away := away[abs(away) > self._rise.gate]):
            if away[0] < 0:
                self._close_rise()
            self._rise = None

    def _close_rise(self) -> None:
        if self._rise is not None:
            self._rows.append(self._rise.row)
            self._finder.close()
        self._rise = None

    def _begun_unseen(self, stage: Stage, specimen_broke: bool) -> int:
        """How many rises may have begun since the last peak that was measured."""
        read = self._guard.history.read
        last = self._guard.moved_until
        if specimen_broke:
            last = min(self._guard.sound_until, read)
        periods = max(last - (stage.last_seen or read), 0) / self._rate / stage.period
        return int(periods + (0.5 if stage.found else 1.25))

    def _coming(self, stage: Stage, cycles: int, *, and_rise: bool) -> Rows:
        """Unconfirmed rows for a stage's next cycles, and for its rise to the mean after them."""
        since = self._time(stage.last_seen if stage.found else self._guard.history.read)
        has_rise = and_rise and stage.ends_at_mean
        rows = stage.rows(since + stage.period * np.arange(1.0, cycles + has_rise + 1))
        if has_rise:
            stage.as_rise_to_mean(rows[-1:])
        return rows
