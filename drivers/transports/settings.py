"""How a link is set up: what a model expects, and what a bench may change."""

from dataclasses import dataclass
from typing import Literal

Parity = Literal["none", "even", "odd"]
FlowControl = Literal["none", "xon-xoff", "dtr-dsr", "rts-cts"]


@dataclass(frozen=True)
class SerialSettings:
    baud: int = 9600
    data_bits: int = 8
    parity: Parity = "none"
    stop_bits: int = 1
    flow_control: FlowControl = "none"
    terminator: bytes = b"\n"
    """Ends a command. A reply may end in CR, LF or both."""
    cancel: bytes = b""
    """Makes the instrument abandon its work and its output, if it has such a character."""
    fastest: int = 115_200
    """The highest baud rate that the model offers."""

    def __str__(self) -> str:
        return (
            f"baud = {self.baud}, data_bits = {self.data_bits}, parity = {self.parity}, "
            f"stop_bits = {self.stop_bits}, flow_control = {self.flow_control}"
        )


@dataclass(frozen=True)
class LinkSettings:
    instrument: str
    """Its name in messages."""
    address: str
    serial: SerialSettings = SerialSettings()
    """Used only if the address is that of a serial port."""
    timeout: float = 1.0
    """Seconds for a reply that is due. It is also one of the few that GPIB keeps exactly."""
    terminator: bytes = b"\n"
    """Ends a command, except on a serial port."""
    visa_library: str = ""
    """For pyvisa. Empty means a vendor's library if there is one, and else pyvisa-py."""
