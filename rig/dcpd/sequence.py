"""Takes current-reversed readings from a meter and a source, and rides out their faults."""

import math
import threading
from collections import deque
from collections.abc import Callable, Generator
from contextlib import suppress

from drivers.interfaces import BadReply, CurrentSource, InstrumentError, LinkTimeout, Voltmeter
from rig.dcpd import faults
from rig.dcpd.readings import RawReading

__all__ = ["PotentialDrop", "RawReading"]

SPECIMEN, REFERENCE = 1, 2

# Each channel is symmetric about the middle, so linear drift and steady growth cancel.
# The specimen's inner pair lies right beside the middle, and brackets a crack that jerks.
_BLOCKS = (
    (1.0, (REFERENCE, SPECIMEN)),
    (-1.0, (REFERENCE, SPECIMEN, SPECIMEN, REFERENCE)),
    (1.0, (SPECIMEN, REFERENCE)),
)
_CURRENT_TOLERANCE = 0.02
_READBACK_OFFSET = 0.02  # amperes
_READBACK_TRIES = 10
_LISTEN_SECONDS = 5.0
_PAUSE_SECONDS = 1.0

Waits = Generator[float, None, None]


class _Fault(Exception):
    def __init__(self, name: str, seen: str | InstrumentError) -> None:
        self.name = name
        # A driver's error already says what to check.
        self.message = f"{seen} {faults.ADVICE[name]}" if isinstance(seen, str) else str(seen)


class _SwitchedOff(Exception):
    """The current was switched off under a running sequence."""


def _padded(values: list[float], count: int) -> tuple[float, ...]:
    return (*values, *[math.nan] * (count - len(values)))


