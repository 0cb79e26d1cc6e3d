"""Instrument drivers behind small typed interfaces. `__all__` is what a plug-in may rely on."""

from drivers.daq.wiring import Wiring
from drivers.interfaces import (
    BadReply,
    Channel,
    CurrentSource,
    Cut,
    Daq,
    InstrumentError,
    LinkTimeout,
    Transport,
    Underflow,
    Voltmeter,
    WatchdogExpired,
)

__all__ = [
    "BadReply",
    "Channel",
    "CurrentSource",
    "Cut",
    "Daq",
    "InstrumentError",
    "LinkTimeout",
    "Transport",
    "Underflow",
    "Voltmeter",
    "WatchdogExpired",
    "Wiring",
]
