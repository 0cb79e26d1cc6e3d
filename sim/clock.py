"""A clock on which time passes only when the controller waits."""

import math
import time
from collections.abc import Generator

from sim.world import World

_LONGEST_STRIDE_S = 20.0
_STRIDE_OF_A_MODEL_S = 0.1  # A user's model does not say when something happens.
_WALL_SECONDS_A_STRIDE = 0.05


class VirtualClock:
    """Runs the world, and one sequence beside the engine, inline.

    While nothing happens the engine may sleep for seconds at a time. The clock wakes it as soon
    as something does, and keeps to short ticks from then on, so that reaction times in test time
    are those of a real run.
    """

    is_virtual = True

    def __init__(self, world: World, speed: float | None = None) -> None:
        self.speed = speed
        """Times real time, or None for as fast as possible."""
        self._world = world
        self._sequence: Generator[float, None, None] | None = None
        self._sequence_due = math.inf
        self._wall_due = time.monotonic()

    def now(self) -> float:
        return self._world.now

    def wall(self) -> float:
        return time.monotonic()

    def next_wake(self, tick: float, latest: float) -> float:
        now = self._world.now
        if now < self._world.upset_until:
            return now + tick
        stride = _STRIDE_OF_A_MODEL_S if self._world.frame.model else _LONGEST_STRIDE_S
        if self.speed is not None:
            stride = min(stride, self.speed * _WALL_SECONDS_A_STRIDE)
        return max(now + tick, min(latest, now + stride))

    def sleep_until(self, wake: float, *, for_person: bool = False) -> None:
        world = self._world
        began = world.now
        # A long stride is this clock's doing, not a sign of a dead engine.
        world.watchdog_due += wake - began
        world.advance_to(wake, self._catch_up)
        speed = 1.0 if for_person else self.speed
        if speed is not None:
            wall = time.monotonic()
            self._wall_due = max(self._wall_due, wall - 0.5) + (world.now - began) / speed
            time.sleep(max(self._wall_due - wall, 0.0))

    def start_in_background(self, sequence: Generator[float, None, None]) -> None:
        self._sequence, self._sequence_due = sequence, self._world.now

    def stop_in_background(self) -> None:
        if self._sequence is not None:
            self._sequence.close()
        self._sequence, self._sequence_due = None, math.inf

    def _catch_up(self, reached: float) -> None:
        sequence, look_back = self._sequence, self._world.look_back
        while sequence is not None and self._sequence_due <= reached:
            look_back(self._sequence_due)
            self._sequence_due += next(sequence)
