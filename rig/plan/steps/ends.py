"""The ends of a step that follow from the crack's growth."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from rig.plan.steps.programme import Progress

RATE_SPAN = 0.05
"""mm over which a falling rate is timed."""


@dataclass(frozen=True)
class Ends:
    growths: Mapping[str, float] = field(default_factory=dict)
    """Each reason, and the growth within the step at which it ends the step."""
    lengths: Mapping[str, float] = field(default_factory=dict)
    """Each reason, and the crack length at which it does."""
    rising_rate: float | None = None
    falling_rate: float | None = None

    def final_lengths(self, start: float) -> dict[str, float]:
        return {**{reason: start + each for reason, each in self.growths.items()}, **self.lengths}

    def reached(self, progress: Progress) -> str | None:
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
