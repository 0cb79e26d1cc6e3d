"""Takes in the potential drop's readings, records them, and notices their absence."""

import math
from collections import deque
from dataclasses import asdict
from typing import Any

import numpy as np

from rig.control.crack.gate import Gate
from rig.control.crack.host import Host
from rig.control.crack.slow_cycles import SlowCycles
from rig.control.crack.tracker import CrackTracker, Length
from rig.control.dcpd.estimator import CrackEstimator
from rig.control.dcpd.load_effect import LoadEffect
from rig.control.dcpd.no_twin import CalculatedReference
from rig.control.dcpd.readings import RawReading
from rig.control.dcpd.rows import reading_row
from rig.control.dcpd.sequence import PotentialDrop
from rig.control.dcpd.settling import LONGEST_S
from rig.control.dcpd.uncertainty import uncertainty_parts
from rig.control.force.history import FORCE
from rig.core.events import EventKind
from rig.core.reasons import Reason
from rig.core.summary import RiddenOut
from rig.core.trips import Trip
from rig.plan.testfile.channels import converted
from rig.plan.testfile.dcpd import Dcpd
from rig.record.crack_faults import ADVICE
from rig.record.layout import NO_TWIN_READING_COLUMNS, READING_COLUMNS

_READINGS_A_STRIDE = 5
_CYCLES_BELOW_GATE = 50
_SLOW_CYCLES_UNREAD = 5
_CALM_GROWTH = 0.06  # mm over those readings
_LONG_AGO_S = 1e6
_FRESH_FOR = 2.5  # readings


