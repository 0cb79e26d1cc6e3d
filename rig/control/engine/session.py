"""One spell of a run, from take-over to hand-back: its parts, its state and its summary."""

import math
from collections.abc import Callable
from typing import Any

from rig.control.bench.bench import Bench
from rig.control.crack.choice import crack_sensing
from rig.control.crack.sensing import CrackSensing
from rig.control.engine.amendments import Amendment
from rig.control.engine.control_loop import ControlLoop
from rig.control.engine.controls import Controls
from rig.control.engine.journal import DiskStalled, Journal
from rig.control.force.guard import Bounds
from rig.control.force.player import Player
from rig.control.force.players import new_player
from rig.core.clock import Clock
from rig.core.states import State, changed
from rig.plan.forecast.live import LiveForecast
from rig.plan.testfile.model import FatigueTest
from rig.record.checkpoint import Checkpoint
from rig.record.run import open_run
from rig.record.writer import RecordWriter

SAMPLES_A_CYCLE = 100
_LEAST_RATE = 1000


def sample_rate(test: FatigueTest) -> float:
    """A whole number of kilohertz that divides a DAQ's usual 20 MHz time base."""
    needed = SAMPLES_A_CYCLE * max(each.envelope.frequency for each in test.programmes())
    rate = max(math.ceil(needed / 1000) * 1000, _LEAST_RATE)
    while 20_000_000 % rate:
        rate += 1000
    return float(rate)


class Session:
    def __init__(
        self,
        test: FatigueTest,
        bench: Bench,
        writer: RecordWriter,
        controls: Controls,
        checkpoint: Checkpoint,
        new_journal: Callable[
            [RecordWriter, Player, Clock, Controls, Checkpoint], Journal
        ] = Journal,
    ) -> None:
        self.test, self.bench, self.controls, self.checkpoint = test, bench, controls, checkpoint
        self.clock = bench.clock
        self.state = State.IDLE
        self.reason: str | None = None
        self.message = "Waiting for the take-over."
        self.hold_cause: tuple[str, str] | None = None
        self.reader: str | None = None
        """At a pause, the client that has given the optical length."""
        self.is_ending = False
        self.is_preparing = False
        self.prepared_peak = math.inf
        """The peak for which the frame was last proved and tuned."""
        self._slowing_logged = (0, math.inf)

        rate, limits = sample_rate(test), test.limits
        travel = min(limits.max_stroke or math.inf, bench.max_stroke or math.inf)
        bounds = Bounds(limits.min_force, limits.max_force, limits.command_margin, travel)
        self.player = new_player(
            bench.frame,
            bounds,
            rate,
            epoch=checkpoint.seconds,
            cycles_before=writer.cycles,
            marks=bench.simulator.mark if bench.simulator else None,
            rewind=checkpoint.rewind,
        )
        self.guard = self.player.guard
        self.journal = new_journal(writer, self.player, self.clock, controls, checkpoint)
        self.journal.accuracy.adopt(test)
        self.journal.overloads.adopt(test)
        if writer.cycles:
            self.journal.accuracy.sums += open_run(writer.path).value("accuracy") or 0.0
        self.control_loop = ControlLoop(self.player, self.journal, self.clock, bench.timing)
        self.live_forecast = LiveForecast(test)
        self.crack = self._new_crack_sensing()
        self.control_loop.next_reading_due = self.crack.next_reading_due
        self.journal.before_commit = self.publish
        self.control_loop.attend = self._attend

    def _new_crack_sensing(self) -> CrackSensing:
        return crack_sensing(self, self.bench.dcpd)

    @property
    def hold_requested(self) -> bool:
        return self.controls.hold_requested

    @property
    def rest_force(self) -> float:
        """After loads have been shed, the file's rest force might be an overload."""
        test, checkpoint = self.test, self.checkpoint
        forces = test.expected_forces()[checkpoint.step - 1]
        peak = checkpoint.progress.memory.get("peak", forces.highest)
        if not forces.largest_range:
            peak = max(peak, checkpoint.last_peak or math.inf)
        is_loaded = peak > max(test.limits.min_force, 0.0)
        return float(min(test.limits.rest_force, peak if is_loaded else math.inf))

    def change(self, state: State, reason: str | None, message: str) -> None:
        self.state = changed(self.state, state)
        self.reason, self.message = reason, message
        self.journal.event(state.value, message, reason=reason)
        self.journal.commit()

    def adopt(self, amendment: Amendment) -> None:
        for note, edit in amendment.notes.items():
            self.journal.event("change", note, **edit)
        if amendment.notes:
            self.test = amendment.test
            self.journal.writer.put("test", self.test.source)
            self.journal.accuracy.adopt(self.test)
            self.journal.overloads.adopt(self.test)
            self.renew_outlook()

    def renew_outlook(self) -> None:
        self.live_forecast = self.control_loop.in_background(lambda: LiveForecast(self.test))

    def _attend(self) -> None:
        controls = self.controls
        for length in self.crack.attend():
            self.live_forecast.observe(*length)
        while controls.errands:
            controls.errands.popleft()()
        if self.is_ending:
            return
        controls.raise_if_stopped()
        if self.state is State.RUNNING and not self.is_preparing:
            self.crack.raise_if_blind()
        if self.clock.is_virtual and self.journal.writer.failure:
            raise DiskStalled(self.journal.writer.failure)
        if (frequency := self.player.take_slowing()) is not None:
            self._log_slowing(frequency)

    def _log_slowing(self, frequency: float) -> None:
        step, logged = self._slowing_logged
        if step != self.checkpoint.step or frequency < 0.9 * logged:
            self._slowing_logged = (self.checkpoint.step, frequency)
            asked = self.test.programmes()[self.checkpoint.step - 1].envelope.frequency
            self.journal.event(
                "frequency",
                f"The largest cycles are slowed to {frequency:.3g} Hz. That keeps the command "
                "within its margin, and the force rate within what the frame can follow.",
                factor=round(asked / frequency, 3),
            )

    def publish(self) -> None:
        writer = self.journal.writer
        self.crack.keep()
        if self.bench.simulator is not None:
            writer.put("simulator", self.bench.simulator.snapshot())
        writer.put("accuracy", self.journal.accuracy.sums.tolist())
        self.controls.summary = self._summary()
        writer.put("summary", self.controls.summary)

    def _summary(self) -> dict[str, Any]:
        checkpoint, newest = self.checkpoint, self.journal.newest
        has_begun = checkpoint.step > 1 or checkpoint.progress.cycles > 0
        figures = self.live_forecast.now(checkpoint.step if has_begun else 0, checkpoint.progress)
        is_over = self.state is State.FINISHED
        return {
            "mode": self.bench.mode,
            "status": self.state.value,
            "reason": self.reason,
            "message": self.message,
            "cycles": self.journal.writer.cycles,
            "crack_length_mm": checkpoint.progress.crack_length,
            "sigma_mm": checkpoint.sigma,
            "uncertainty_mm": checkpoint.uncertainty,
            "test_seconds": checkpoint.seconds,
            "step": checkpoint.step if has_begun else 0,
            "force_min_N": None if newest is None else float(newest["min_N"][-1]),
            "force_max_N": None if newest is None else float(newest["max_N"][-1]),
            "largest_force_N": checkpoint.largest_force,
            "delta_k_MPa_sqrt_m": figures.delta_k,
            "rate_mm_per_cycle": figures.rate,
            "cycles_left": 0 if is_over else figures.cycles_left,
            "seconds_left": 0 if is_over else figures.seconds_left,
            **self.journal.accuracy.figures,
        }
