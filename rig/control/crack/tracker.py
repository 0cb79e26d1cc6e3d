"""The crack as the steps know it, whatever the instrument: its length, its rate, and any doubt."""

import math
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from analysis.crack.trend import Trend
from rig.control.crack.host import Host
from rig.core.events import EventKind
from rig.plan.steps.governor import allow_for_shortening, forget_longest, note_reading

_WARN_EVERY_S = 600.0


class Length(NamedTuple):
    """A trusted reading."""

    step: int
    cycle: int
    length: float
    sigma: float


@dataclass(frozen=True)
class Fault:
    name: str
    message: str


class CrackTracker:
    def __init__(self, host: Host) -> None:
        self._host, self._test = host, host.test
        self._checkpoint, self._journal = host.checkpoint, host.journal
        self.step_origin = 0
        """The run's cycle count less the step's."""
        self.fault: Fault | None = None
        """Until the readings are good again."""
        self._is_in_doubt = False
        self._trend: tuple[int, Trend] | None = None
        self._news: list[Length] = []
        self._logged: set[str] = set()
        self._warned_at = -math.inf

    def begin_step(self, origin: int) -> None:
        self.step_origin = origin
        if self._host.test is not self._test:  # No rate may span a change of load.
            self._test, self._trend, self._checkpoint.progress.rate = self._host.test, None, None

    def take_news(self) -> list[Length]:
        news, self._news = self._news, []
        return news

    def trust(self, read: Length, parts: dict[str, float]) -> float:
        """Gives the length's uncertainty, from its parts."""
        checkpoint, progress = self._checkpoint, self._checkpoint.progress
        step, cycle, length, sigma = read
        checkpoint.uncertainty_parts, checkpoint.uncertainty = parts, math.hypot(*parts.values())
        checkpoint.sigma, checkpoint.cycle_at_reading = sigma, cycle
        progress.crack_length = length
        progress.readings += 1
        note_reading(progress)
        if step == checkpoint.step:
            if self._trend is not None and self._trend[0] == step:
                self._trend[1].add(cycle, length, sigma)
            else:
                self._trend = (step, Trend(cycle, length, sigma))
            progress.cycles_at_reading = min(max(cycle - self.step_origin, 0), progress.cycles)
            progress.rate = self._trend[1].rate
        self._news.append(read)
        return checkpoint.uncertainty

    def set_fresh(self, *, is_recent: bool) -> None:
        """Only a fresh reading lets K-control raise the force."""
        is_sound = self.fault is None and not self._is_in_doubt
        self._checkpoint.progress.crack_is_fresh = is_recent and is_sound

    def allow_for_shortening(self, change: float) -> None:
        if change:
            allow_for_shortening(self._checkpoint.progress, change)

    def tie(self, faces: tuple[float, ...]) -> None:
        """An optical reading, which alone may make the crack shorter."""
        progress, length = self._checkpoint.progress, fmean(faces)
        was = "" if progress.crack_length is None else f" It read {progress.crack_length:.3f} mm."
        message = f"The reading is tied to an optical {length:.12g} mm.{was}"
        self._journal.event(EventKind.TIE, message, crack_length_mm=length, faces_mm=faces)
        self.start_from(length)
        forget_longest(progress)

    def start_from(self, length: float) -> None:
        checkpoint = self._checkpoint
        checkpoint.progress.crack_length = length
        checkpoint.sigma = checkpoint.uncertainty = checkpoint.uncertainty_parts = None
        self._trend, self._is_in_doubt = None, False

    def note_fault(self, name: str, message: str) -> None:
        self.fault = Fault(name, message)
        if name not in self._logged:
            self._logged.add(name)
            self._journal.event(EventKind.FAULT, f"{name}: {message}")

    def note_good(self) -> None:
        if self.fault is not None:
            self._journal.event(EventKind.RECOVERED, "The crack readings are good again.")
        self.fault = None
        self._logged.clear()

    def note_doubt(self, doubt: str | None, advice: str, now: float) -> None:
        """`doubt` is what was seen in a sound reading that gives no length."""
        was_in_doubt, self._is_in_doubt = self._is_in_doubt, doubt is not None
        if self._is_in_doubt and not was_in_doubt and now - self._warned_at > _WARN_EVERY_S:
            self._warned_at = now
            message = f"{doubt} The test goes on, and such readings give no length. {advice}"
            self._journal.event(EventKind.WARNING, message)