class PotentialDrop:
    """The measuring sequence. It never sleeps: it yields the seconds that it wants to wait."""

    def __init__(
        self,
        meter: Voltmeter,
        source: CurrentSource,
        current: float,
        nplc: float,
        now: Callable[[], float],
        settling_time: float = 0.2,
    ) -> None:
        self._meter, self._source, self._now = meter, source, now
        self._current, self._nplc, self._settling_time = current, nplc, settling_time
        self._conversion_time = meter.conversion_time(nplc)
        self._tolerance = min(_CURRENT_TOLERANCE * current + _READBACK_OFFSET, current / 2)
        # Start high, since the signal is not known yet.
        self._range = self._wanted_range = meter.ranges[:2][-1]
        self._identities: dict[str, str] = {}
        self._meter_ready = self._source_ready = False
        self._polarity = 0.0
        self._epoch = 0  # only the sequence begun in this epoch may touch the instruments
        self._source_lock = threading.Lock()
        self.readings: deque[RawReading] = deque()
        self.period = 8 * self._conversion_time + 2 * settling_time
        """Seconds a reading, when nothing goes wrong."""
        self.due = now() + settling_time + self.period
        """When the reading under way will have been appended. A fault puts it off."""

    def connect(self) -> dict[str, str]:
        """Check and set up both instruments, with the current off. Gives their identities."""
        self._identities = {"meter": self._meter.identify(), "source": self._source.identify()}
        self._meter.set_up(self._nplc, self._range)
        self._source.set_up(self._current)
        return dict(self._identities)

    def steps(self) -> Waits:
        """Switch the current on and take readings without end.

        After `switch_off` it only waits, and leaves the instruments alone: call it anew to go on.
        """
        self._epoch += 1
        self._meter_ready = self._source_ready = False
        self.due = self._now() + self._settling_time + self.period
        return self._run(self._epoch)

    def switch_off(self) -> float:
        """Switch the current off, from any thread. Gives the amperes read back."""
        self._epoch += 1
        with self._source_lock:
            try:
                return self._confirm_off()
            except InstrumentError:
                self._source.resynchronise()
                return self._confirm_off()

    def _confirm_off(self) -> float:
        self._source.switch_off()
        for _ in range(_READBACK_TRIES):  # the read-back lags
            amperes = self._source.measure_current()
            if abs(amperes) <= self._tolerance:
                return amperes
        raise InstrumentError(
            f"The {self._source.label} still gives {amperes:.3g} A after being switched off. "
            "Switch it off by hand."
        )

    def _run(self, epoch: int) -> Waits:
        with suppress(_SwitchedOff):
            while True:
                yield from self._attempt(epoch)
        while True:
            yield _PAUSE_SECONDS

    def _attempt(self, epoch: int) -> Waits:
        meter, now, conversion_time = self._meter, self._now, self._conversion_time
        volts: dict[int, list[float]] = {SPECIMEN: [], REFERENCE: []}
        currents: list[float] = []
        source_volts = middle = math.nan
        fault = None
        start = now()
        self.due = start + self.period
        try:
            self._prepare_meter(epoch)
            for polarity, channels in _BLOCKS:
                if polarity != self._polarity or not self._source_ready:
                    self._drive(polarity, epoch)
                    if not currents:
                        start = now() + self._settling_time
                        self.due = start + self.period
                    yield self._settling_time
                    self._check_running(epoch)
                for channel in channels:
                    meter.start(channel)
                    yield conversion_time
                    self._check_running(epoch)
                    volts[channel].append(meter.fetch())
                    if channel == SPECIMEN and len(volts[SPECIMEN]) == 2:
                        middle = now()
                amperes, source_volts = self._measure_source(epoch, last=len(currents) == 2)
                currents.append(amperes)
                self._check_current(amperes, source_volts)
            if meter.has_restarted():
                raise self._restarted()
        except _Fault as seen:
            fault = seen
        except InstrumentError as error:
            fault = yield from self._diagnose_meter(error, epoch)
        if fault is None:
            specimen, reference = tuple(volts[SPECIMEN]), tuple(volts[REFERENCE])
            self._choose_range(max(map(abs, specimen + reference)))
            times = (start, now(), middle, conversion_time)
            raw = RawReading(*times, specimen, reference, tuple(currents), source_volts)
        else:
            yield self._delay(_PAUSE_SECONDS)
            times = (start, now(), (start + now()) / 2, conversion_time)
            taken = (
                _padded(volts[SPECIMEN], 4),
                _padded(volts[REFERENCE], 4),
                _padded(currents, 3),
            )
            raw = RawReading(*times, *taken, source_volts, fault.name, fault.message)
        self._check_running(epoch)
        self.readings.append(raw)

    def _check_running(self, epoch: int) -> None:
        if epoch != self._epoch:
            raise _SwitchedOff

    def _delay(self, seconds: float) -> float:
        self.due = max(self.due, self._now() + seconds)
        return seconds

    def _check_identity(self, role: str, instrument: Voltmeter | CurrentSource) -> None:
        instrument.resynchronise()
        identity = instrument.identify()
        if identity != self._identities.setdefault(role, identity):
            raise InstrumentError(
                f"The {instrument.label} now calls itself {identity!r}, "
                f"not {self._identities[role]!r}. Check the cable and the address."
            )

    def _prepare_meter(self, epoch: int) -> None:
        self._check_running(epoch)
        if not self._meter_ready:
            self._check_identity("meter", self._meter)
            self._meter.set_up(self._nplc, self._wanted_range)
            self._meter_ready = True
        elif self._wanted_range != self._range:
            self._meter.set_range(self._wanted_range)
        self._range = self._wanted_range

    def _choose_range(self, peak: float) -> None:
        """The smallest range with room to spare; more is asked of a smaller one, or it hunts."""
        for volts in self._meter.ranges:
            if peak < volts * (0.9 if volts >= self._range else 0.7):
                break
        self._wanted_range = volts

    def _restarted(self) -> _Fault:
        self._meter_ready = False
        return _Fault(
            faults.METER_POWER_CYCLE, f"The {self._meter.label} restarted and lost its settings."
        )

    def _diagnose_meter(self, error: InstrumentError, epoch: int) -> Generator[float, None, _Fault]:
        """Silence, lateness and a restart all begin as a time-out; waiting tells them apart."""
        meter = self._meter
        self._meter_ready = False
        if not isinstance(error, LinkTimeout):
            return _Fault(faults.METER_GARBAGE, error)
        # Twice, since the question that follows the first wait may be answered late as well.
        for _ in range(2):
            deadline = self._now() + _LISTEN_SECONDS
            try:
                while self._now() < deadline:
                    yield self._delay(_PAUSE_SECONDS)
                    self._check_running(epoch)
                    if meter.drop_late_reply():
                        seen = f"The {meter.label} answered after its time was up."
                        return _Fault(faults.METER_LATE_REPLY, seen)
                self._check_identity("meter", meter)
                if meter.has_restarted():
                    return self._restarted()
                break
            except BadReply as garbage:
                return _Fault(faults.METER_GARBAGE, garbage)
            except InstrumentError:
                continue
        return _Fault(faults.METER_SILENT, f"The {meter.label} gave no answer.")

    def _drive(self, polarity: float, epoch: int) -> None:
        with self._source_lock:
            self._check_running(epoch)
            try:
                if not self._source_ready:
                    self._check_identity("source", self._source)
                    self._source.set_up(self._current)
                    self._source.switch_on()
                    self._source_ready = True
                self._source.set_current(polarity * self._current)
            except InstrumentError as error:
                raise self._source_failed(error) from error
            self._polarity = polarity

    def _measure_source(self, epoch: int, last: bool) -> tuple[float, float]:
        """Amperes, and volts too at the end of a reading or if the current is wrong."""
        with self._source_lock:
            self._check_running(epoch)
            try:
                amperes = self._source.measure_current()
                if last or abs(amperes * self._polarity - self._current) > self._tolerance:
                    return amperes, self._source.measure_voltage()
            except InstrumentError as error:
                raise self._source_failed(error) from error
            return amperes, math.nan

    def _source_failed(self, error: InstrumentError) -> _Fault:
        self._source_ready = False
        return _Fault(faults.SOURCE_FAILED, error)

    def _check_current(self, amperes: float, volts: float) -> None:
        wanted = self._polarity * self._current
        at_limit = abs(volts) > 0.95 * self._source.compliance
        if abs(amperes - wanted) <= self._tolerance and not at_limit:
            return
        seen = f"The {self._source.label} gives {amperes:.2f} A at {volts:.2f} V for {wanted:g} A."
        if at_limit:
            raise _Fault(faults.CURRENT_LEAD_OPEN, f"{seen} It is at its voltage limit.")
        if abs(amperes + wanted) <= self._tolerance:
            raise _Fault(faults.POLARITY_STUCK, seen)
        self._source_ready = False
        raise _Fault(faults.SOURCE_FAILED, seen)
