"""The one rule for when a step ends. The engine, the forecasts and the studies all ask it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from analysis.arrays import Floats
from rig.plan.steps.programme import Progress

RATE_SPAN = 0.05
"""mm over which a falling rate is timed."""
THRESHOLD_RATE = "1e-7 mm/cycle"
"""Where a threshold step ends, unless its file says otherwise."""

_End = TypeVar("_End", int, float)
_SPENT = "spent_in_group"  # In a step's memory: the cycles, seconds and growth of the steps before.


@dataclass(frozen=True)
class Ends:
    """Each is named by the reason with which it ends the step."""

    counts: Mapping[str, int] = field(default_factory=dict)
    """The cycles after which it ends."""
    seconds: float = math.inf
    crack_length: float = math.inf
    """At this length, even cycles that were already handed out are withdrawn."""
    growths: Mapping[str, float] = field(default_factory=dict)
    """Within the step."""
    lengths: Mapping[str, float] = field(default_factory=dict)
    rising_rate: float | None = None
    falling_rate: float | None = None
    fracture: bool = False
    """Whether a fracture finishes the test, and is no trip."""
    group: "Ends | None" = None
    """Those of the step's group, counted over all of the group's steps."""

    @property
    def last_cycle(self) -> float:
        return min(self.counts.values(), default=math.inf)

    @property
    def is_counted(self) -> bool:
        return bool(self.counts) or math.isfinite(self.seconds)

    @property
    def has_rate(self) -> bool:
        return bool(self.rising_rate or self.falling_rate)

    @property
    def needs_readings(self) -> bool:
        """Whether it has an end, other than `crack_length`, that follows from the crack."""
        own = bool(self.growths or self.lengths or self.has_rate)
        return own or (self.group is not None and self.group.needs_readings)

    def final_lengths(self, start: float) -> dict[str, float]:
        stated = {"crack_length": self.crack_length} if math.isfinite(self.crack_length) else {}
        return stated | {key: start + each for key, each in self.growths.items()} | {**self.lengths}

    def breaks_off(self, progress: Progress) -> bool:
        return (progress.crack_length or 0.0) >= self.crack_length

    def cycles_in_time(self, elapsed: Floats, cycles: int = 0, seconds: float = 0.0) -> float:
        """How many more cycles have their middle within the step's time. A step has at least one.

        `elapsed` is the time after 0, 1, 2 ... of the coming cycles, which are taken to repeat.
        `cycles` and `seconds` are what the step has had.
        """
        if math.isinf(self.seconds):
            return math.inf
        repeats, rest = divmod(max(self.seconds - seconds, 0.0), float(elapsed[-1]))
        whole = int(np.searchsorted(elapsed, rest, "right")) - 1
        whole += rest > (elapsed[whole] + elapsed[whole + 1]) / 2
        return max(repeats * (len(elapsed) - 1) + whole, float(cycles == 0))

    def reached(self, progress: Progress) -> str | None:
        """Any but its time, which depends on the coming cycle: see `cycles_in_time`."""
        if self.breaks_off(progress):
            return "crack_length"
        if progress.cycles >= self.last_cycle:
            return min(self.counts, key=self.counts.__getitem__)
        length, start = progress.crack_length, progress.start_crack_length
        if length is None or start is None:
            return None
        for reason, final in self.final_lengths(start).items():
            if length >= final:
                return reason
        if self.rising_rate is not None and (progress.rate or 0.0) >= self.rising_rate:
            return "rate"
        if self.falling_rate is not None:
            # Timed, not fitted: a crack that has stopped has no rate that stands clear of noise.
            mark, since = progress.memory.get("rate_mark", (start, 0))
            if spans := int((length - mark) / RATE_SPAN):
                mark, since = mark + spans * RATE_SPAN, progress.cycles_at_reading
                progress.memory["rate_mark"] = [mark, since]
            if progress.cycles_at_reading - since >= RATE_SPAN / self.falling_rate:
                return "rate"
        return None

    def in_group(self, group: "Ends | None") -> "Ends":
        if group is None:
            return self
        length, fracture = min(self.crack_length, group.crack_length), group.fracture
        return replace(self, crack_length=length, fracture=self.fracture or fracture, group=group)

    def in_force(self, progress: Progress) -> "Ends":
        """Brought forward to what the steps before have left of the group's ends."""
        if self.group is None:
            return self
        left = self.group._left(progress)
        return replace(
            self,
            counts=_sooner(self.counts, left.counts),
            seconds=min(self.seconds, left.seconds),
            growths=_sooner(self.growths, left.growths),
            group=None,
        )

    def ends_its_group(self, progress: Progress, reason: str) -> bool:
        """For a step that has just ended, for this reason."""
        if self.group is None:
            return False
        left = self.group._left(progress)
        # A step that ends by time may stop up to half a cycle short of it.
        is_timed_out = reason == "time" and left.seconds <= self.seconds
        return is_timed_out or progress.seconds >= left.seconds or bool(left.reached(progress))

    def handed_on(self, progress: Progress) -> dict[str, list[float]]:
        """The memory with which the next step of the same group begins."""
        if self.group is None:
            return {}
        cycles, seconds, growth = progress.memory.get(_SPENT, (0, 0.0, 0.0))
        if progress.crack_length and progress.start_crack_length:
            growth += progress.crack_length - progress.start_crack_length
        return {_SPENT: [cycles + progress.cycles, seconds + progress.seconds, growth]}

    def _left(self, progress: Progress) -> "Ends":
        cycles, seconds, growth = progress.memory.get(_SPENT, (0, 0.0, 0.0))
        return replace(
            self,
            counts={key: each - cycles for key, each in self.counts.items()},
            seconds=self.seconds - seconds,
            growths={key: each - growth for key, each in self.growths.items()},
        )


def _sooner(own: Mapping[str, _End], others: Mapping[str, _End]) -> dict[str, _End]:
    return {**own, **{key: min(each, own.get(key, each)) for key, each in others.items()}}
