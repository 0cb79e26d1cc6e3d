"""Connects to the instruments of a bench file, and to no others. Connecting moves nothing."""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from analysis.errors import InputError
from drivers.frames.analog import AnalogFrame
from drivers.frames.counted import USUAL_BLOCK_S, CountedFrame
from drivers.frames.instron import LINK_TIMEOUT_S, Instron
from drivers.interfaces import InstrumentError
from drivers.transports.addresses import make_transport
from drivers.transports.settings import LinkSettings
from rig.control.bench.bench import Mode
from rig.control.bench.file import BenchFile
from rig.control.bench.ownership import owning

if TYPE_CHECKING:
    from drivers.daq.ni_link import NiLink
    from sim.serving.operator import RemoteOperator


@dataclass(frozen=True)
class Connection:
    frame: AnalogFrame
    operator: "RemoteOperator | None"
    """Only a served bench has one."""

    @property
    def mode(self) -> Mode:
        return "hardware" if self.operator is None else "served"


@contextlib.contextmanager
def refusing_on_failure(state: str = "Nothing has moved.") -> Iterator[None]:
    try:
        yield
    except InstrumentError as error:
        raise InputError(f"{error} {state}") from None


@contextlib.contextmanager
def needing_nidaqmx() -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        raise InputError(
            f"A DAQ needs NI's library, and {error.name} is not installed. "
            'In the folder of fatigue-rig, run: pip install ".[ni]"'
        ) from None


def connect(bench: BenchFile, resources: contextlib.ExitStack, *, pushes: bool) -> Connection:
    """The bench is ours until `resources` is closed."""
    with needing_nidaqmx():
        from drivers.daq.ni import NiDaq
        from drivers.daq.ni_link import NiLink

    resources.enter_context(owning(bench))
    link = resources.enter_context(contextlib.closing(NiLink(bench.daq.device, bench.daq.server)))
    with refusing_on_failure():
        daq = resources.enter_context(contextlib.closing(NiDaq(link, bench.wiring)))
        # This fails on a DAQ that is in another program's hands, before any source is touched.
        daq.measure()
        operator = _simulated_operator(bench, link, daq.identity)
        scaling, rating, address = bench.daq.scaling, bench.rating, bench.frame.address
        if address is None:
            return Connection(AnalogFrame(daq, scaling, rating, pushes=pushes), operator)
        settings = LinkSettings(
            "Instron controller",
            address,
            timeout=LINK_TIMEOUT_S,
            # On GPIB the bus itself ends a message.
            terminator=b"" if address.upper().startswith("GPIB") else b"\r\n",
            visa_library=bench.frame.visa_library or "",
        )
        transport = resources.enter_context(contextlib.closing(make_transport(settings)))
        controller = Instron(transport, time.monotonic, time.sleep)
        controller.connect(bench.frame.capacity)
    seconds = bench.frame.block or USUAL_BLOCK_S
    frame = CountedFrame(daq, scaling, rating, controller, seconds, pushes=pushes)
    resources.callback(frame.close)
    return Connection(frame, operator)


def _simulated_operator(bench: BenchFile, link: "NiLink", identity: str) -> "RemoteOperator | None":
    """It is what answers that makes a bench a served one. Nothing in a file can."""
    if link.channel is None or not identity.startswith("fatigue-rig "):
        return None
    from sim.serving.operator import RemoteOperator

    operator = RemoteOperator(link.channel)
    if operator.ask("controller") != (bench.frame.address or ""):
        raise InputError(
            "The DAQ is simulated, and [frame] is not the frame that is served with it. A real "
            "frame needs a real DAQ to guard it. Use the bench file that `rig sim serve` wrote."
        )
    return operator
