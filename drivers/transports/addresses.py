"""Chooses the library for an address."""

import re
from typing import Literal

from drivers.traffic import Traffic
from drivers.transports.lines import LineTransport
from drivers.transports.settings import LinkSettings

Route = Literal["pyserial", "visa-serial", "visa"]

_ROUTES: dict[Route, str] = {
    "pyserial": r"(\\\\\.\\)?COM[0-9]+|/[^:]\S*|socket://[^\s/?]+:[0-9]{1,5}",
    "visa-serial": r"ASRL\S+::INSTR",
    "visa": r"(GPIB|USB|TCPIP)[0-9]*::[^\s?*]+",
}


def route_of(address: str) -> Route | None:
    """None for text that is no address."""
    for route, pattern in _ROUTES.items():
        if address.isprintable() and re.fullmatch(pattern, address, re.IGNORECASE):
            return route
    return None


def make_transport(settings: LinkSettings, traffic: Traffic | None = None) -> LineTransport:
    """Nothing is contacted until the first line is written."""
    if route_of(settings.address) == "pyserial":
        from drivers.transports.serial_port import SerialPort

        return LineTransport(SerialPort(settings), settings, traffic)
    from drivers.transports.visa_port import VisaPort

    return LineTransport(VisaPort(settings), settings, traffic)