class DcpdWatch:
    def __init__(
        self, host: Host, settings: Dcpd, dcpd: PotentialDrop, tracker: CrackTracker
    ) -> None:
        test, checkpoint = host.test, host.checkpoint
        self._host, self._settings, self._dcpd, self._tracker = host, settings, dcpd, tracker
        self._player, self._journal, self._checkpoint = host.player, host.journal, checkpoint
        self.estimator = CrackEstimator(
            test.calibration(), test.specimen.crack_length, settings.baseline_readings
        )
        self._calculated = CalculatedReference(settings.temperature_coefficient)
        if (state := checkpoint.estimator) is not None:
            self.estimator.restore(state)
            if "calculated_reference" in state:
                # The specimen may have cooled meanwhile, so the old temperature has no weight.
                kept = state["calculated_reference"] | {"unheard_s": _LONG_AGO_S}
                self._calculated = CalculatedReference(**kept)
        largest = max(each.highest for each in test.expected_forces())
        self.load_effect = LoadEffect(largest, checkpoint.load_effect)
        checkpoint.load_effect = self.load_effect.kept
        self.gate, self.slow = Gate(settings.gate), SlowCycles(host, dcpd)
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

    @property
    def _cycles_unread(self) -> int:
        since = max(self._checkpoint.cycle_at_reading, self._tracker.step_origin)
        return self._journal.writer.cycles - since

    def state(self) -> dict[str, Any]:
        state = self.estimator.state()
        if not self._settings.reference:
            state["calculated_reference"] = asdict(self._calculated)
        return state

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

    def riding_out(self, now: float) -> RiddenOut | None:
        left = max(self._timeout - now + max(self._good_at, self._dcpd.settling_tried_at), 0.0)
        if (fault := self._tracker.fault) is not None:
            return RiddenOut(reason=fault.name, message=fault.message, seconds_left=left)
        if now - self._dcpd.due < _FRESH_FOR * self._dcpd.period:
            return None
        message = f"A reading is overdue. {ADVICE[Reason.METER_SILENT]}"
        return RiddenOut(reason=Reason.METER_SILENT, message=message, seconds_left=left)

    def raise_if_blind(self, now: float) -> None:
        timeout, fault, gate = self._timeout, self._tracker.fault, self.gate
        if now - max(self._good_at, self._dcpd.settling_tried_at) <= timeout:
            return
        blind = f"No good crack reading for {timeout:g} s."
        if fault is not None:
            raise Trip(fault.name, f"{blind} {fault.message}")
        if not self._was_gated or now - self._heard_at > timeout / 2:
            raise Trip(
                Reason.METER_SILENT, f"{blind} The meter hangs. {ADVICE[Reason.METER_SILENT]}"
            )
        # Slow cycles and dwells keep the force below the gate by their own plan.
        if self._cycles_unread <= _CYCLES_BELOW_GATE or now - self._step_began_at <= timeout:
            return
        if gate.stated is not None and not gate.has_read_short:
            raise Trip(Reason.GATE, f"{blind} No peak rose above dcpd.gate. Lower the gate.")
        if gate.force is not None:
            self._journal.event(
                EventKind.WARNING,
                "No peak is high enough to read the crack wide open. For the rest of this step "
                "it may read short: check it optically.",
            )
        gate.give_up()
        self._good_at = now

    def _take(self, raw: RawReading, now: float) -> None:
        estimator, tracker = self.estimator, self._tracker
        self._log_settling()
        read = raw = raw._replace(below_gate=True) if self.is_sweeping else raw
        if not raw.has_reference:
            read = self._with_temperature(raw)
            raw = self._calculated.added_to(read)
        raw = self._under_load(raw, now)
        if raw.below_gate and self.slow.is_slow and self._cycles_unread < _SLOW_CYCLES_UNREAD:
            # The wait for the next peak is the step's own doing.
            self._good_at = min(self._good_at + now - self._heard_at, now)
        self._heard_at, self.heard_from, self._was_gated = now, raw.start, raw.below_gate
        lost = estimator.lost
        reading = estimator.estimate(raw)
        tracker.allow_for_shortening(estimator.lost - lost)
        time = raw.time - now + self._player.time
        cycle, step = self._journal.cycle_at(time)
        uncertainty = math.nan
        if trusted := reading.trusted:
            parts = uncertainty_parts(self._settings, estimator, self._calculated, raw, reading)
            uncertainty = tracker.trust(Length(step, cycle, reading.length, reading.sigma), parts)
            self._lengths.append(reading.length)
        columns = READING_COLUMNS
        if not raw.has_reference:
            raw, columns = raw._replace(reference=read.reference), NO_TWIN_READING_COLUMNS
            reading = reading._replace(reference=math.nan)
        row = reading_row(raw, reading, cycle, time, step, uncertainty)
        self._journal.writer.append("crack", np.array([row], columns))
        if reading.fault is not None:
            tracker.note_fault(reading.fault, reading.message)
        elif trusted or reading.doubtful:
            self.read_from, self._good_at = raw.start, now
            tracker.note_good()
            tracker.note_doubt(
                None if trusted else reading.message, ADVICE[Reason.CRACK_READS_SHORT], now
            )
        elif reading.baseline and not reading.message:
            self._good_at = now
            tracker.note_good()
        self.gate.has_read_short |= estimator.shortfall > 0

    def _with_temperature(self, raw: RawReading) -> RawReading:
        """A recorded reading has that already."""
        test = self._host.test
        if not raw.conversion_starts or (name := self._settings.thermometer(test.channel)) is None:
            return raw
        value = self._host.channel_value(name)
        return raw._replace(temperature=converted(value, test.channel[name].unit, "degC"))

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
        raw = self.load_effect.of(raw, force, rate, length, is_baseline=not has_baseline)
        # Such a reading gives no length, but it has shown the load's effect.
        if has_baseline and self.slow.is_elsewhere(raw.start, raw.end):
            return raw._replace(
                below_gate=raw.below_gate or self._cycles_unread < _SLOW_CYCLES_UNREAD
            )
        return raw

    def _log_settling(self) -> None:
        if self._logs_settling and (settling := self._dcpd.settling).is_known:
            self._logs_settling = False
            message = f"The potential drop is given {settling.seconds:g} s to settle, as measured."
            self._journal.event(EventKind.SETTLING, message, seconds=settling.seconds)
            if settling.seconds >= LONGEST_S:
                self._journal.event(
                    EventKind.WARNING,
                    "Eddy currents may outlast the longest wait after a reversal, and spoil the "
                    "readings. If they do, use a fixed supply or a clip gauge.",
                )
