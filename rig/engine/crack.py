"""Follows the crack: takes in the gauge's readings, records them, and notices their absence."""

import numpy as np

from rig.dcpd.estimator import CrackEstimator, CrackReading
from rig.dcpd.faults import ADVICE, METER_SILENT
from rig.dcpd.rows import READING_COLUMNS, reading_row
from rig.dcpd.sequence import PotentialDrop
from rig.engine.journal import Journal
from rig.engine.place import Place
from rig.force.trips import Trip
from rig.forecast.live import Outlook
from rig.testfile.model import FatigueTest

_FRESH_FOR = 2.5  # readings


class CrackWatch:
    def __init__(
        self, test: FatigueTest, gauge: PotentialDrop, journal: Journal, place: Place
    ) -> None:
        self.gauge = gauge
        self.estimator = CrackEstimator(
            test.calibration(), test.specimen.crack_length, test.dcpd.baseline_readings
        )
        if place.estimator is not None:
            self.estimator.restore(place.estimator)
        self.step_origin = 0
        """The run's cycle count less the step's."""
        self.trusted_from = -np.inf
        """When, by the clock, the newest trusted reading began."""
        self._timeout = max(test.dcpd.timeout, 3 * gauge.period)
        self._journal, self._place = journal, place
        self._good_at = 0.0
        self._fault: CrackReading | None = None
        self._logged: set[str] = set()

    def wait_afresh(self, now: float) -> None:
        self._good_at = now

    def update(self, now: float, run_time: float, outlook: Outlook) -> None:
        readings, progress = self.gauge.readings, self._place.progress
        while readings:
            raw = readings.popleft()
            reading = self.estimator.estimate(raw)
            time = raw.time - now + run_time
            cycle, step = self._journal.cycle_at(time)
            row = reading_row(raw, reading, cycle, time, step)
            self._journal.writer.append("crack", np.array([row], READING_COLUMNS))
            if reading.fault is not None:
                self._note_fault(reading.fault, reading)
            elif reading.trusted or (reading.baseline and not reading.message):
                self._note_good(now)
            if reading.trusted:
                self.trusted_from = raw.start
                self._trust(reading, cycle, step, outlook)
        overdue = now - self._good_at > _FRESH_FOR * self.gauge.period
        progress.crack_is_fresh = self._fault is None and not overdue

    def raise_if_blind(self, now: float) -> None:
        if now - self._good_at <= self._timeout:
            return
        blind = f"No good crack reading for {self._timeout:g} s."
        if self._fault is None or self._fault.fault is None:
            raise Trip(METER_SILENT, f"{blind} The meter hangs. {ADVICE[METER_SILENT]}")
        raise Trip(self._fault.fault, f"{blind} {self._fault.message}")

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

    def _trust(self, reading: CrackReading, cycle: int, step: int, outlook: Outlook) -> None:
        place, progress = self._place, self._place.progress
        outlook.observe(step, cycle, reading.length, reading.sigma)
        place.sigma, place.cycle_at_reading = reading.sigma, cycle
        progress.crack_length = reading.length
        progress.readings += 1
        if step == place.step:
            progress.cycles_at_reading = min(max(cycle - self.step_origin, 0), progress.cycles)
            progress.rate = outlook.rate
