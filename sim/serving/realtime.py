"""Keeps the simulated world at the wall clock's time, for whichever thread asks."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator

from sim.world import World


class RealTime:
    def __init__(self, world: World) -> None:
        self.world = world
        self.before_advance: Callable[[float], None] = lambda seconds: None
        """For a frame with a generator of its own, which must supply that much command."""
        self._lock = threading.RLock()
        self._origin = time.perf_counter() - world.now

    def now(self) -> float:
        return time.perf_counter() - self._origin

    @contextlib.contextmanager
    def present(self) -> Iterator[None]:
        """Have the world alone, as it is at this moment."""
        with self._lock:
            now = self.now()
            self.before_advance(now - self.world.now)
            self.world.advance_to(now)
            yield
