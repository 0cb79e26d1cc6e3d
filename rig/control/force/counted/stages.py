"""A ramp or a counted block, between being planned and being measured."""

import math
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from analysis.arrays import Floats
from drivers.frames.counted import Order
from rig.control.force.counted.finding import Found
from rig.control.force.counted.gains import Choice
from rig.control.force.cycle_queue import MOVE, Rows
from rig.record.layout import CYCLE_COLUMNS, MEASURED_CYCLE_COLUMNS


@dataclass(frozen=True)
class OpenRise:
    """A rise to a block's mean. If the force falls next, the specimen has seen one more cycle."""

    row: Rows
    level: float
    gate: float


@dataclass
class Stage:
    order: Order
    rate: float
    origin: float
    """The target force before it."""
    target: float
    """The target force after it: a block's mean."""
    step: int = MOVE
    valley: float = 0.0
    peak: float = 0.0
    choice: Choice | None = None
    """None for a ramp."""
    keeps_valley: bool = False
    """For the ramp from a cycle's valley to its block's mean."""
    is_rest: bool = False
    """For a ramp that is no cycle, and has a row of step 0 once it is over."""
    booked: int = 0
    """How many of its cycles count as handed out, and so go into the next commit."""
    commits: deque[tuple[int, int]] = field(default_factory=deque)
    """The tickets that are not yet on disk, each with what was booked then."""
    logged: int = 0
    """What was booked at the newest commit that is on disk."""
    began: int | None = None
    ended: int | None = None
    found: list[Found] = field(default_factory=list)

    @property
    def cycles(self) -> int:
        """A ramp up to a force that is then held is a cycle too."""
        return 0 if self.step == MOVE else max(self.order.cycles, 1)

    @property
    def most(self) -> int:
        """The cycles that it can still come to."""
        order = self.order
        if order.is_over and self.choice is not None:
            return order.counted
        return min(self.cycles, order.last_cycle or self.cycles)

    @property
    def ends_at_mean(self) -> bool:
        """Whether it may end with a rise to a block's mean, which is a cycle of half the range."""
        return self.choice is not None or self.keeps_valley

    @property
    def period(self) -> float:
        return self.order.seconds / max(self.order.cycles, 1)

    @property
    def amplitude(self) -> float:
        return (self.peak - self.valley) / 2 if self.choice else 0.0

    @property
    def corridor(self) -> tuple[float, float]:
        """Where the force may be meanwhile."""
        lowest, highest = sorted((self.origin, self.target))
        swing = self.amplitude if self.order.has_started else 0.0
        return lowest - swing, highest + swing

    @property
    def largest_force(self) -> float:
        return max(abs(self.origin), abs(self.target)) + self.amplitude

    @property
    def last_seen(self) -> int:
        """The sample of the newest peak, or of the start."""
        return self.found[-1].peak_sample if self.found else self.began or 0

    def due(self, now: int, seconds: float = 0.0) -> int:
        """How many of its cycles the generator may have begun, some time after a sample."""
        if self.began is not None:
            seconds += (now - self.last_seen) / self.rate
        seen = len(self.found)
        return max(min(seen + math.ceil(seconds / self.period), self.most), seen)

    def adopt(self, choice: Choice) -> None:
        self.choice, order = choice, self.order
        order.amplitude, order.seconds = choice.command, order.cycles / choice.frequency

    def tally(self, cycles: int) -> tuple[int, float]:
        """That many of its cycles, and their seconds, as far as they belong to a step."""
        return (cycles, cycles * self.period) if self.step > 0 else (0, 0.0)

    def nominal(self, seconds: Floats) -> Floats:
        """What the controller should be giving, at times since the start."""
        order, into = self.order, np.clip(seconds, 0, self.order.seconds)
        if self.choice is None:
            return self.origin + (order.level - self.origin) * into / order.seconds
        return order.level + order.amplitude * np.sin(math.tau * into / self.period)

    def rows(self, times: Floats) -> Rows:
        """Its cycles that peak at these times, with nothing measured."""
        rows, order = np.zeros(len(times), CYCLE_COLUMNS), self.order
        rows["time_s"], rows["step"] = times, self.step
        rows["target_min_N"], rows["target_max_N"] = self.valley, self.peak
        rows["command_min_N"] = order.level - order.amplitude if self.choice else self.valley
        rows["command_max_N"] = order.level + order.amplitude
        for column in MEASURED_CYCLE_COLUMNS:
            rows[column] = np.nan
        return rows

    def as_rise_to_mean(self, row: Rows) -> Rows:
        row["step"], row["target_max_N"], row["command_max_N"] = 0, self.target, self.order.level
        if self.choice is None:
            row["target_min_N"] = row["command_min_N"] = self.origin
        return row

    def open_rise(self, cycle: Found, time: float, gate: float) -> OpenRise:
        row = self.as_rise_to_mean(self.measured_row(cycle, time))
        return OpenRise(row, self.target, max(gate, 0.15 * (self.target - cycle.valley)))

    def measured_row(self, cycle: Found, time: float) -> Rows:
        row = self.rows(np.array([time]))
        row["min_N"], row["max_N"], row["confirmed"] = cycle.valley, cycle.peak, 1
        row["stroke_min_mm"], row["stroke_max_mm"] = cycle.least_stroke, cycle.most_stroke
        return row
