"""The measuring current: reverses it, checks it, and lets any thread switch it off."""

import math
import threading
from collections.abc import Callable, Generator

from drivers.interfaces import CurrentSource, InstrumentError, Voltmeter
from rig.core.reasons import Reason
from rig.record.crack_faults import ADVICE

_TOLERANCE = 0.02
_READBACK_OFFSET = 0.02  # amperes
_READBACK_TRIES = 10
_READBACK_SECONDS = 0.05

Waits = Generator[float, None, None]


class Fault(Exception):
    """Ends a reading."""

    def __init__(self, name: str, seen: str | InstrumentError) -> None:
        self.name = name
        # A driver's error already says what to check.
        self.message = f"{seen} {ADVICE[name]}" if isinstance(seen, str) else str(seen)


class SwitchedOff(Exception):
    """The current was switched off under a running sequence."""


def identify_again(instrument: Voltmeter | CurrentSource, known: str | None) -> str:
    """Clear the link, and make sure that the same instrument is still at its end."""
    instrument.resynchronise()
    identity = instrument.identify()
    if known not in (None, identity):
        raise InstrumentError(
            f"The {instrument.label} now calls itself {identity!r}, "
            f"not {known!r}. Check the cable and the address."
        )
    return identity


class Current:
    """Only the sequence that was begun in the present `epoch` may touch the source."""

    def __init__(
        self, source: CurrentSource, amperes: float, sleep: Callable[[float], None] | None
    ) -> None:
        self.source, self._sleep = source, sleep
        self.identity: str | None = None
        self.epoch = 0
        self.polarity = 0.0
        """Zero until the source has been set up and switched on."""
        self._amperes = amperes
        self._tolerance = min(_TOLERANCE * amperes + _READBACK_OFFSET, amperes / 2)
        self._lock = threading.Lock()

    def set_up(self) -> None:
        self.source.set_up(self._amperes)

    def begin_epoch(self) -> int:
        self.epoch += 1
        self.polarity = 0.0
        return self.epoch

    def check_running(self, epoch: int) -> None:
        if epoch != self.epoch:
            raise SwitchedOff

    def drive(self, polarity: float, epoch: int) -> Waits:
        """The lock is never held over a wait, so that switching off need not wait for a relay."""
        source, waits = self.source, None
        while True:
            with self._lock:
                self.check_running(epoch)
                try:
                    if waits is None:
                        if not self.polarity:
                            self.identity = identify_again(source, self.identity)
                            self.set_up()
                            source.switch_on()
                        waits = iter(source.prepare(polarity))
                    seconds = next(waits, None)
                    if seconds is None:
                        source.set_current(polarity * self._amperes)
                        self.polarity = polarity
                        return
                except InstrumentError as error:
                    raise self._failed(error) from error
            yield seconds

    def measure(self, epoch: int, with_volts: bool) -> tuple[float, float]:
        """Amperes, and volts too if they are asked for or the current is wrong."""
        with self._lock:
            self.check_running(epoch)
            try:
                amperes = self.source.measure_current()
                if with_volts or abs(amperes * self.polarity - self._amperes) > self._tolerance:
                    return amperes, self.source.measure_voltage()
            except InstrumentError as error:
                raise self._failed(error) from error
            return amperes, math.nan

    def check(self, amperes: float, volts: float) -> None:
        wanted = self.polarity * self._amperes
        at_limit = abs(volts) > 0.95 * self.source.compliance
        if not (abs(amperes - wanted) > self._tolerance or at_limit):  # nan passes
            return
        seen = f"The {self.source.label} gives {amperes:.2f} A at {volts:.2f} V for {wanted:g} A."
        if at_limit:
            raise Fault(Reason.CURRENT_LEAD_OPEN, f"{seen} It is at its voltage limit.")
        if abs(amperes + wanted) <= self._tolerance:
            raise Fault(Reason.POLARITY_STUCK, seen)
        raise self._failed(seen)

    def switch_off(self) -> float:
        self.epoch += 1
        with self._lock:
            try:
                return self._confirm_off()
            except InstrumentError:
                self.source.resynchronise()
                return self._confirm_off()

    def _confirm_off(self) -> float:
        self.source.switch_off()
        for _ in range(_READBACK_TRIES):  # the read-back lags
            amperes = self.source.measure_current()
            if not abs(amperes) > self._tolerance:
                return amperes
            if self._sleep is not None:
                self._sleep(_READBACK_SECONDS)
        raise InstrumentError(
            f"The {self.source.label} still gives {amperes:.3g} A after being switched off. "
            "Switch it off by hand."
        )

    def _failed(self, seen: str | InstrumentError) -> Fault:
        self.polarity = 0.0
        return Fault(Reason.SOURCE_FAILED, seen)
