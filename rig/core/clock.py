"""Time, which is passed in: nothing else in a run reads it or sleeps."""

import threading
import time
from collections.abc import Generator
from typing import Protocol


class Clock(Protocol):
    @property
    def is_virtual(self) -> bool:
        """Whether time stands still while the engine works."""

    def now(self) -> float: ...

    def wall(self) -> float:
        """Real seconds, by which the record is committed."""

    def next_wake(self, tick: float, latest: float) -> float:
        """A tick from now; on a virtual clock, as late as `latest` while nothing is happening."""

    def sleep_until(self, wake: float, *, for_person: bool = False) -> None:
        """May return early. While it is a person who is waited for, time keeps its real pace."""

    def start_in_background(self, sequence: Generator[float, None, None]) -> None:
        """Advance a sequence beside the engine, waiting the seconds that it yields."""

    def stop_in_background(self) -> None:
        """Advance it no more. This never waits for it."""


class WallClock:
    """Monotonic, so that setting the computer's clock changes nothing in a run."""

    is_virtual = False

    def __init__(self) -> None:
        self._stop = threading.Event()

    def now(self) -> float:
        return time.perf_counter()

    wall = now

    def next_wake(self, tick: float, latest: float) -> float:
        return self.now() + tick

    def sleep_until(self, wake: float, *, for_person: bool = False) -> None:
        time.sleep(max(wake - self.now(), 0.0))

    def start_in_background(self, sequence: Generator[float, None, None]) -> None:
        stop = self._stop = threading.Event()

        def advance() -> None:
            for seconds in sequence:
                if stop.wait(seconds):
                    return

        threading.Thread(target=advance, name="meter", daemon=True).start()

    def stop_in_background(self) -> None:
        self._stop.set()
