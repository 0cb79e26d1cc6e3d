"""The engine's loop: keep the frame's queue full, wait, and take in what was measured."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Protocol, TypeVar

from rig.control.bench.bench import Timing
from rig.control.engine.feed import StepFeed
from rig.control.engine.journal import DiskStalled, Journal
from rig.control.force.player import Player
from rig.core.clock import Clock
from rig.core.events import EventKind

Result = TypeVar("Result")

# Cycles are logged this long before they are queued. With the lead, it is also how much can be
# left unconfirmed by a crash.
_PLAN_AHEAD_S = 0.9
_OF_A_LONG_LEAD = 0.4  # is added, so that what is logged refills the queue after a stall
_DISK_PATIENCE_S = 2.0
_WATCHDOG_RESERVE_S = 0.3


def in_background(work: Callable[[], Result]) -> Future[Result]:
    """On a thread that cannot keep the program from ending, however stuck it is."""
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


class Ticking(Protocol):
    """The session, as its loop sees it."""

    def tick(self, wake: float, *, for_person: bool = False) -> None: ...

    def commit(self) -> None: ...

    def next_reading_due(self) -> float:
        """When, by the clock, a reading of the crack or a channel could next change a step."""

    def next_channel_due(self) -> float:
        """The same for the channels alone, which may trip a run whatever it waits for."""


class ControlLoop:
    def __init__(
        self, player: Player, journal: Journal, clock: Clock, timing: Timing, session: Ticking
    ) -> None:
        self._session = session
        self._player, self._journal, self._clock, self._timing = player, journal, clock, timing
        self._plan_ahead = _PLAN_AHEAD_S + _OF_A_LONG_LEAD * max(timing.lead - Timing.lead, 0.0)
        self._wake: float | None = None
        self._horizon = 0
        self._starved_since: float | None = None

    def play(self, feed: StepFeed | None = None) -> None:
        """Return once all that is planned, and all that the feed has, is in the frame's queue."""
        player = self._player
        self._starved_since = None
        while True:
            planned = self._by_clock(player.planned_time - self._timing.lead)
            reading = self._session.next_reading_due()
            learning = self._clock.now() + player.learns_within
            self._look_ahead(planned if feed is None else min(reading, learning))
            plan_to = player.epoch + self._horizon / player.rate + self._plan_ahead
            more = feed is not None and feed.top_up(plan_to)
            is_full = player.fill(self._horizon, self._journal.durable)
            if player.is_drained and not more:
                self._shorten_stride()
                return
            if is_full:
                self._starved_since = None
            elif feed is None or not player.is_at_peak:
                self._wait_for_log()
                player.idle(self._horizon)
            elif player.guard.seconds_to_watchdog > _WATCHDOG_RESERVE_S:
                self._wait_for_log()  # After a stall, a long queue outlasts one more commit.
            else:
                message = "The record was late, so the load waited at a valley."
                self._journal.event(EventKind.DISK, message)
                feed.start_again()
                continue
            self._tick()

    def wait(
        self,
        done: Callable[[], bool],
        not_before: Callable[[], float] = lambda: -math.inf,
        *,
        for_person: bool = False,
    ) -> None:
        """Play what is planned, and then keep the force, until something is so.

        `not_before` tells when, by the clock, that could next change.
        """
        self.play()
        while not done():
            self._look_ahead(min(not_before(), self._session.next_channel_due()))
            self._player.idle(self._horizon)
            self._tick(for_person)

    def settle(self, seconds: float = 0.0) -> None:
        """Wait until the whole plan has been applied and measured, and some time more."""
        player = self._player
        self.play()
        end = player.queued_time + seconds
        self.wait(lambda: player.is_settled and player.time >= end, lambda: self._by_clock(end))

    def in_background(self, work: Callable[[], Result]) -> Result:
        """Do something slow without leaving the frame unattended."""
        if self._clock.is_virtual:
            return work()
        future = in_background(work)
        self.wait(future.done)
        return future.result()

    def _by_clock(self, run_time: float) -> float:
        return self._clock.now() + run_time - self._player.time

    def _look_ahead(self, latest: float) -> None:
        if self._wake is not None:
            return
        now, timing = self._clock.now(), self._timing
        self._wake = self._clock.next_wake(timing.tick, latest)
        ahead = math.ceil((self._wake - now + timing.lead) * self._player.rate)
        self._horizon = self._player.guard.history.read + ahead

    def _shorten_stride(self) -> None:
        """A rehearsal takes long ticks within a step. After the step, the tick is chosen anew."""
        if self._clock.is_virtual:
            self._wake = None

    def _wait_for_log(self) -> None:
        now = self._clock.now()
        if self._starved_since is None:
            self._starved_since = now
            self._session.commit()
        elif now - self._starved_since > _DISK_PATIENCE_S:
            raise DiskStalled(self._journal.writer.failure)

    def _tick(self, for_person: bool = False) -> None:
        wake, self._wake = self._wake, None
        self._session.tick(wake or 0.0, for_person=for_person)
