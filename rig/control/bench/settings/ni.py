"""The table of an NI-DAQmx device."""

import contextlib
import dataclasses
import re
from collections.abc import Iterator
from typing import Annotated, Literal

from analysis.errors import InputError
from drivers.daq.wiring import Wiring
from drivers.interfaces import FULL_SCALE_VOLTS, Daq
from rig.control.bench.fields import written_as
from rig.control.bench.settings.base import Connector
from rig.control.bench.settings.daq import DaqSettings, Terminal

_TERMINALS = {
    "input": (r"ai\d{1,3}", "ai0"),
    "output": (r"ao\d{1,2}", "ao0"),
    "line": (r"port\d/line\d{1,2}", "port0/line0"),
}
_Server = Annotated[
    str,
    written_as(
        r"(?!unix:)([\w.-]+|\[[\da-f:]+\]):\d{1,5}", 'Give a host and a port, as "localhost:31763".'
    ),
]


@contextlib.contextmanager
def needing_nidaqmx() -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        raise InputError(
            f"A DAQ needs NI's library, and {error.name} is not installed. "
            'In the folder of fatigue-rig, run: pip install ".[ni]"'
        ) from None


class NiSettings(DaqSettings):
    range_volts, bits, has_watchdog = FULL_SCALE_VOLTS, 16, True

    device: Annotated[str, written_as(r"[\w-]{1,64}", 'Give the name in NI MAX, as "Dev1".')]
    """The device's name in NI MAX, such as "Dev1"."""
    server: _Server | None = None
    """NI's gRPC device server, as "host:port". With none, the local driver is used."""
    terminals: Literal["differential", "rse", "nrse"] = "differential"
    """How the analogue inputs are wired."""

    @property
    def label(self) -> str:
        return f"DAQ {self.device}" + (f" at {self.server}" if self.server else "")

    @property
    def served_at(self) -> str | None:
        return self.server

    def terminal_problem(self, kind: Terminal, name: str) -> str | None:
        pattern, example = _TERMINALS[kind]
        if re.fullmatch(pattern, name, re.IGNORECASE | re.ASCII):
            return None
        return f'Name one {kind}, as "{example}", without the device\'s name.'

    def open(self, connector: Connector, wiring: Wiring) -> Daq:
        with needing_nidaqmx():
            from drivers.daq.ni import NiDaq
            from drivers.daq.ni_link import NiLink

        link = NiLink(self.device, self.server)
        connector.resources.callback(link.close)
        return NiDaq(link, dataclasses.replace(wiring, terminals=self.terminals))
