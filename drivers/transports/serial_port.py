"""A serial port through pyserial."""

import errno
import time
from typing import Any

import serial

from drivers.transports.settings import LinkSettings

# Changing pyserial's time-out sets the whole port up again, so reads go in fixed slices.
_SLICE_SECONDS = 0.05
_MOST_AT_ONCE = 1024


def in_plain_words(error: OSError) -> OSError:
    """The two commonest reasons why a port does not open."""
    # On Windows pyserial gives the cause as text only, and a port in use as "access is denied".
    if error.errno == errno.ENOENT or "FileNotFoundError(2" in str(error):
        return OSError("there is no such port")
    if error.errno in (errno.EAGAIN, errno.EBUSY) or "PermissionError(13" in str(error):
        return OSError("the port is in use")
    return error


class SerialPort:
    """A `Port` such as COM3, /dev/ttyUSB0, or socket://host:port for a serial server."""

    is_serial = True

    def __init__(self, settings: LinkSettings) -> None:
        self._settings = settings
        self._port: Any = None

    def open(self) -> None:
        settings, line = self._settings, self._settings.serial
        try:
            self._port = serial.serial_for_url(
                settings.address,
                baudrate=line.baud,
                bytesize=line.data_bits,
                parity=line.parity[0].upper(),
                stopbits=line.stop_bits,
                xonxoff=line.flow_control == "xon-xoff",
                dsrdtr=line.flow_control == "dtr-dsr",
                rtscts=line.flow_control == "rts-cts",
                timeout=_SLICE_SECONDS,
                write_timeout=settings.timeout,
                exclusive=True,
            )
        except OSError as error:
            raise in_plain_words(error) from None

    def send(self, data: bytes) -> None:
        # A busy instrument holds the handshake, just when the character that cancels is needed.
        lifts = self._port.dsrdtr and data == self._settings.serial.cancel
        if lifts:
            self._port.dsrdtr = False
        self._port.write(data)
        if lifts:
            self._port.dsrdtr = True

    def receive(self, seconds: float) -> bytes:
        deadline = time.monotonic() + seconds
        while True:
            # `in_waiting` may count too few, but never too many.
            data: bytes = self._port.read(self._port.in_waiting or 1)
            # A serial server's counts only to one, and a reply that has come is not late.
            while data and len(data) < _MOST_AT_ONCE and data[-1:] not in b"\r\n":
                if not (waiting := self._port.in_waiting):
                    break
                data += self._port.read(waiting)
            if data or time.monotonic() >= deadline:
                return data

    def clear(self) -> None:
        """A serial line has no device clear."""

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            port.close()
