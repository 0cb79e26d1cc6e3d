"""Keeps the simulated world at the wall clock's time, for whichever thread asks."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator

from sim.user_model import BenchModelError
from sim.world import World


class RealTime:
    def __init__(self, world: World) -> None:
        self.world = world
        self.before_advance: Callable[[float], None] = lambda seconds: None
        """For a frame with a generator of its own, which must supply that much command."""
        self.failure: str | None = None
        """How a user's model of the bench has failed. That drops the pressure."""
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
            try:
                self.world.advance_to(now)
            except BenchModelError as error:
                self.failure = str(error)
                self.world.advance_to(now)
            yield
