"""GPIB, USB, TCP and serial through pyvisa, on pyvisa-py or a vendor's library."""

import math
import re
from contextlib import suppress
from typing import Any

import pyvisa
from pyvisa import constants

from drivers.transports.serial_port import in_plain_words
from drivers.transports.settings import LinkSettings

_OPENING_MS = 3000
_CHUNK = 512


class VisaPort:
    """A `Port` at one VISA resource. It never lists or searches for others."""

    def __init__(self, settings: LinkSettings) -> None:
        self._settings = settings
        self.is_serial = settings.address.upper().startswith("ASRL")
        self._is_bus = not (self.is_serial or settings.address.upper().endswith("::SOCKET"))
        self._resource: Any = None

    def open(self) -> None:
        settings = self._settings
        # pyvisa shares one manager among all its users, so it is never closed here.
        manager = pyvisa.ResourceManager(settings.visa_library)
        # VISA ignores letter case, but pyvisa takes "::instr" for a secondary address.
        address = re.sub("(?i)::(instr|socket)$", lambda end: end[0].upper(), settings.address)
        self._resource = manager.open_resource(address, open_timeout=_OPENING_MS)
        self._resource.timeout = 1000 * settings.timeout
        self._resource.read_termination = "\n"
        if self.is_serial:
            self._set_up_serial()

    def send(self, data: bytes) -> None:
        self._allow(self._settings.timeout)
        self._resource.write_raw(data)

    def receive(self, seconds: float) -> bytes:
        resource = self._resource
        self._allow(seconds)
        # VISA waits for one terminator only, and a serial instrument may use the other.
        count = 1 if self.is_serial else _CHUNK
        try:
            with resource.ignore_warning(constants.StatusCode.success_max_count_read):
                data, status = resource.visalib.read(resource.session, count)
        except pyvisa.VisaIOError as error:
            if error.error_code != constants.StatusCode.error_timeout:
                raise
            return b""
        # A bus marks the end of a message itself, with or without a terminator.
        has_ended = self._is_bus and status == constants.StatusCode.success
        return bytes(data) + b"\n" * has_ended

    def clear(self) -> None:
        # On a socket, pyvisa-py's clear sends nothing, and never returns if the peer has gone.
        if not self._is_bus:
            return
        try:
            self._resource.clear()
        except NotImplementedError:
            pass
        except pyvisa.VisaIOError as error:
            if error.error_code != constants.StatusCode.error_nonsupported_operation:
                raise

    def close(self) -> None:
        resource, self._resource = self._resource, None
        if resource is not None:
            resource.close()

    def _allow(self, seconds: float) -> None:
        # In tenths, since each change of the time-out sets a serial port up again.
        milliseconds = 100 * math.ceil(10 * seconds)
        if self._resource.timeout != milliseconds:
            self._resource.timeout = milliseconds

    def _set_up_serial(self) -> None:
        resource, line = self._resource, self._settings.serial
        # pyvisa-py has no locks, but the pyserial port beneath it has.
        with suppress(AttributeError):
            try:
                resource.visalib.sessions[resource.session].interface.exclusive = True
            except OSError as error:
                raise in_plain_words(error) from None
        resource.baud_rate = line.baud
        resource.data_bits = line.data_bits
        resource.parity = constants.Parity[line.parity]
        resource.stop_bits = constants.StopBits(10 * line.stop_bits)
        resource.flow_control = constants.ControlFlow[line.flow_control.replace("-", "_")]
