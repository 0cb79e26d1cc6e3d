"""What the controller needs from instruments, and the errors that they raise."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Volts = NDArray[np.float64]

FULL_SCALE_VOLTS = 10.0
INTERLOCK = "interlock"
PRESSURE = "pressure"
EMERGENCY_STOP = "emergency_stop"


class InstrumentError(Exception):
    """An instrument failed or refused. The message names it and says what to check."""


class LinkTimeout(InstrumentError):
    """No whole reply came in time. Nothing on the link is trusted until it is resynchronised."""


class LinkLost(LinkTimeout):
    """The link cannot be opened, or has broken."""


class BadReply(InstrumentError):
    """A reply came that is not what the command returns."""


class Underflow(InstrumentError):
    """The DAQ ran out of command samples, and its output is frozen."""


class WatchdogExpired(InstrumentError):
    """The DAQ was not fed in time, and has opened the interlock."""


class Transport(Protocol):
    """A link that carries lines of text. It has one owner."""

    @property
    def address(self) -> str:
        """Where the link goes, for messages."""

    @property
    def is_serial(self) -> bool:
        """RS-232, on which some instruments must be put in remote mode."""

    @property
    def advice(self) -> str:
        """A sentence on what to check when the link fails."""

    def write(self, line: str) -> None:
        """Send one line. The terminator is added."""

    def read(self) -> str:
        """One whole reply without its terminator, or `LinkTimeout`."""

    def resynchronise(self) -> None:
        """Discard whatever is under way, so that a late reply answers no later question."""

    def close(self) -> None: ...


class Voltmeter(Protocol):
    """Two voltage channels: 1 is the specimen and 2 the reference. No method sleeps."""

    @property
    def label(self) -> str:
        """The model and its address, for messages."""

    @property
    def ranges(self) -> tuple[float, ...]:
        """The ranges worth using for potential drop, in volts, smallest first."""

    def conversion_time(self, nplc: float) -> float:
        """Seconds from `start` until `fetch` has its answer."""

    def identify(self) -> str:
        """The identity, or `BadReply` if another model answers."""

    def set_up(self, nplc: float, range_volts: float) -> None:
        """Set both channels, unfiltered, and read the settings back."""

    def set_range(self, volts: float) -> None:
        """One of `ranges`, for both channels."""

    def start(self, channel: int) -> None:
        """Begin one conversion."""

    def fetch(self) -> float:
        """The conversion in volts; infinite on an overload."""

    def has_restarted(self) -> bool:
        """Whether it has been without power since it was set up or last asked."""

    def drop_late_reply(self) -> bool:
        """After a time-out, listen once more. True if something came; it is thrown away."""

    def resynchronise(self) -> None:
        """After a failure, discard whatever is under way. `identify` and `set_up` follow."""

    def close(self) -> None: ...


class CurrentSource(Protocol):
    """A constant current of either sign. No method sleeps."""

    @property
    def label(self) -> str:
        """The model and its address, for messages."""

    @property
    def compliance(self) -> float:
        """The most volts that it will apply."""

    @property
    def reversal_time(self) -> float:
        """The seconds that `prepare` usually takes."""

    @property
    def uncancelled_emf(self) -> float:
        """Zero if it reverses. If not, the volts of thermal EMF to allow for in a reading."""

    def identify(self) -> str:
        """The identity, or `BadReply` if another model answers."""

    def set_up(self, amperes: float) -> None:
        """Check that it can give this current, and leave it ready with the output off."""

    def switch_on(self) -> None:
        """Switch the output on, at zero current."""

    def prepare(self, polarity: float) -> Iterable[float]:
        """Get ready for a current of this sign, giving the seconds to wait on the way."""

    def set_current(self, amperes: float) -> None:
        """The sign is the polarity."""

    def measure_current(self) -> float:
        """nan if it cannot measure."""

    def measure_voltage(self) -> float:
        """At its own terminals, to tell an open lead. nan if it cannot measure."""

    def switch_off(self) -> None:
        """Bring the current to zero, and switch the output off."""

    def resynchronise(self) -> None:
        """After a failure, discard whatever is under way. `identify` and `set_up` follow."""

    def close(self) -> None: ...


class Channel(Protocol):
    """One slow quantity that is only read, such as a temperature. Its methods may wait."""

    @property
    def unit(self) -> str:
        """That of its readings, such as "degC"."""

    def identify(self) -> str:
        """Connect, set the instrument up, and give its identity."""

    def read(self) -> float:
        """A fresh, finite reading, or `InstrumentError`. After a failure it may be called again."""

    def close(self) -> None: ...


class Cut(NamedTuple):
    """Where a stream was cut."""

    volts: float
    """What the output holds."""
    played: int
    """How many samples went out since the stream started."""


class Daq(Protocol):
    """One analogue output and several inputs on one sample clock, with lines and a watchdog."""

    @property
    def identity(self) -> str:
        """The model and its serial number, for the record."""

    @property
    def inputs(self) -> tuple[str, ...]:
        """The rows that reading gives: the names of the wiring's inputs, "force" first."""

    def measure(self) -> Volts:
        """A short burst of every input while no stream runs. The output is left alone."""

    def set_output(self, volts: float) -> None:
        """Hold a voltage while no stream runs."""

    def start(self, rate: float, first: Volts) -> None:
        """Start output and input on the same edge, at exactly `rate`, with `first` queued."""

    def write(self, volts: Volts) -> None:
        """Queue more output, or raise `Underflow`."""

    def read(self) -> Volts:
        """Every input sample since the last call, one row an input. It never waits."""

    def stop(self) -> None:
        """End the stream, dropping what is queued. The output keeps its last voltage."""

    def cut(self) -> Cut:
        """Stop, and say where. The watchdog runs on. Input that has not been read is lost."""

    def read_lines(self) -> Mapping[str, bool]:
        """The wired status lines. True means: there is pressure; the stop is pressed."""

    def set_line(self, name: str, energised: bool) -> None:
        """Drive an output line. An energised interlock is closed, and lets the frame run."""

    def arm_watchdog(self, seconds: float) -> None:
        """From now on the interlock opens unless the watchdog is fed this often."""

    def feed_watchdog(self) -> None:
        """Restart the watchdog's time, or raise `WatchdogExpired`."""

    def disarm_watchdog(self) -> bool:
        """Stop the watchdog. True if it had expired: that is cleared, with the interlock open."""

    def close(self) -> None: ...


@dataclass(frozen=True)
class FrameRating:
    """What a frame can do, by its data sheet."""

    capacity: float
    """N, either way."""
    max_force_rate: float | None = None
    """N/s."""
    bandwidth: float | None = None
    """Hz: the natural frequency of its closed force loop, on the specimen in use."""
    damping: float = 0.8
