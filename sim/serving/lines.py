"""Serves one simulated instrument on loopback TCP or on a pseudo-terminal."""

import math
import os
import re
import select
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from typing import Literal, Protocol, Self

from analysis.errors import InputError

Guard = Callable[[], AbstractContextManager[object]]
"""Takes the world's lock, and brings the world up to the present."""
Link = Literal["tcp", "pty"]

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


class _Socket:
    """One client at a time, as on an instrument: a second one is turned away."""

    def __init__(self) -> None:
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._client: socket.socket | None = None
        self.address = f"TCPIP::127.0.0.1::{self._listener.getsockname()[1]}::SOCKET"

    def receive(self, seconds: float) -> bytes | None:
        """None when a new client has come."""
        client = self._client
        ready = select.select([self._listener, *([client] if client else [])], [], [], seconds)[0]
        if client is not None and client in ready:
            with suppress(OSError):
                if data := client.recv(_LONGEST_LINE):
                    return data
            self._hang_up()
        elif ready:
            with suppress(OSError):
                caller = self._listener.accept()[0]
                if client is not None:
                    caller.close()
                    return b""
                caller.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                caller.settimeout(1.0)
                self._client = caller
                return None
        return b""

    def send(self, data: bytes) -> None:
        if self._client is not None:
            try:
                self._client.sendall(data)
            except OSError:
                self._hang_up()

    def close(self) -> None:
        self._hang_up()
        self._listener.close()

    def _hang_up(self) -> None:
        if self._client is not None:
            self._client.close()
        self._client = None


class _Terminal:
    """A serial port to its client. It takes 8 data bits and no parity."""

    def __init__(self) -> None:
        if sys.platform == "win32":
            raise InputError("Windows has no pseudo-terminals. Serve the instruments over TCP.")
        import tty

        # The client's end is held open too, or ours would fail between clients.
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self.address = os.ttyname(self._theirs)

    def receive(self, seconds: float) -> bytes | None:
        with suppress(BlockingIOError):
            if select.select([self._ours], [], [], seconds)[0]:
                return os.read(self._ours, _LONGEST_LINE)
        return b""

    def send(self, data: bytes) -> None:
        with suppress(BlockingIOError):  # what nobody reads is lost, as on a wire
            os.write(self._ours, data)

    def close(self) -> None:
        os.close(self._ours)
        os.close(self._theirs)


class LineServer:
    """Listens from the moment it is made, on a thread of its own, until it is closed.

    A command ends in CR or LF. Ctrl-C and Ctrl-X are a device clear if `cancels` is set. With
    `xon_xoff`, XOFF and XON surround each reply.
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
        self._wire = _Socket() if link == "tcp" else _Terminal()
        self.address = self._wire.address
        """As a bench file gives it."""
        self._line = b""
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name=self.address, daemon=True)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _serve(self) -> None:
        instrument, waiting = self._instrument, False
        try:
            while not self._closing.is_set():
                data = self._wire.receive(_BUSY_SECONDS if waiting else _IDLE_SECONDS)
                if data == b"" and not waiting:
                    continue
                with self._guard():
                    replies = self._obey(data)
                    waiting = instrument.ready_at < math.inf
                for reply in replies:
                    self._wire.send(self._framed(reply.encode("latin-1", "replace")))
        finally:
            self._wire.close()

    def _framed(self, reply: bytes) -> bytes:
        return self._opening + reply + self._terminator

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
