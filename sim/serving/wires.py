"""The instrument's end of a link: loopback TCP or a pseudo-terminal, served on a thread."""

import os
import select
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from typing import Literal, Self

from analysis.errors import InputError

Guard = Callable[[], AbstractContextManager[object]]
"""Takes the world's lock, and brings the world up to the present."""
Link = Literal["tcp", "pty"]

_CHUNK = 4096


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
                if data := client.recv(_CHUNK):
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
                return os.read(self._ours, _CHUNK)
        return b""

    def send(self, data: bytes) -> None:
        with suppress(BlockingIOError):  # what nobody reads is lost, as on a wire
            os.write(self._ours, data)

    def close(self) -> None:
        os.close(self._ours)
        os.close(self._theirs)


class WireServer:
    """Listens from the moment it is made, on a thread of its own, until it is closed."""

    def __init__(self, link: Link) -> None:
        self._wire = _Socket() if link == "tcp" else _Terminal()
        self.address = self._wire.address
        """As a bench file gives it."""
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
        try:
            while not self._closing.is_set():
                self._attend()
        finally:
            self._wire.close()

    def _attend(self) -> None:
        """Wait a moment for bytes, and answer them."""
        raise NotImplementedError
