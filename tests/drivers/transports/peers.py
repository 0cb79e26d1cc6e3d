"""A far end that misbehaves on request, on loopback TCP or a pseudo-terminal."""

import os
import select
import socket
import threading
from contextlib import suppress

from drivers.transports.addresses import make_transport
from drivers.transports.settings import LinkSettings

TCP_ROUTES = {
    "visa-socket": "TCPIP::127.0.0.1::{}::SOCKET",
    "serial-socket": "socket://127.0.0.1:{}",
    "visa-serial-socket": "ASRLsocket://127.0.0.1:{}::INSTR",
}
PTY_ROUTES = {"serial": "{}", "visa-serial": "ASRL{}::INSTR"} if hasattr(os, "openpty") else {}
ROUTES = [*TCP_ROUTES, *PTY_ROUTES]


class Peer:
    """Answers each line from `replies`, and keeps every byte that it hears."""

    def __init__(self, route):
        self.replies = {b"A?": b"a\n", b"B?": b"b\n"}
        self.heard = b""
        self._line = b""
        self._client = self._listener = None
        self._links, self._ends = [], ()
        self._lock = threading.RLock()
        self._closing = False
        if route in TCP_ROUTES:
            self._listener = socket.create_server(("127.0.0.1", 0))
            self.address = TCP_ROUTES[route].format(self._listener.getsockname()[1])
        else:
            import tty

            self._ends = os.openpty()
            tty.setraw(self._ends[1])
            self.address = PTY_ROUTES[route].format(os.ttyname(self._ends[1]))
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def link(self, timeout=0.3, **settings):
        settings = LinkSettings(
            "meter", self.address, timeout=timeout, visa_library="@py", **settings
        )
        self._links.append(make_transport(settings))
        return self._links[-1]

    def send(self, data):
        with self._lock, suppress(OSError):
            if self._ends:
                os.write(self._ends[0], data)
            elif self._client:
                self._client.sendall(data)

    def hang_up(self):
        with self._lock:
            if self._client:
                self._client.close()
            self._client = None

    def vanish(self):
        """As when a cable or an adapter is pulled."""
        self._closing = True
        self._thread.join()
        self.hang_up()
        if self._listener:
            self._listener.close()
        for end in self._ends:
            os.close(end)
        self._ends = ()

    def close(self):
        for link in self._links:
            link.close()
        self.vanish()

    def _serve(self):
        while not self._closing:
            sources = list(self._ends[:1]) or [self._listener, *filter(None, [self._client])]
            with suppress(OSError, ValueError):
                for source in select.select(sources, [], [], 0.02)[0][:1]:
                    self._attend(source)

    def _attend(self, source):
        if source is self._listener:
            self.hang_up()
            self._client, self._line = source.accept()[0], b""
            return
        data = os.read(source, 999) if self._ends else source.recv(999)
        if not data:
            self.hang_up()
        self.heard += data
        *lines, self._line = (self._line + data).split(b"\n")
        for line in lines:
            self.send(self.replies.get(line.strip(b"\r\x03"), b""))
