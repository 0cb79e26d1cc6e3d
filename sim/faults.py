"""When the simulated faults begin and end."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from analysis.arrays import Floats


@dataclass(frozen=True)
class Fault:
    name: str
    at_cycle: int
    duration: float | None = None


class FaultSchedule:
    def __init__(self, faults: Iterable[Fault]) -> None:
        self.active: set[str] = set()
        self.onsets: Counter[str] = Counter()
        self._waiting = sorted(faults, key=lambda fault: fault.at_cycle)
        self._changes: list[tuple[float, str, int]] = []
        self._depth: Counter[str] = Counter()
        self.next_change = math.inf

    def inject(self, name: str, time: float, duration: float | None) -> None:
        self._changes.append((time, name, 1))
        if duration is not None:
            self._changes.append((time + duration, name, -1))
        self._changes.sort()
        self.next_change = self._changes[0][0]

    def place(self, first_cycle: int, times: Floats) -> None:
        """Give a time to each fault whose cycle is among those that peak at `times`."""
        while self._waiting and self._waiting[0].at_cycle < first_cycle + len(times):
            fault = self._waiting.pop(0)
            time = float(times[max(fault.at_cycle - first_cycle, 0)])
            self.inject(fault.name, time, fault.duration)

    def skip_to(self, cycle: int) -> None:
        """Faults up to this cycle have been had, and mended."""
        self._waiting = [fault for fault in self._waiting if fault.at_cycle > cycle]

    def mend(self) -> None:
        """End every fault that has begun."""
        self._changes.clear()
        self._depth.clear()
        self.active.clear()
        self.next_change = math.inf

    def apply(self, now: float) -> None:
        while self._changes and self._changes[0][0] <= now:
            _, name, change = self._changes.pop(0)
            self._depth[name] += change
            self.onsets[name] += change > 0
            if self._depth[name]:
                self.active.add(name)
            else:
                self.active.discard(name)
        self.next_change = self._changes[0][0] if self._changes else math.inf
