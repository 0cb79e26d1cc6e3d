"""Hands a step's cycles to the player, until one of its ends is reached."""

import math
from collections.abc import Callable

import numpy as np

from rig.control.engine.controls import Controls
from rig.control.force.player import Player
from rig.core.reasons import Reason
from rig.core.trips import Trip
from rig.plan.steps.programme import Cycles, Programme
from rig.record.checkpoint import Checkpoint

_LEAD_IN_S = 0.5
_MOST_AT_ONCE = 4096


class StepFeed:
    def __init__(
        self,
        programme: Programme,
        checkpoint: Checkpoint,
        player: Player,
        controls: Controls,
        gate: Callable[[], float | None] = lambda: None,
    ) -> None:
        """While a crack reading is due, `gate` gives the least peak at which the load can wait."""
        self.reason: str | None = None
        """Why the step ended; None while it goes on, and at a hold."""
        self._gate = gate
        self.is_at_gate = False
        self._programme, self._ends = programme, programme.ends.in_force(checkpoint.progress)
        self._checkpoint, self._player, self._controls = checkpoint, player, controls
        self._frequency = programme.envelope.frequency
        self._needs_lead_in = True

    def top_up(self, time: float) -> bool:
        """Plan as far as a time. False if no more cycles will follow those planned."""
        if self._must_break_off():
            self._checkpoint.rewind(self._player.withdraw())
            self.is_at_gate = False
            return False
        while self._goes_on and (wanted := time - self._player.planned_time) > 0:
            self._plan(wanted)
        return self._goes_on

    @property
    def _goes_on(self) -> bool:
        return self.reason is None and not self.is_at_gate

    def start_again(self) -> None:
        """Take back what has not begun, and wait for it at its valley."""
        self._checkpoint.rewind(self._player.withdraw())
        self.reason, self.is_at_gate, self._needs_lead_in = None, False, True

    def _must_break_off(self) -> bool:
        if self._ends.breaks_off(self._checkpoint.progress):
            self.reason = "crack_length"
            return True
        if self._controls.hold_requested:
            self.reason = None
            return True
        return False

    def _plan(self, wanted: float) -> None:
        progress, player = self._checkpoint.progress, self._player
        self.reason = self._programme.finished(progress)
        if self.reason is not None:
            return
        count = min(math.ceil(wanted * self._frequency), _MOST_AT_ONCE)
        count = int(min(count, self._ends.last_cycle - progress.cycles))
        progress.force = player.target
        cycles = self._due(self._programme.cycles(progress, count), count, wanted)
        if not len(cycles):
            self.reason = "time"
            return
        if self._needs_lead_in:
            self._lead_in(cycles)
        progress.seconds += player.submit(cycles, self._checkpoint.step, progress.cycles)
        progress.cycles += len(cycles)

    def _lead_in(self, cycles: Cycles) -> None:
        """The way to the first valley may be much longer than any of the step's own cycles."""
        player, envelope = self._player, self._programme.envelope
        player.allow(envelope, self._programme.block_length)
        player.guard.admit(cycles)
        start = float(cycles.valley[0])
        if self._programme.is_static:
            start = min(max(player.target, envelope.lowest), envelope.highest)
        player.lead_in(start, _LEAD_IN_S)
        self._needs_lead_in = False

    def _due(self, cycles: Cycles, count: int, wanted: float) -> Cycles:
        """Those that begin within the time wanted, and of which most lies within the step's."""
        if not len(cycles):
            message = f"Step {self._checkpoint.step} gave no cycles, and has not ended."
            raise Trip(Reason.ERROR, message)
        elapsed, progress = np.append(0.0, cycles.seconds.cumsum()), self._checkpoint.progress
        in_time = self._ends.cycles_in_time(elapsed, progress.cycles, progress.seconds)
        keep = int(min(int(elapsed.searchsorted(wanted)), count, in_time))
        if (gate := self._gate()) is not None and (above := cycles.peak[:keep] >= gate).any():
            keep, self.is_at_gate = int(above.argmax()) + 1, True
        return cycles.first(keep)
