"""Serves one simulated instrument on loopback TCP or on a pseudo-terminal."""

import math
import re
from typing import Protocol

from sim.serving.wires import Guard, Link, WireServer

_ENDS = re.compile(rb"([\r\n\x03\x18])")
_CANCEL = (b"\x03", b"\x18")
_LONGEST_LINE = 4096
_IDLE_SECONDS = 0.1
_BUSY_SECONDS = 0.005


class LineInstrument(Protocol):
    @property
    def ready_at(self) -> float:
        """Infinite if no reply is coming."""

    def receive(self, line: str) -> None: ...

    def take_reply(self) -> str | None: ...

    def clear(self) -> None: ...


class LineServer(WireServer):
    """A command ends in CR or LF. Ctrl-C and Ctrl-X are a device clear if `cancels` is set.

    With `xon_xoff`, XOFF and XON surround each reply.
    """

    def __init__(
        self,
        instrument: LineInstrument,
        guard: Guard,
        link: Link = "tcp",
        *,
        terminator: bytes = b"\n",
        cancels: bool = False,
        xon_xoff: bool = False,
    ) -> None:
        self._instrument, self._guard = instrument, guard
        self._terminator, self._cancels = terminator + b"\x11" * xon_xoff, cancels
        self._opening = b"\x13" * xon_xoff
        self._line, self._is_waiting = b"", False
        super().__init__(link)

    def _attend(self) -> None:
        data = self._wire.receive(_BUSY_SECONDS if self._is_waiting else _IDLE_SECONDS)
        if data == b"" and not self._is_waiting:
            return
        with self._guard():
            replies = self._obey(data)
            self._is_waiting = self._instrument.ready_at < math.inf
        for reply in replies:
            self._wire.send(self._opening + reply.encode("latin-1", "replace") + self._terminator)

    def _obey(self, data: bytes | None) -> list[str]:
        instrument = self._instrument
        if data is None:
            self._line = b""
            instrument.clear()
            return []
        *parts, rest = _ENDS.split(self._line + data)
        self._line = rest[-_LONGEST_LINE:]
        for line, end in zip(parts[::2], parts[1::2], strict=True):
            if end not in _CANCEL:
                if line:
                    instrument.receive(line.decode("latin-1"))
            elif self._cancels:
                instrument.clear()
        return list(iter(instrument.take_reply, None))
