"""Follows the crack: takes in the gauge's readings, records them, and notices their absence."""

from collections import deque

import numpy as np

from rig.control.dcpd.estimator import CrackEstimator
from rig.control.dcpd.faults import ADVICE, METER_SILENT
from rig.control.dcpd.readings import CrackReading, RawReading
from rig.control.dcpd.rows import reading_row
from rig.control.dcpd.sequence import PotentialDrop
from rig.control.engine.journal import Journal
from rig.control.force.history import FORCE
from rig.control.force.player import Player
from rig.core.trips import Trip
from rig.plan.forecast.live import LiveForecast
from rig.plan.testfile.dcpd import Dcpd
from rig.plan.testfile.model import FatigueTest
from rig.record.checkpoint import Checkpoint
from rig.record.layout import READING_COLUMNS

_READINGS_A_STRIDE = 5
_CYCLES_BELOW_GATE = 50
_CALM_GROWTH = 0.06  # mm over those readings
_FRESH_FOR = 2.5  # readings
_GATE_SLACK = 0.98  # a peak right at the gate is approached from below


class CrackWatch:
    def __init__(
        self,
        test: FatigueTest,
        settings: Dcpd,
        gauge: PotentialDrop,
        player: Player,
        journal: Journal,
        checkpoint: Checkpoint,
    ) -> None:
        self.settings = settings
        self.gauge = gauge
        self.estimator = CrackEstimator(
            test.calibration(), test.specimen.crack_length, settings.baseline_readings
        )
        if checkpoint.estimator is not None:
            self.estimator.restore(checkpoint.estimator)
        self.step_origin = 0
        self.trusted_from = -np.inf
        """When, by the clock, the newest trusted reading began."""
        self._timeout = max(settings.timeout, 3 * gauge.period)
        self.gate_force: float | None = None
        """A reading counts only if the force stayed above this."""
        self._interval = 0.0 if settings.gate is None else settings.gate_interval
        self._player, self._journal, self._checkpoint = player, journal, checkpoint
        self._was_gated = False
        self._lengths: deque[float] = deque(maxlen=_READINGS_A_STRIDE + 1)
        self._good_at = self._heard_at = self._step_began_at = 0.0
        self._fault: CrackReading | None = None
        self._logged: set[str] = set()

    def wait_afresh(self, now: float) -> None:
        self._good_at = now

    def next_reading_due(self, final_length: float | None = None) -> float:
        """When a reading could next change what the engine does.

        `final_length` is given only for a step whose forces do not depend on the readings.
        """
        gauge, lengths = self.gauge, self._lengths
        is_calm = (
            final_length is not None
            and len(lengths) == lengths.maxlen
            and self._checkpoint.progress.crack_is_fresh
            and lengths[-1] - lengths[0] < _CALM_GROWTH
            and final_length - lengths[-1] > 5 * _CALM_GROWTH
        )
        skipped = min(_READINGS_A_STRIDE - 1, int(self._timeout / 3 / gauge.period)) * is_calm
        return gauge.due + skipped * gauge.period + 1e-6

    def begin_step(self, origin: int, now: float) -> None:
        """`origin` is the run's cycle count less the step's."""
        self.step_origin = origin
        self._lengths.clear()
        self._step_began_at = now

    def is_due(self, now: float) -> bool:
        """Whether the load should wait above the gate for a reading."""
        return self.gate_force is not None and now - self._good_at > self._interval

    def update(self, now: float, live_forecast: LiveForecast) -> None:
        readings, progress = self.gauge.readings, self._checkpoint.progress
        while readings:
            raw, self._heard_at = readings.popleft(), now
            time = raw.time - now + self._player.time
            self._was_gated = raw.below_gate or self._fell_below_gate(raw, now)
            if self._was_gated:
                raw = raw._replace(below_gate=True)
            reading = self.estimator.estimate(raw)
            cycle, step = self._journal.cycle_at(time)
            row = reading_row(raw, reading, cycle, time, step)
            self._journal.writer.append("crack", np.array([row], READING_COLUMNS))
            if reading.fault is not None:
                self._note_fault(reading.fault, reading)
            elif reading.trusted or (reading.baseline and not reading.message):
                self._note_good(now)
            if reading.trusted:
                self.trusted_from = raw.start
                self._trust(reading, cycle, step, live_forecast)
        overdue = now - self._good_at > _FRESH_FOR * self.gauge.period + self._interval
        progress.crack_is_fresh = self._fault is None and not overdue

    def raise_if_blind(self, now: float) -> None:
        if now - self._good_at <= self._timeout:
            return
        blind = f"No good crack reading for {self._timeout:g} s."
        if self._fault is None and self._was_gated and now - self._heard_at <= self._timeout / 2:
            # Slow cycles and dwells keep the force below the gate by their own plan.
            since = max(self._checkpoint.cycle_at_reading, self.step_origin)
            cycles = self._journal.writer.cycles - since
            if cycles > _CYCLES_BELOW_GATE and now - self._step_began_at > self._timeout:
                raise Trip("gate", f"{blind} No peak rose above dcpd.gate. Lower the gate.")
            return
        if self._fault is None or self._fault.fault is None:
            raise Trip(METER_SILENT, f"{blind} The meter hangs. {ADVICE[METER_SILENT]}")
        raise Trip(self._fault.fault, f"{blind} {self._fault.message}")

    def _fell_below_gate(self, raw: RawReading, now: float) -> bool:
        if self.gate_force is None or raw.fault is not None or not self.estimator.has_baseline:
            return False
        guard = self._player.guard
        first, last = (
            guard.history.read - int((now - time) * guard.rate) for time in (raw.start, raw.end)
        )
        force = guard.history.between(first, last)[FORCE]
        return bool(force.min(initial=np.inf) < _GATE_SLACK * self.gate_force - 6 * guard.noise)

    def _note_fault(self, name: str, reading: CrackReading) -> None:
        self._fault = reading
        if name not in self._logged:
            self._logged.add(name)
            self._journal.event("fault", f"{name}: {reading.message}")

    def _note_good(self, now: float) -> None:
        if self._fault is not None:
            self._journal.event("recovered", "The crack readings are good again.")
        self._good_at, self._fault = now, None
        self._logged.clear()

    def _trust(
        self, reading: CrackReading, cycle: int, step: int, live_forecast: LiveForecast
    ) -> None:
        checkpoint, progress = self._checkpoint, self._checkpoint.progress
        live_forecast.observe(step, cycle, reading.length, reading.sigma)
        checkpoint.sigma, checkpoint.cycle_at_reading = reading.sigma, cycle
        progress.crack_length = reading.length
        progress.readings += 1
        self._lengths.append(reading.length)
        if step == checkpoint.step:
            progress.cycles_at_reading = min(max(cycle - self.step_origin, 0), progress.cycles)
            progress.rate = live_forecast.rate
