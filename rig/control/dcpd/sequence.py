"""Takes current-reversed readings from a meter and a source, and rides out their faults."""

import math
from collections import deque
from collections.abc import Callable, Generator
from contextlib import suppress
from functools import partial

from drivers.interfaces import BadReply, CurrentSource, InstrumentError, LinkTimeout, Voltmeter
from rig.control.dcpd.current import Current, Fault, SwitchedOff, Waits, identify_again
from rig.control.dcpd.readings import RawReading
from rig.control.dcpd.settling import Settling
from rig.core.reasons import Reason

SPECIMEN, REFERENCE = 1, 2

# Each channel is symmetric about the middle, so linear drift and steady growth cancel.
# The specimen's inner pair lies right beside the middle, and brackets a crack that jerks.
_BLOCKS = (
    (1.0, (REFERENCE, SPECIMEN)),
    (-1.0, (REFERENCE, SPECIMEN, SPECIMEN, REFERENCE)),
    (1.0, (SPECIMEN, REFERENCE)),
)
_LISTEN_SECONDS = 5.0
_PAUSE_SECONDS = 1.0
_SPARE_SECONDS, _EARLY_SECONDS = 0.25, 0.1


class _Abandoned(Exception):
    """A new reading was asked for."""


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
        sleep: Callable[[float], None] | None = None,
        *,
        measures_settling: bool = True,
        has_reference: bool = True,
    ) -> None:
        """`settling_time` is the least wait after a reversal.

        `sleep` serves `switch_off` alone, with a source whose current takes time to die.
        """
        self._meter, self._now = meter, now
        self._current = Current(source, current, sleep)
        self._check_running = self._current.check_running
        self._nplc, self.has_reference = nplc, has_reference
        self._channels = (SPECIMEN, REFERENCE) if has_reference else (SPECIMEN,)
        self._blocks = [
            (polarity, [each for each in channels if each in self._channels])
            for polarity, channels in _BLOCKS
        ]
        self._begins_at = math.inf
        is_known = not measures_settling or source.uncancelled_emf > 0
        self.settling = Settling(settling_time, is_known=is_known)
        self.settling_tried_at = -math.inf
        """When the instruments last worked soundly on measuring that, which gives no reading."""
        self._conversion_time = meter.conversion_time(nplc)
        self._emf = source.uncancelled_emf
        # Start high, since the signal is not known yet.
        self._range = self._wanted_range = meter.ranges[:2][-1]
        self._identity: str | None = None
        self._meter_ready = self._restarting = False
        self.switches_current = not source.uncancelled_emf
        """False for a fixed supply, which the operator switches."""
        self.readings: deque[RawReading] = deque()
        self.due = now() + self._reversal_time + self.period
        """When the reading under way will have been appended. A fault puts it off."""

    @property
    def period(self) -> float:
        """Seconds a reading, when nothing goes wrong."""
        return 4 * len(self._channels) * self._conversion_time + 2 * self._reversal_time

    @property
    def _reversal_time(self) -> float:
        return self._current.source.reversal_time + self.settling.seconds

    def connect(self) -> dict[str, str]:
        """Check and set up both instruments, with the current off. Gives their identities."""
        meter = self._identity = self._meter.identify()
        source = self._current.identity = self._current.source.identify()
        self._meter.set_up(self._nplc, self._range)
        self._current.set_up()
        return {"meter": meter, "source": source}

    def steps(self) -> Waits:
        """Switch the current on and take readings without end.

        After `switch_off` it only waits, and leaves the instruments alone: call it anew to go on.
        """
        self.due = self._now() + self._reversal_time + self.period
        return self._run(self._current.begin_epoch())

    def restart(self) -> None:
        """From any thread: give up the reading under way at its next conversion, for a new one."""
        self._restarting = True
        self.due = self._now() + self._conversion_time + 2 * self._reversal_time + self.period

    def begin_at(self, time: float) -> None:
        """From any thread: a reading is to begin then. One that would be in its way is given up."""
        self._begins_at = time

    def switch_off(self) -> float:
        """Switch the current off, from any thread. Gives the amperes read back, or nan."""
        return self._current.switch_off()

    def _run(self, epoch: int) -> Waits:
        self._meter_ready = False
        with suppress(SwitchedOff):
            while True:
                try:
                    yield from self._attempt(epoch)
                except _Abandoned:
                    continue
        while True:
            yield _PAUSE_SECONDS

    def _attempt(self, epoch: int) -> Waits:
        meter, now, conversion_time = self._meter, self._now, self._conversion_time
        current = self._current
        volts: dict[int, list[float]] = {SPECIMEN: [], REFERENCE: []}
        currents: list[float] = []
        starts: list[float] = []
        source_volts = middle = math.nan
        fault = None
        start, reversal_time = now(), self._reversal_time
        self.due = start + self.period + reversal_time * (current.polarity <= 0)
        try:
            self._prepare_meter(epoch)
            yield from self._measure_settling(epoch)
            for polarity, channels in self._blocks:
                if polarity != current.polarity:
                    yield from current.drive(polarity, epoch)
                    yield self.settling.seconds
                    self._check_running(epoch)
                if not currents:
                    yield from self._await_place(epoch)
                    start, self._restarting = now(), False
                    self.due = start + self.period
                for channel in channels:
                    free_at = now() + conversion_time + reversal_time * (polarity < 0)
                    if self._restarting or start + _EARLY_SECONDS < self._begins_at < free_at:
                        raise _Abandoned
                    if channel == SPECIMEN:
                        starts.append(now())
                    meter.start(channel)
                    yield conversion_time
                    self._check_running(epoch)
                    volts[channel].append(meter.fetch())
                    if channel == SPECIMEN and len(volts[SPECIMEN]) == 2:
                        middle = now()
                amperes, source_volts = current.measure(epoch, len(currents) == 2)
                currents.append(amperes)
                current.check(amperes, source_volts)
            if meter.has_restarted():
                raise self._restarted()
        except Fault as seen:
            fault = seen
        except InstrumentError as error:
            fault = yield from self._diagnose_meter(error, epoch)
        if fault is None:
            specimen, reference = tuple(volts[SPECIMEN]), _padded(volts[REFERENCE], 4)
            self._choose_range(max(map(abs, volts[SPECIMEN] + volts[REFERENCE])))
            times = (start, now(), middle, conversion_time)
            measured = (specimen, reference, tuple(currents), source_volts)
            raw = RawReading(
                *times, *measured, uncancelled_emf=self._emf, conversion_starts=tuple(starts)
            )
        else:
            yield self._delay(_PAUSE_SECONDS)
            times = (start, now(), (start + now()) / 2, conversion_time)
            taken = (
                _padded(volts[SPECIMEN], 4),
                _padded(volts[REFERENCE], 4),
                _padded(currents, 3),
            )
            raw = RawReading(*times, *taken, source_volts, fault.name, fault.message, self._emf)
        self._check_running(epoch)
        self.readings.append(raw if self.has_reference else raw._replace(has_reference=False))

    def _await_place(self, epoch: int) -> Waits:
        if 0 < (wait := self._begins_at - self._now()) < self.period + _SPARE_SECONDS:
            self.due = self._begins_at + self.period
            yield wait
            self._check_running(epoch)

    def _measure_settling(self, epoch: int) -> Waits:
        """An unsteady signal ends it, so that a reading can name the fault. It is tried again."""
        if self.settling.is_known:
            return
        for channel in self._channels:
            is_settled: bool | None = False
            while not is_settled:
                is_settled = yield from self.settling.try_once(partial(self._trial, epoch), channel)
                if is_settled is None:
                    return
                self.settling_tried_at = self._now()
        self.settling.is_known = True

    def _trial(
        self, epoch: int, channel: int, wait: float
    ) -> Generator[float, None, tuple[float, float, float]]:
        current, volts = self._current, []
        yield from current.drive(-current.polarity or 1.0, epoch)
        for pause in wait, 2 * wait, 0.0:
            yield self._delay(pause)
            self._check_running(epoch)
            self._meter.start(channel)
            yield self._delay(self._conversion_time)
            self._check_running(epoch)
            volts.append(self._meter.fetch())
        current.check(*current.measure(epoch, with_volts=False))
        return volts[0], volts[1], volts[2]

    def _delay(self, seconds: float) -> float:
        self.due = max(self.due, self._now() + seconds)
        return seconds

    def _prepare_meter(self, epoch: int) -> None:
        self._check_running(epoch)
        if not self._meter_ready:
            self._identity = identify_again(self._meter, self._identity)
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

    def _restarted(self) -> Fault:
        self._meter_ready = False
        return Fault(
            Reason.METER_POWER_CYCLE, f"The {self._meter.label} restarted and lost its settings."
        )

    def _diagnose_meter(self, error: InstrumentError, epoch: int) -> Generator[float, None, Fault]:
        """Silence, lateness and a restart all begin as a time-out; waiting tells them apart."""
        meter = self._meter
        self._meter_ready = False
        if not isinstance(error, LinkTimeout):
            return Fault(Reason.METER_GARBAGE, error)
        # Twice, since the question that follows the first wait may be answered late as well.
        for _ in range(2):
            deadline = self._now() + _LISTEN_SECONDS
            try:
                while self._now() < deadline:
                    yield self._delay(_PAUSE_SECONDS)
                    self._check_running(epoch)
                    if meter.drop_late_reply():
                        seen = f"The {meter.label} answered after its time was up."
                        return Fault(Reason.METER_LATE_REPLY, seen)
                identify_again(meter, self._identity)
                if meter.has_restarted():
                    return self._restarted()
                break
            except BadReply as garbage:
                return Fault(Reason.METER_GARBAGE, garbage)
            except InstrumentError:
                continue
        return Fault(Reason.METER_SILENT, f"The {meter.label} gave no answer.")
