"""Follows the crack: records the potential drop's readings, and notices their absence."""

import math
from collections import deque

import numpy as np

from analysis.crack.trend import Trend
from rig.control.dcpd.estimator import CrackEstimator
from rig.control.dcpd.faults import ADVICE, CRACK_READS_SHORT, METER_SILENT
from rig.control.dcpd.load_effect import LoadEffect
from rig.control.dcpd.readings import CrackReading, RawReading
from rig.control.dcpd.rows import reading_row
from rig.control.dcpd.sequence import PotentialDrop
from rig.control.dcpd.uncertainty import uncertainty_parts
from rig.control.engine.journal import Journal
from rig.control.force.history import FORCE
from rig.control.force.player import Player
from rig.core.trips import Trip
from rig.plan.forecast.live import LiveForecast
from rig.plan.steps.governor import allow_for_shortening
from rig.plan.testfile.dcpd import Dcpd
from rig.plan.testfile.model import FatigueTest
from rig.record.checkpoint import Checkpoint
from rig.record.layout import READING_COLUMNS

_READINGS_A_STRIDE = 5
_CYCLES_BELOW_GATE = 50
_CALM_GROWTH = 0.06  # mm over those readings
_FRESH_FOR = 2.5  # readings
_WARN_EVERY_S = 600.0
_GATE_SLACK = 0.98  # a peak right at the gate is approached from below


