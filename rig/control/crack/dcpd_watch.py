"""Takes in the potential drop's readings, records them, and notices their absence."""

import math
from collections import deque

import numpy as np

from rig.control.crack.gate import Gate
from rig.control.crack.host import Host
from rig.control.crack.tracker import CrackTracker, Length
from rig.control.dcpd.estimator import CrackEstimator
from rig.control.dcpd.load_effect import LoadEffect
from rig.control.dcpd.readings import RawReading
from rig.control.dcpd.rows import reading_row
from rig.control.dcpd.sequence import PotentialDrop
from rig.control.dcpd.uncertainty import uncertainty_parts
from rig.control.force.history import FORCE
from rig.core.trips import Trip
from rig.plan.testfile.dcpd import Dcpd
from rig.record.crack_faults import ADVICE, CRACK_READS_SHORT, METER_SILENT
from rig.record.layout import READING_COLUMNS

_READINGS_A_STRIDE = 5
_CYCLES_BELOW_GATE = 50
_CALM_GROWTH = 0.06  # mm over those readings
_FRESH_FOR = 2.5  # readings


class DcpdWatch:
    def __init__(
        self, host: Host, settings: Dcpd, dcpd: PotentialDrop, tracker: CrackTracker
    ) -> None:
        test, checkpoint = host.test, host.checkpoint
        self._settings, self._dcpd, self._tracker = settings, dcpd, tracker
        self._player, self._journal, self._checkpoint = host.player, host.journal, checkpoint
        self.estimator = CrackEstimator(
            test.calibration(), test.specimen.crack_length, settings.baseline_readings
        )
        if checkpoint.estimator is not None:
            self.estimator.restore(checkpoint.estimator)
        largest = max(each.highest for each in test.expected_forces())
        self.load_effect = LoadEffect(largest, checkpoint.load_effect)
        checkpoint.load_effect = self.load_effect.kept
        self.gate = Gate(settings.gate)
        self.heard_from = self.read_from = -math.inf
        """When, by the clock, the newest reading began; and the newest that showed the crack."""
        self.is_sweeping = False
        """Readings are for the sweep of steady forces that comes before a baseline."""
        self._was_gated = False
        self._lengths: deque[float] = deque(maxlen=_READINGS_A_STRIDE + 1)
        self._good_at = self._heard_at = self._step_began_at = 0.0
        self._logs_settling = not dcpd.settling.is_known

    @property
    def _timeout(self) -> float:
        return max(self._settings.timeout, 3 * self._dcpd.period)

    @property
    def _gate_interval(self) -> float:
        interval = self._settings.gate_interval
        return interval if self.gate.stated is not None else min(interval, self._timeout / 3)

    def wait_afresh(self, now: float) -> None:
        self._good_at = now

    def next_reading_due(self, final_length: float | None = None) -> float:
        """When a reading could next change what the engine does.

        `final_length` is given only for a step whose forces do not depend on the readings.
        """
        dcpd, lengths = self._dcpd, self._lengths
        is_calm = (
            final_length is not None
            and len(lengths) == lengths.maxlen
            and self._checkpoint.progress.crack_is_fresh
            and lengths[-1] - lengths[0] < _CALM_GROWTH
            and final_length - lengths[-1] > 5 * _CALM_GROWTH
        )
        if not is_calm:
            return dcpd.due + 1e-6
        period = dcpd.period
        skipped = min(_READINGS_A_STRIDE - 1, int(self._timeout / 3 / period))
        return dcpd.due + skipped * period + 1e-6

    def begin_step(self, now: float) -> None:
        self._lengths.clear()
        self._step_began_at = now
        self.gate.is_out_of_reach, self.gate.has_read_short = False, self.estimator.shortfall > 0

    def is_due(self, now: float) -> bool:
        """Whether the load should wait above the gate for a reading."""
        return self.gate.force is not None and now - self._good_at > self._gate_interval

    def update(self, now: float) -> None:
        readings = self._dcpd.readings
        while readings:
            self._take(readings.popleft(), now)
        fresh_for = _FRESH_FOR * self._dcpd.period
        if self._was_gated or self.gate.stated is not None:
            fresh_for += self._gate_interval
        self._tracker.set_fresh(is_recent=now - self._good_at <= fresh_for)

    def raise_if_blind(self, now: float) -> None:
        timeout, fault, gate = self._timeout, self._tracker.fault, self.gate
        if now - max(self._good_at, self._dcpd.settling_tried_at) <= timeout:
            return
        blind = f"No good crack reading for {timeout:g} s."
        if fault is not None:
            raise Trip(fault.name, f"{blind} {fault.message}")
        if not self._was_gated or now - self._heard_at > timeout / 2:
            raise Trip(METER_SILENT, f"{blind} The meter hangs. {ADVICE[METER_SILENT]}")
        # Slow cycles and dwells keep the force below the gate by their own plan.
        since = max(self._checkpoint.cycle_at_reading, self._tracker.step_origin)
        cycles = self._journal.writer.cycles - since
        if cycles <= _CYCLES_BELOW_GATE or now - self._step_began_at <= timeout:
            return
        if gate.stated is not None and not gate.has_read_short:
            raise Trip("gate", f"{blind} No peak rose above dcpd.gate. Lower the gate.")
        if gate.force is not None:
            self._journal.event(
                "warning",
                "No peak is high enough to read the crack wide open. For the rest of this step "
                "it may read short: check it optically.",
            )
        gate.give_up()
        self._good_at = now

    def _take(self, raw: RawReading, now: float) -> None:
        estimator, tracker = self.estimator, self._tracker
        self._heard_at, self.heard_from = now, raw.start
        self._log_settling()
        raw = self._under_load(raw._replace(below_gate=True) if self.is_sweeping else raw, now)
        self._was_gated = raw.below_gate
        lost = estimator.lost
        reading = estimator.estimate(raw)
        tracker.allow_for_shortening(estimator.lost - lost)
        time = raw.time - now + self._player.time
        cycle, step = self._journal.cycle_at(time)
        uncertainty = math.nan
        if trusted := reading.trusted:
            parts = uncertainty_parts(self._settings, estimator, raw, reading)
            uncertainty = tracker.trust(Length(step, cycle, reading.length, reading.sigma), parts)
            self._lengths.append(reading.length)
        row = reading_row(raw, reading, cycle, time, step, uncertainty)
        self._journal.writer.append("crack", np.array([row], READING_COLUMNS))
        if reading.fault is not None:
            tracker.note_fault(reading.fault, reading.message)
        elif trusted or reading.doubtful:
            self.read_from, self._good_at = raw.start, now
            tracker.note_good()
            tracker.note_doubt(None if trusted else reading.message, ADVICE[CRACK_READS_SHORT], now)
        elif reading.baseline and not reading.message:
            self._good_at = now
            tracker.note_good()
        self.gate.has_read_short |= estimator.shortfall > 0

    def _under_load(self, raw: RawReading, now: float) -> RawReading:
        """With what the force did meanwhile. A recorded reading has that already."""
        if not raw.conversion_starts:
            return raw
        guard, has_baseline = self._player.guard, self.estimator.has_baseline
        history, rate = guard.history, guard.rate
        first = history.read - int((now - raw.start) * rate)
        last = history.read - int((now - raw.end) * rate)
        ring = history.rings[FORCE]
        start, count = first % len(ring), min(max(last - first, 1), len(ring))
        force = ring[start : start + count]
        if len(force) < count:
            force = np.concatenate((force, ring[: count - len(force)]))
        if self.gate.force is not None and has_baseline:
            raw = raw._replace(below_gate=self.gate.is_above(float(force.min()), guard.noise))
        length = self._checkpoint.progress.crack_length or self.estimator.known_length
        return self.load_effect.of(raw, force, rate, length, is_baseline=not has_baseline)

    def _log_settling(self) -> None:
        if self._logs_settling and (settling := self._dcpd.settling).is_known:
            self._logs_settling = False
            message = f"The potential drop is given {settling.seconds:g} s to settle, as measured."
            self._journal.event("settling", message, seconds=settling.seconds)
