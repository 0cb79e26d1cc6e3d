"""Crack length by the clip gauge alone, which reads the test's own cycles."""

import math
from statistics import fmean
from typing import Any

import numpy as np

from rig.control.crack.compliance import WINDOW_S, ComplianceReading, ComplianceWatch
from rig.control.crack.compliance_estimator import ComplianceEstimator
from rig.control.crack.host import Host
from rig.control.crack.loop_fit import LoopFit
from rig.control.crack.sensing import CrackSensing, Faces
from rig.control.crack.tracker import Length
from rig.control.dcpd.readings import CrackReading
from rig.core.reasons import Reason
from rig.core.summary import RiddenOut
from rig.core.trips import Trip
from rig.record.crack_faults import FAULT_CODES
from rig.record.layout import CLIP_GAUGE_READING_COLUMNS, LOOP_FIT

_LEAST_BLIND_READINGS = 3
_SHORT_ADVICE = "Check how the clip gauge is seated, and whether the faces touch above fit_from."


class ByClipGauge(CrackSensing):
    def __init__(self, host: Host) -> None:
        super().__init__(host)
        test = host.test
        assert test.clip_gauge is not None
        self._settings, self._watch = test.clip_gauge, ComplianceWatch(host)
        self._estimator = ComplianceEstimator(
            self._watch.scale, test.specimen.crack_length, tunes=test.clip_gauge.tune_modulus
        )
        if self._checkpoint.estimator is not None:
            self._estimator.restore(self._checkpoint.estimator)
        self._blind: list[float] = []
        """The seconds of each reading since the last that showed the crack."""
        self._seen = ""

    def start(self, faces: Faces) -> None:
        self._watch.start()
        if self._checkpoint.progress.crack_length is None:
            self.tracker.start_from(self._estimator.known_length)
        self.go_on(faces)

    def go_on(self, faces: Faces) -> None:
        self._blind.clear()
        if faces:
            self.tracker.tie(faces)
            self._estimator.tie(fmean(faces))
            self.tracker.note_good()
            self.tracker.set_fresh(is_recent=True)
        else:
            self._estimator.allow_for_handling()

    def next_reading_due(self) -> float:
        return self._host.clock.now() + self._watch.seconds_to_go

    def attend(self) -> list[Length]:
        if (raw := self._watch.collect()) is not None:
            self.take(raw)
            self._watch.record(raw)
        return super().attend()

    def raise_if_blind(self) -> None:
        timeout, fault = self._settings.timeout, self.tracker.fault
        if len(self._blind) < _LEAST_BLIND_READINGS or sum(self._blind) <= timeout:
            return
        blind = f"No good crack reading for {timeout:g} s."
        if fault is not None:
            raise Trip(fault.name, f"{blind} {fault.message}")
        test, index = self._host.test, self._checkpoint.step - 1
        ends = test.programmes()[index].ends  # Those of K-control always need readings.
        if ends.needs_readings or math.isfinite(ends.crack_length):
            raise Trip(Reason.CLIP_GAUGE_LOST, f"{blind} {self._seen} Use a wider range of force.")
        self._blind.clear()

    def riding_out(self) -> RiddenOut | None:
        if (fault := self.tracker.fault) is None:
            return None
        left = max(self._settings.timeout - sum(self._blind), 0.0)
        return RiddenOut(reason=fault.name, message=fault.message, seconds_left=left)

    def keep(self) -> None:
        self._checkpoint.estimator = self._estimator.state()

    def take(self, raw: ComplianceReading) -> None:
        estimator, tracker = self._estimator, self.tracker
        lost = estimator.lost
        reading = estimator.estimate(raw)
        tracker.allow_for_shortening(estimator.lost - lost)
        uncertainty = math.nan
        if reading.trusted:
            length = Length(raw.step, raw.cycle, reading.length, reading.sigma)
            uncertainty = tracker.trust(length, self._uncertainty_parts(reading))
        row = _row(raw, reading, uncertainty)
        self._journal.writer.append("crack", np.array([row], CLIP_GAUGE_READING_COLUMNS))
        if reading.trusted or reading.doubtful:
            self._blind.clear()
            tracker.note_good()
            doubt = None if reading.trusted else reading.message
            tracker.note_doubt(doubt, _SHORT_ADVICE, raw.time)
        else:
            self._blind.append(max(raw.duration, WINDOW_S))
            self._seen = reading.message
            if reading.fault is not None:
                tracker.note_fault(reading.fault, reading.message)
        tracker.set_fresh(is_recent=len(self._blind) < _LEAST_BLIND_READINGS)

    def _uncertainty_parts(self, reading: CrackReading) -> dict[str, float]:
        stated, estimator = self._settings.uncertainty, self._estimator
        return {
            "noise": reading.sigma,
            "first_length": stated.first_length,
            "calibration": stated.calibration * abs(reading.length - estimator.known_length),
            "load": stated.load,
            "shortening": estimator.lost,
        }


def _row(raw: ComplianceReading, reading: CrackReading, uncertainty: float) -> tuple[float, ...]:
    """The values of `CLIP_GAUGE_READING_COLUMNS`."""
    place = (raw.cycle, raw.time, raw.step)
    found = (reading.length, reading.sigma, 0, FAULT_CODES[reading.fault])
    marks = (raw.duration, math.isnan(raw.fit.compliance), uncertainty, reading.doubtful)
    seen = (raw.frequency, raw.least, raw.greatest, *raw.fit, raw.is_clipped)
    return (*place, math.nan, math.nan, *found, *marks, *seen)


def compliance_reading(row: Any) -> ComplianceReading:
    """What the clip gauge gave, from one row by column name, to estimate it afresh."""
    return ComplianceReading(
        int(row["cycle"]),
        float(row["time_s"]),
        int(row["step"]),
        float(row["duration_s"]),
        float(row["frequency_Hz"]),
        float(row["min_N"]),
        float(row["max_N"]),
        LoopFit(*(float(row[name]) for name in LOOP_FIT)),
        bool(row["clipped"]),
    )