class CrackWatch:
    def __init__(
        self,
        test: FatigueTest,
        settings: Dcpd,
        dcpd: PotentialDrop,
        player: Player,
        journal: Journal,
        checkpoint: Checkpoint,
    ) -> None:
        self.settings = settings
        self.dcpd = self.gauge = dcpd
        self.estimator = CrackEstimator(
            test.calibration(), test.specimen.crack_length, settings.baseline_readings
        )
        if checkpoint.estimator is not None:
            self.estimator.restore(checkpoint.estimator)
        largest = max(each.highest for each in test.expected_forces())
        self.load_effect = LoadEffect(largest, checkpoint.load_effect)
        checkpoint.load_effect = self.load_effect.kept
        self.step_origin = 0
        self.heard_from = self.read_from = -math.inf
        """When, by the clock, the newest reading began; and the newest that showed the crack."""
        self.is_sweeping = False
        """Readings are for the sweep of steady forces that comes before a baseline."""
        self.gate_force: float | None = None
        """A reading counts only if the force stayed above this."""
        self.gate_is_out_of_reach = False
        """The gate is the engine's own, and no peak of this step has risen above it for long."""
        self.has_read_short = False
        """In this step."""
        self.fault: CrackReading | None = None
        self._player, self._journal, self._checkpoint = player, journal, checkpoint
        self._was_gated = self._is_in_doubt = False
        self._lengths: deque[float] = deque(maxlen=_READINGS_A_STRIDE + 1)
        self._trend: tuple[int, Trend] | None = None
        self._good_at = self._heard_at = self._step_began_at = 0.0
        self._warned_at = -math.inf
        self._logged: set[str] = set()
        self._logs_settling = not dcpd.settling.is_known

    @property
    def _timeout(self) -> float:
        return max(self.settings.timeout, 3 * self.dcpd.period)

    @property
    def _gate_interval(self) -> float:
        interval = self.settings.gate_interval
        return interval if self.settings.gate is not None else min(interval, self._timeout / 3)

    def wait_afresh(self, now: float) -> None:
        self._good_at = now

    def tie(self, length: float) -> None:
        """The present signal means this length: the next readings form a new baseline."""
        checkpoint = self._checkpoint
        self.estimator.tie(length)
        checkpoint.progress.crack_length = length
        checkpoint.sigma = checkpoint.uncertainty = checkpoint.uncertainty_parts = None
        self._trend, self._is_in_doubt = None, False

    def next_reading_due(self, final_length: float | None = None) -> float:
        """When a reading could next change what the engine does.

        `final_length` is given only for a step whose forces do not depend on the readings.
        """
        dcpd, lengths = self.dcpd, self._lengths
        is_calm = (
            final_length is not None
            and len(lengths) == lengths.maxlen
            and self._checkpoint.progress.crack_is_fresh
            and lengths[-1] - lengths[0] < _CALM_GROWTH
            and final_length - lengths[-1] > 5 * _CALM_GROWTH
        )
        skipped = min(_READINGS_A_STRIDE - 1, int(self._timeout / 3 / dcpd.period)) * is_calm
        return dcpd.due + skipped * dcpd.period + 1e-6

    def begin_step(self, origin: int, now: float) -> None:
        """`origin` is the run's cycle count less the step's."""
        self.step_origin = origin
        self._lengths.clear()
        self._step_began_at = now
        self.gate_is_out_of_reach, self.has_read_short = False, self.estimator.shortfall > 0

    def is_due(self, now: float) -> bool:
        """Whether the load should wait above the gate for a reading."""
        return self.gate_force is not None and now - self._good_at > self._gate_interval

    def update(self, now: float, live_forecast: LiveForecast) -> None:
        readings = self.dcpd.readings
        while readings:
            self._take(readings.popleft(), now, live_forecast)
        is_gating = self._was_gated or self.settings.gate is not None
        fresh_for = _FRESH_FOR * self.dcpd.period + is_gating * self._gate_interval
        self._checkpoint.progress.crack_is_fresh = (
            self.fault is None and not self._is_in_doubt and now - self._good_at <= fresh_for
        )

    def raise_if_blind(self, now: float) -> None:
        timeout = self._timeout
        if now - max(self._good_at, self.dcpd.settling_tried_at) <= timeout:
            return
        blind = f"No good crack reading for {timeout:g} s."
        if self.fault is None and self._was_gated and now - self._heard_at <= timeout / 2:
            # Slow cycles and dwells keep the force below the gate by their own plan.
            since = max(self._checkpoint.cycle_at_reading, self.step_origin)
            cycles = self._journal.writer.cycles - since
            if cycles > _CYCLES_BELOW_GATE and now - self._step_began_at > timeout:
                if self.settings.gate is not None and not self.has_read_short:
                    raise Trip("gate", f"{blind} No peak rose above dcpd.gate. Lower the gate.")
                self._give_up_gate(now)
            return
        if self.fault is None or self.fault.fault is None:
            raise Trip(METER_SILENT, f"{blind} The meter hangs. {ADVICE[METER_SILENT]}")
        raise Trip(self.fault.fault, f"{blind} {self.fault.message}")

    def _give_up_gate(self, now: float) -> None:
        if self.gate_force is not None:
            self._journal.event(
                "warning",
                "No peak is high enough to read the crack wide open. For the rest of this step "
                "it may read short: check it optically.",
            )
        self.gate_is_out_of_reach, self.gate_force, self._good_at = True, None, now

    def _take(self, raw: RawReading, now: float, live_forecast: LiveForecast) -> None:
        self._heard_at, self.heard_from = now, raw.start
        self._log_settling()
        raw = self._under_load(raw._replace(below_gate=True) if self.is_sweeping else raw, now)
        self._was_gated = raw.below_gate
        lost = self.estimator.lost
        reading = self.estimator.estimate(raw)
        if self.estimator.lost != lost:
            allow_for_shortening(self._checkpoint.progress, self.estimator.lost - lost)
        time = raw.time - now + self._player.time
        cycle, step = self._journal.cycle_at(time)
        if reading.trusted:
            reading = self._trust(raw, reading, cycle, step)
        row = reading_row(raw, reading, cycle, time, step)
        self._journal.writer.append("crack", np.array([row], READING_COLUMNS))
        if reading.fault is not None:
            self._note_fault(reading.fault, reading)
        elif reading.trusted or reading.doubtful:
            self.read_from = raw.start
            self._note_good(now)
            self._note_doubt(reading, now)
        elif reading.baseline and not reading.message:
            self._note_good(now)
        self.has_read_short |= self.estimator.shortfall > 0
        if reading.trusted:
            live_forecast.observe(step, cycle, reading.length, reading.sigma)

    def _under_load(self, raw: RawReading, now: float) -> RawReading:
        """With what the force did meanwhile. A recorded reading has that already."""
        if not raw.conversion_starts:
            return raw
        guard, has_baseline = self._player.guard, self.estimator.has_baseline
        first, last = (
            guard.history.read - int((now - time) * guard.rate) for time in (raw.start, raw.end)
        )
        ring = guard.history.rings[FORCE]
        start, count = first % len(ring), min(max(last - first, 1), len(ring))
        force = ring[start : start + count]
        if len(force) < count:
            force = np.concatenate((force, ring[: count - len(force)]))
        if self.gate_force is not None and has_baseline:
            is_below = force.min() < _GATE_SLACK * self.gate_force - 6 * guard.noise
            raw = raw._replace(below_gate=bool(is_below))
        length = self._checkpoint.progress.crack_length or self.estimator.known_length
        return self.load_effect.of(raw, force, guard.rate, length, is_baseline=not has_baseline)

    def _log_settling(self) -> None:
        if self._logs_settling and (settling := self.dcpd.settling).is_known:
            self._logs_settling = False
            message = f"The potential drop is given {settling.seconds:g} s to settle, as measured."
            self._journal.event("settling", message, seconds=settling.seconds)

    def _note_fault(self, name: str, reading: CrackReading) -> None:
        self.fault = reading
        if name not in self._logged:
            self._logged.add(name)
            self._journal.event("fault", f"{name}: {reading.message}")

    def _note_good(self, now: float) -> None:
        if self.fault is not None:
            self._journal.event("recovered", "The crack readings are good again.")
        self._good_at, self.fault = now, None
        self._logged.clear()

    def _note_doubt(self, reading: CrackReading, now: float) -> None:
        was_in_doubt, self._is_in_doubt = self._is_in_doubt, not reading.trusted
        if self._is_in_doubt and not was_in_doubt and now - self._warned_at > _WARN_EVERY_S:
            self._warned_at = now
            self._journal.event(
                "warning",
                f"{reading.message} The test goes on, and such readings give no length. "
                f"{ADVICE[CRACK_READS_SHORT]}",
            )

    def _trust(self, raw: RawReading, reading: CrackReading, cycle: int, step: int) -> CrackReading:
        checkpoint, progress = self._checkpoint, self._checkpoint.progress
        parts = uncertainty_parts(self.settings, self.estimator, raw, reading)
        checkpoint.uncertainty_parts, checkpoint.uncertainty = parts, math.hypot(*parts.values())
        checkpoint.sigma, checkpoint.cycle_at_reading = reading.sigma, cycle
        progress.crack_length = reading.length
        progress.readings += 1
        self._lengths.append(reading.length)
        if step == checkpoint.step:
            if self._trend is not None and self._trend[0] == step:
                self._trend[1].add(cycle, reading.length, reading.sigma)
            else:
                self._trend = (step, Trend(cycle, reading.length, reading.sigma))
            progress.cycles_at_reading = min(max(cycle - self.step_origin, 0), progress.cycles)
            progress.rate = self._trend[1].rate
        return reading._replace(uncertainty=checkpoint.uncertainty)
