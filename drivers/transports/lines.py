"""Lines of text over any port: whole replies only, and nothing stale after a failure."""

import re
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Protocol

from drivers.interfaces import BadReply, LinkLost, LinkTimeout
from drivers.traffic import Traffic
from drivers.transports.settings import LinkSettings

_LINE = re.compile(rb"[\r\n]*([^\r\n]+)[\r\n]")
_XON_XOFF = b"\x11\x13"  # They reach us through a serial server, or with flow control off.
_LONGEST_REPLY = 1024
_QUIET_SECONDS = 0.1
_SERIAL_OVERHEAD = 12 * 150  # bits in the commands before a query, and in its reply


class Port(Protocol):
    """Bytes in and out. It may raise whatever its library does."""

    @property
    def is_serial(self) -> bool: ...

    def open(self) -> None: ...

    def send(self, data: bytes) -> None: ...

    def receive(self, seconds: float) -> bytes:
        """What has come, as soon as anything has; nothing once the time is up."""

    def clear(self) -> None:
        """Device clear, on a bus that has one."""

    def close(self) -> None: ...


class LineTransport:
    """A `Transport` that opens its port when it is first needed, and again after any failure.

    A question that follows a failure is never sent on the same connection, so a late reply, or
    the tail of one, cannot pass for its answer. A serial line has no connection to drop: there
    the instrument is told to cancel, and the line is drained.
    """

    def __init__(self, port: Port, settings: LinkSettings, traffic: Traffic | None = None) -> None:
        self._traffic = traffic
        self.address = settings.address
        self.is_serial = port.is_serial
        self._port, self._settings = port, settings
        self._timeout = settings.timeout
        self._terminator = settings.terminator
        self.advice = "Check its power, its cable and the address"
        if port.is_serial:
            self._timeout += _SERIAL_OVERHEAD / settings.serial.baud
            self._terminator = settings.serial.terminator
            self.advice += f", that its panel agrees with {settings.serial}"
            if settings.serial.flow_control == "dtr-dsr":
                self.advice += ", that the cable is a full null-modem cable"
        self.advice += ", and that no other program uses it."
        self._is_open = self._in_step = self._is_closed = False
        self._buffer = b""
        self._sent: deque[bytes] = deque(maxlen=16)

    def write(self, line: str) -> None:
        if not self._in_step or self._buffer.strip(b"\r\n"):
            self.resynchronise()
        command = line.encode("ascii")
        self._sent.append(command)
        with self._boundary():
            self._send(command + self._terminator)

    def read(self) -> str:
        was_in_step, self._in_step = self._in_step, False
        deadline = time.monotonic() + self._timeout
        while (line := self._take_line()) is None:
            if len(self._buffer) > _LONGEST_REPLY:
                self._buffer = b""
                raise BadReply(f"The {self._label} sends text without end. {self.advice}")
            seconds = deadline - time.monotonic()
            if not (self._is_open and self._receive(seconds)):
                self._note(event="time-out")
                raise LinkTimeout(f"The {self._label} did not answer in time. {self.advice}")
        self._in_step = was_in_step
        self._sent.clear()
        return line.decode("latin-1")

    def resynchronise(self) -> None:
        if self._is_closed:
            raise LinkLost(f"The link to the {self._label} has been closed.")
        self._in_step = False
        if not self.is_serial:  # a serial port is kept, so that no other program can take it
            self._drop()
        with self._boundary():
            if not self._is_open:
                self._port.open()
                self._is_open = True
            self._note(event="clear")
            self._port.clear()
            if self.is_serial:
                self._drain()
        self._buffer = b""
        self._sent.clear()
        self._in_step = True

    def close(self) -> None:
        self._is_closed = True
        self._drop()

    @property
    def _label(self) -> str:
        return f"{self._settings.instrument} at {self.address}"

    def _note(self, **message: object) -> None:
        if self._traffic is not None:
            self._traffic.note(self._label, **message)

    def _send(self, data: bytes) -> None:
        self._note(sent=data)
        self._port.send(data)

    def _take(self, seconds: float) -> bytes:
        if data := self._port.receive(seconds):
            self._note(received=data)
        return data

    def _receive(self, seconds: float) -> bool:
        if seconds <= 0:
            return False
        with self._boundary():
            data = self._take(seconds)
        self._buffer += data.translate(None, _XON_XOFF)
        return bool(data)

    def _take_line(self) -> bytes | None:
        while found := _LINE.match(self._buffer):
            self._buffer = self._buffer[found.end() :]
            if found[1] not in self._sent:  # some serial ports echo
                return found[1]
        return None

    def _drain(self) -> None:
        if cancel := self._settings.serial.cancel:
            self._send(cancel)
        deadline = time.monotonic() + self._timeout
        while self._take(_QUIET_SECONDS) and time.monotonic() < deadline:
            pass

    def _drop(self) -> None:
        self._is_open = self._in_step = False
        with suppress(Exception):  # a port that has gone may refuse even to close
            self._port.close()

    @contextmanager
    def _boundary(self) -> Iterator[None]:
        # The libraries raise VISA, OS, termios, USB and RPC errors, and even bare `Exception`.
        try:
            yield
        except Exception as error:
            self._drop()
            cause = " ".join(str(error).split()).rstrip(".") or type(error).__name__
            self._note(error=cause)
            raise LinkLost(f"Cannot reach the {self._label}: {cause}. {self.advice}") from error
